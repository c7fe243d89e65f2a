use fastrand::Rng;

use super::*;
use crate::Error;
use crate::transform::dna::format::DnaDecoder;
use crate::transform::dna::format::tests::decode;
use crate::transform::dna::text::tests::{dna, messy_fasta};

/// Checks each block's round trip, and returns the payloads: empty where a block was declined.
fn round_trip<'a>(
    cpu: Cpu,
    mut encoder: DnaEncoder,
    blocks: impl IntoIterator<Item = &'a [u8]>,
) -> Vec<Vec<u8>> {
    let mut decoder = DnaDecoder::new(encoder.window.reach());
    let check = |block: &[u8]| {
        let mut payload = Vec::new();
        if encoder.encode(
            cpu,
            block,
            usize::MAX,
            &mut PlainWriter::default(),
            &mut payload,
        ) {
            assert!(payload.len() < block.len());
            assert!(decode(&mut decoder, &payload, block.len()).unwrap() == block);
        } else {
            assert!(payload.is_empty());
        }
        payload
    };
    blocks.into_iter().map(check).collect()
}

fn last_size(level: u32, window: u64, blocks: &[&[u8]]) -> usize {
    let payloads = round_trip(
        Cpu::detect(),
        DnaEncoder::new(Level::new(level), window),
        blocks.iter().copied(),
    );
    assert!(payloads.iter().all(|payload| !payload.is_empty()));
    payloads[blocks.len() - 1].len()
}

fn other_strand(bases: &[u8]) -> Vec<u8> {
    let complement = |&base: &u8| b"TGAC"[usize::from(base >> 1 & 3)];
    bases.iter().rev().map(complement).collect()
}

/// A copy with an edit for about every `gap` bases: mostly substitutions, some short indels.
fn mutated(rng: &mut Rng, bases: &[u8], gap: usize) -> Vec<u8> {
    let (mut copy, mut rest) = (Vec::new(), bases);
    while let Some(same) = rest.split_off(..rng.usize(1..2 * gap)) {
        let (added, removed) = [(rng.usize(1..4), 0), (0, rng.usize(1..4))]
            .get(rng.usize(..20))
            .copied()
            .unwrap_or((1, 1));
        copy.extend_from_slice(same);
        copy.extend(dna(rng, added));
        rest = rest.get(removed..).unwrap_or_default();
    }
    [&copy, rest].concat()
}

/// New bases, edited copies from either strand, and tandem repeats.
fn repetitive_dna(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bases = dna(rng, 40);
    while bases.len() < len {
        let piece_len = rng.usize(..20_000) >> rng.u32(..10);
        let earlier = &bases[bases.len() - 1 - (rng.usize(..bases.len()) >> rng.u32(..12))..];
        let piece: Vec<_> = match rng.u32(..4) {
            0 => dna(rng, piece_len),
            1 => other_strand(&earlier[..piece_len.min(earlier.len())]),
            _ => earlier.iter().copied().cycle().take(piece_len).collect(),
        };
        let gap = 2 << rng.u32(..12);
        bases.extend(mutated(rng, &piece, gap));
    }
    bases
}

#[test]
fn streams_round_trip_alike_on_every_path() {
    let (mut rng, mut coded) = (Rng::with_seed(1), 0);
    for round in 0..90 {
        let (level, window) = (1 + round % 9, [0, 1, 1000, 20_001, 1 << 40][rng.usize(..5)]);
        let len = rng.usize(..200_000) >> rng.u32(..4);
        let bases = repetitive_dna(&mut rng, len);
        let file = messy_fasta(&mut rng, &bases);
        let mut rest = &file[..];
        let cut = || {
            rest.split_off(
                ..(rng.usize(1..100_000) >> rng.u32(..8))
                    .max(1)
                    .min(rest.len()),
            )
            .filter(|block| !block.is_empty())
        };
        let blocks: Vec<_> = std::iter::from_fn(cut).collect();
        let [fast, portable] = [Cpu::detect(), Cpu::PORTABLE].map(|cpu| {
            round_trip(
                cpu,
                DnaEncoder::new(Level::new(level), window),
                blocks.clone(),
            )
        });
        assert!(fast == portable);
        coded += fast.iter().filter(|payload| !payload.is_empty()).count();
    }
    assert!(coded > 200, "{coded}");
}

#[test]
fn relatives_cost_little_on_either_strand() {
    let mut rng = Rng::with_seed(2);
    let genome = dna(&mut rng, 100_000);
    let relative = mutated(&mut rng, &genome, 100);
    for level in 1..=9 {
        assert!(last_size(level, 1 << 20, &[&genome]) < 25_030);
        assert!(last_size(level, 1 << 20, &[&genome, &genome]) < 40);
        assert!(last_size(level, 1 << 20, &[&genome, &other_strand(&genome)]) < 40);
        // A thousand edits, at under two bytes each.
        assert!(last_size(level, 1 << 20, &[&genome, &relative]) < 2000);
        assert!(last_size(level, 1 << 20, &[&genome, &other_strand(&relative)]) < 2000);
    }
}

#[test]
fn periods_cost_little() {
    let mut rng = Rng::with_seed(3);
    for period in (1..40).chain([44, 257]) {
        let repeat: Vec<_> = dna(&mut rng, period)
            .into_iter()
            .cycle()
            .take(70_000)
            .collect();
        assert!(last_size(6, 1 << 20, &[&repeat]) < 400, "{period}");
    }
}

#[test]
fn the_window_reaches_exactly_as_far_as_it_says() {
    let mut rng = Rng::with_seed(4);
    let fillers: Vec<_> = (0..12).map(|_| dna(&mut rng, 9_001)).collect();
    let mut blocks: Vec<&[u8]> = fillers.iter().map(Vec::as_slice).collect();
    blocks.push(&fillers[9]);
    assert!(last_size(6, 3 * 9_001, &blocks) < 60);
    assert!(last_size(6, 2 * 9_001, &blocks) > 2_250);
    let payloads = round_trip(
        Cpu::detect(),
        DnaEncoder::new(Level::new(6), 3 * 9_001),
        blocks,
    );
    let mut narrower = DnaDecoder::new(3 * 9_001 - 1);
    let failed = payloads
        .iter()
        .position(|payload| decode(&mut narrower, payload, 9_001).is_err());
    assert_eq!(failed, Some(12));
}

#[test]
fn repeats_are_found_across_four_billion_bases() {
    let genome = dna(&mut Rng::with_seed(5), 50_000);
    let mut encoder = DnaEncoder::new(Level::new(2), 1 << 32);
    encoder.window.pretend_dropped((1 << 32) - 40_000);
    assert!(round_trip(Cpu::detect(), encoder, [&genome[..], &genome[..30_000]])[1].len() < 40);
}

#[test]
fn a_declined_block_leaves_no_trace() {
    let mut rng = Rng::with_seed(6);
    let genome = dna(&mut rng, 5000);
    let noise: Vec<_> = genome
        .iter()
        .copied()
        .chain((0..20_000).map(|_| rng.u8(..)))
        .collect();
    let run = |blocks: &[&[u8]]| {
        round_trip(
            Cpu::detect(),
            DnaEncoder::new(Level::new(6), 6000),
            blocks.iter().copied(),
        )
    };
    let (with, without) = (
        run(&[&genome, &noise, b"", b"ACGT", &genome]),
        run(&[&genome, &genome]),
    );
    assert_eq!(with, [&without[0][..], &[], &[], &[], &without[1]]);
}

#[test]
fn damaged_payloads_never_panic() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..20 {
        let bases = repetitive_dna(&mut rng, 3000);
        let file = messy_fasta(&mut rng, &bases);
        let payload = round_trip(
            Cpu::detect(),
            DnaEncoder::new(Level::new(6), 1 << 20),
            [&file[..]],
        )
        .remove(0);
        let read = |payload: &[u8], len| decode(&mut DnaDecoder::new(1 << 20), payload, len);
        assert!(read(&payload, file.len() + 1).is_err() && read(&payload, file.len() - 1).is_err());
        for at in 0..payload.len().min(600) {
            assert!(matches!(
                read(&payload[..at], file.len()),
                Err(Error::Corrupt { .. })
            ));
            let mut damaged = payload.clone();
            damaged[rng.usize(..payload.len())] ^= 1 << rng.u32(..8);
            assert!(matches!(
                read(&damaged, file.len()),
                Ok(_) | Err(Error::Corrupt { .. })
            ));
        }
    }
}
