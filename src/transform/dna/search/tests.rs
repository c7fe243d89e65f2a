use fastrand::Rng;

use super::*;
use crate::Error;
use crate::transform::dna::format::tests::decode;
use crate::transform::dna::format::{DnaDecoder, most_payload};
use crate::transform::dna::text::tests::{dna, messy_fasta};

fn decoder(window: u64) -> DnaDecoder {
    DnaDecoder::new(Version::V2, window)
}

/// Checks each block's round trip, and returns the payloads: empty where a block was taken back,
/// as it is if its side strings are longer than it.
fn round_trip<'a>(
    cpu: Cpu,
    level: u32,
    window: u64,
    blocks: impl IntoIterator<Item = &'a [u8]>,
) -> Vec<Vec<u8>> {
    let (level, mut decoder) = (Level::new(level), decoder(window));
    let mut matcher = Matcher::new(level, window, 0);
    // Seeds keep 32 bits of a position, which must be free to wrap.
    matcher.window.pretend_dropped((1 << 32) - 40_000);
    let check = |block: &[u8]| {
        let (parts, mut payload) = (parts_of(block), Vec::new());
        let found = matcher.search(cpu, &parts);
        if parts.sides.len() > block.len() {
            matcher.forget_last(&parts);
        } else {
            found.write(
                cpu,
                &parts,
                level,
                &mut PlainWriter::default(),
                &mut payload,
            );
            assert!(payload.len() <= most_payload(&parts));
            assert!(decode(&mut decoder, &payload, block.len()).unwrap() == block);
        }
        payload
    };
    blocks.into_iter().map(check).collect()
}

fn parts_of(block: &[u8]) -> SplitBlock {
    let mut parts = SplitBlock::default();
    parts.split(block, Version::V2, Records::of(block), usize::MAX);
    parts
}

fn last_size(level: u32, window: u64, blocks: &[&[u8]]) -> usize {
    let payloads = round_trip(Cpu::detect(), level, window, blocks.iter().copied());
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
        let [fast, portable] = [Cpu::detect(), Cpu::PORTABLE]
            .map(|cpu| round_trip(cpu, level, window, blocks.clone()));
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
    let payloads = round_trip(Cpu::detect(), 6, 3 * 9_001, blocks);
    let mut narrower = decoder(3 * 9_001 - 1);
    let failed = payloads
        .iter()
        .position(|payload| decode(&mut narrower, payload, 9_001).is_err());
    assert_eq!(failed, Some(12));
}

#[test]
fn repeats_are_found_across_four_billion_bases() {
    let genome = dna(&mut Rng::with_seed(5), 50_000);
    assert!(last_size(2, 1 << 32, &[&genome, &genome[..30_000]]) < 40);
}

#[test]
fn a_block_that_is_taken_back_leaves_no_bases() {
    let mut rng = Rng::with_seed(6);
    let (genome, other) = (dna(&mut rng, 5000), dna(&mut rng, 9001));
    let junk = [&other, &b"RY".repeat(5000)[..]].concat();
    let payloads = round_trip(
        Cpu::detect(),
        6,
        1 << 20,
        [&genome[..], &junk, &other, &genome],
    );
    let sizes: Vec<_> = payloads.iter().map(Vec::len).collect();
    assert!(
        sizes[1] == 0 && sizes[2] > 2250 && sizes[3] < 40,
        "{sizes:?}"
    );
}

#[test]
fn the_work_on_close_relatives_is_bounded() {
    let mut rng = Rng::with_seed(8);
    let ancestor = dna(&mut rng, 300);
    let unmarked: Vec<_> = (0..1000)
        .flat_map(|_| mutated(&mut rng, &ancestor, 30))
        .collect();
    let records = testkit::dna::variants(1000);
    for (level, bases_per_stretch) in [(1, 6), (6, 2), (9, 1)] {
        for parts in [parts_of(&unmarked), parts_of(&records)] {
            let found = Matcher::new(Level::new(level), 1 << 20, 0).search(Cpu::detect(), &parts);
            let stretches = found.stretches.len() as u64;
            assert!(
                stretches * bases_per_stretch < parts.bases.len(),
                "{level}: {stretches}"
            );
        }
    }
}

#[test]
fn damaged_payloads_never_panic() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..20 {
        let bases = repetitive_dna(&mut rng, 3000);
        let file = messy_fasta(&mut rng, &bases);
        let payload = round_trip(Cpu::detect(), 6, 1 << 20, [&file[..]]).remove(0);
        let read = |payload: &[u8], len| decode(&mut decoder(1 << 20), payload, len);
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
