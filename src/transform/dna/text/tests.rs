use fastrand::Rng;

use super::*;
use crate::arch::Cpu;
use crate::format::frame::Version;

fn letters(rng: &mut Rng, alphabet: &[u8], len: usize) -> Vec<u8> {
    (0..len)
        .map(|_| alphabet[rng.usize(..alphabet.len())])
        .collect()
}

pub(crate) fn dna(rng: &mut Rng, len: usize) -> Vec<u8> {
    letters(rng, b"ACGT", len)
}

/// The bases as records, with every irregularity that real files have, at a random rate.
pub(crate) fn messy_fasta(rng: &mut Rng, mut bases: &[u8]) -> Vec<u8> {
    let (mut file, mut width, mut ending, mut case) = (Vec::new(), 60, ENDINGS[1], 0);
    let calm = 12 << rng.u32(..8);
    while !bases.is_empty() {
        match rng.u32(..calm) {
            0 => file.extend_from_slice(b">chr1 GATTACA, complete\n"),
            1 => width = rng.usize(1..300),
            2 => ending = ENDINGS[rng.usize(1..3)],
            3 => case ^= LOWER,
            4 => file.extend_from_slice(ending),
            5 => file.resize(file.len() + rng.usize(..100), b'N' | case),
            6 => file.extend(letters(rng, b"RYKMnN-*\r\0\xff", 3)),
            _ => {
                let line = bases.split_off(..width.min(bases.len())).unwrap();
                file.extend(line.iter().map(|letter| letter | case));
                file.extend_from_slice(if rng.u32(..calm) == 0 { b"" } else { ending });
            }
        }
    }
    file
}

fn assert_round_trip(block: &[u8]) -> Sides {
    let mut parts = SplitBlock::default();
    let ways = [
        (Cpu::detect(), block.len() as u64 % 4, Version::V1),
        (Cpu::PORTABLE, 3, Version::V2),
    ];
    for (cpu, start, version) in ways {
        assert!(parts.split(block, version, Records::of(block), usize::MAX));
        let SplitBlock { bases, sides, .. } = &parts;
        assert!(version == Version::V2 || sides.uracil.is_empty());
        let (mut shifted, mut out) = (Bases::default(), vec![0; block.len()]);
        shifted.reserve(start + bases.len());
        shifted.push(u64::MAX, start);
        shifted.extend_from(bases, 0, bases.len());
        assert_eq!(join(cpu, version, &shifted, start, sides, &mut out), Ok(()));
        assert_eq!(out, block);
    }
    parts.sides
}

#[test]
fn any_bytes_split_and_join() {
    let mut rng = Rng::with_seed(1);
    for len in 0..600 {
        let bases = dna(&mut rng, 3 * len);
        let file = messy_fasta(&mut rng, &bases);
        assert_round_trip(&file[rng.usize(..=file.len()) / 4..]);
        assert_round_trip(&letters(&mut rng, b"AAACCCGGGTTTUacgtuN>\r\n\n", len));
        assert_round_trip(&(0..len).map(|_| rng.u8(..)).collect::<Vec<_>>());
    }
}

#[test]
fn only_the_letters_of_bases_are_packed() {
    let mut line = dna(&mut Rng::with_seed(2), 70);
    for (byte, at) in (0..=255).flat_map(|byte| (40..70).map(move |at| (byte, at))) {
        let kept = std::mem::replace(&mut line[at], byte);
        let sides = assert_round_trip(&line);
        assert_eq!(sides.rare.is_empty(), b"ACGTUacgtu\r\n".contains(&byte));
        line[at] = kept;
    }
}

#[test]
fn regular_lines_take_one_record() {
    let line = b"GATTACAGATTACA\r\n";
    let sides = assert_round_trip(&[b">x\r\n", &line.repeat(100)[..]].concat());
    assert_eq!(sides.layout, [4, 100, 4 * 14 + 2]);
}

#[test]
fn reverse_complement_matches_base_by_base() {
    let mut rng = Rng::with_seed(3);
    for word in (0..1000).map(|_| rng.u64(..)) {
        let plain = (0..WORD).fold(0, |mirrored, i| mirrored << 2 | (word >> (2 * i) & 3) ^ 2);
        assert_eq!(reverse_complement(word), plain);
    }
}

fn is_dna(bytes: &[u8]) -> bool {
    looks_like_dna(bytes, Version::V2)
}

#[test]
fn dna_is_recognized_and_its_lookalikes_are_not() {
    let mut rng = Rng::with_seed(4);
    let bases = dna(&mut rng, 50_000);
    assert!(is_dna(&bases) && is_dna(&bases.to_ascii_lowercase()));
    assert!(is_dna(&[&[b'N'; 100_000][..], &bases].concat()));
    assert!((0..20).all(|_| is_dna(&messy_fasta(&mut rng, &bases))));
    assert!(!is_dna(&bases[..500]));
    assert!(!is_dna(&letters(&mut rng, b"ACDEFGHIKLMNPQRSTVWY", 50_000)));
    assert!(!is_dna(&[b'A'; 50_000]) && !is_dna(&[0; 50_000]));
    for (read_len, qualities) in [
        (100, &b"CCGGGGF"[..]),
        (5000, b"#$%&'()*,-./0123456789:;<="),
    ] {
        let record = |read: &[u8]| {
            [
                b"@read\n",
                read,
                b"\n+\n",
                &letters(&mut rng, qualities, read_len),
                b"\n",
            ]
            .concat()
        };
        assert!(!is_dna(
            &bases.chunks(read_len).flat_map(record).collect::<Vec<_>>()
        ));
    }
}
