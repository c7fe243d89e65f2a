//! The small vector primitives. `portable` says what each does.

use std::arch::x86_64::*;

use super::cpu::Cpu;
use crate::arch::portable::{self, EqualBytes};

#[inline(always)]
pub fn equal_bytes(cpu: Cpu, a: &[u8; 32], b: &[u8; 32]) -> EqualBytes {
    if !cpu.has_vectors() {
        return portable::equal_bytes(a, b);
    }
    // SAFETY: `cpu` proves that AVX2 is there.
    unsafe { equal_bytes_avx2(a, b) }
}

/// Code that is not specialized pays for one call, and not one for each intrinsic.
#[inline]
#[target_feature(enable = "avx2")]
fn equal_bytes_avx2(a: &[u8; 32], b: &[u8; 32]) -> EqualBytes {
    let (a, b) = (bytemuck::cast(*a), bytemuck::cast(*b));
    EqualBytes(_mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) as u32)
}

#[inline(always)]
pub fn marks_below_u32(values: &[u32; 16], bound: u32) -> u16 {
    let [a, b, c, d]: [__m128i; 4] = bytemuck::cast(*values);
    // SAFETY: SSE2 is part of the x86-64 baseline.
    unsafe {
        // SSE2 compares signed numbers only, so both sides have their top bit flipped.
        let (flip, bound) = (
            _mm_set1_epi32(i32::MIN),
            _mm_set1_epi32(bound as i32 ^ i32::MIN),
        );
        let below = |values| _mm_cmplt_epi32(_mm_xor_si128(values, flip), bound);
        let (low, high) = (
            _mm_packs_epi32(below(a), below(b)),
            _mm_packs_epi32(below(c), below(d)),
        );
        _mm_movemask_epi8(_mm_packs_epi16(low, high)) as u16
    }
}

pub fn spell_pairs(cpu: Cpu, letters: [u8; 4], packed: &[[u8; 8]], out: &mut [[u8; 32]]) {
    if cpu.has_vectors() {
        // SAFETY: `cpu` proves that AVX2 is there.
        unsafe { spell_pairs_avx2(letters, packed, out) }
    } else {
        portable::spell_pairs(letters, packed, out);
    }
}

#[target_feature(enable = "avx2")]
fn spell_pairs_avx2(letters: [u8; 4], packed: &[[u8; 8]], out: &mut [[u8; 32]]) {
    let each_byte_four_times: __m256i =
        bytemuck::cast(std::array::from_fn::<u8, 32, _>(|i| i as u8 / 4));
    // A code ends up in the low or the high half of a nibble, and the other half is zero.
    let table: __m256i = bytemuck::cast(std::array::from_fn::<u8, 32, _>(|i| {
        letters[(i | (i % 16) >> 2) % 4]
    }));
    for (out, &word) in out.iter_mut().zip(packed) {
        let bytes = _mm256_shuffle_epi8(
            _mm256_set1_epi64x(i64::from_le_bytes(word)),
            each_byte_four_times,
        );
        let own = _mm256_and_si256(bytes, _mm256_set1_epi32(0xc030_0c03_u32.cast_signed()));
        let nibbles = _mm256_or_si256(own, _mm256_srli_epi16::<4>(own));
        let nibbles = _mm256_and_si256(nibbles, _mm256_set1_epi8(15));
        *out = bytemuck::cast(_mm256_shuffle_epi8(table, nibbles));
    }
}
