//! The backend of the CPU at hand beside the portable primitives.

use fastrand::Rng;

use super::*;

#[test]
fn equal_bytes_marks_the_same_pairs() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..1000 {
        let [a, b] = [(); 2].map(|()| std::array::from_fn(|_| [0, 1, 128, 255][rng.usize(..4)]));
        let found = equal_bytes(Cpu::detect(), &a, &b);
        assert_eq!(found.to_set(), portable::equal_bytes(&a, &b).to_set());
    }
}

#[test]
fn marks_below_marks_the_same_values() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..1000 {
        let values = std::array::from_fn(|_| rng.u32(..) >> rng.u32(..3));
        let bound = values[rng.usize(..16)];
        assert_eq!(marks_below_u32(&values, bound), marks_below(&values, bound));
    }
}

#[test]
fn spell_pairs_spells_the_same_letters() {
    let mut rng = Rng::with_seed(3);
    let packed = [(); 100].map(|()| rng.u64(..).to_le_bytes());
    let (mut found, mut expected) = ([[0; 32]; 100], [[0; 32]; 100]);
    spell_pairs(Cpu::detect(), *b"ACGT", &packed, &mut found);
    portable::spell_pairs(*b"ACGT", &packed, &mut expected);
    assert_eq!(found, expected);
}

#[test]
fn longest_earlier_keys_are_the_same() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..300 {
        let base = rng.u64(..);
        let words = std::array::from_fn(|_| base ^ rng.u64(..) >> rng.u32(..30));
        let (count, log_bits, nearest) = (rng.usize(1..=MAX_KEYS), rng.u32(..3), rng.bool());
        let (mut found, mut expected) = ([0; MAX_KEYS], [0; MAX_KEYS]);
        longest_earlier_keys(Cpu::detect(), &words, count, log_bits, nearest, &mut found);
        portable::longest_earlier_keys(&words, count, log_bits, nearest, &mut expected);
        assert_eq!(found[1..count], expected[1..count]);
    }
}

#[test]
fn a_prefetch_takes_any_index() {
    for index in [0, 1, usize::MAX / 16, usize::MAX] {
        prefetch(&[0u64], index);
        prefetch_far(&[0u64], index);
    }
}

#[cfg(all(feature = "simd", target_arch = "aarch64", target_endian = "little"))]
#[test]
fn neon_is_in_use() {
    assert!(Cpu::detect().has_vectors());
}
