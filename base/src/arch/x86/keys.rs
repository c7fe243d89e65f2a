//! Compares eight pairs of keys at a time. The least XOR has the longest common prefix, and as a
//! float its exponent tells the length.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::cpu::Cpu;
use crate::arch::portable::{self, KEY_BITS, MAX_KEYS};

/// The lowest bit of a float's exponent.
const EXPONENT: i32 = 23;

#[inline(always)]
pub fn longest_earlier_keys(
    cpu: Cpu,
    words: &[u64; MAX_KEYS],
    count: usize,
    log_bits: u32,
    nearest: bool,
    longest: &mut [u32; MAX_KEYS],
) {
    if cpu.has_vectors() {
        // SAFETY: `cpu` proves that AVX2 is there.
        unsafe { with_avx2(words, count, log_bits, nearest, longest) }
    } else {
        portable::longest_earlier_keys(words, count, log_bits, nearest, longest);
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn with_avx2(
    words: &[u64; MAX_KEYS],
    count: usize,
    log_bits: u32,
    nearest: bool,
    longest: &mut [u32; MAX_KEYS],
) {
    let (all, lanes) = (_mm256_set1_epi32, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    // Of equal lengths the least rank wins. It counts down if the nearest should.
    let (flip, step) = if nearest { (255, -1) } else { (0, 1) };
    let whole_symbols = all(-1 << (EXPONENT + log_bits as i32));
    let mut keys = [[0i32; 8]; MAX_KEYS / 8];
    let blocks = words
        .as_chunks::<8>()
        .0
        .iter()
        .zip(longest.as_chunks_mut::<8>().0);
    for (block, (&words, longest)) in blocks.enumerate().take(count.div_ceil(8)) {
        let [low, high]: [__m256; 2] = cast(words);
        let tops = _mm256_castps_si256(_mm256_shuffle_ps::<0b1101_1101>(low, high));
        let tops = _mm256_permute4x64_epi64::<0b1101_1000>(tops);
        // Doubled, so that the exponent is 128 more than the place of the top bit.
        let own = _mm256_slli_epi32::<1>(_mm256_srli_epi32::<{ 32 - KEY_BITS as i32 }>(tops));
        keys[block] = cast(own);
        let (mut least, mut rank) = (all(-1), all(flip));
        let mut compare = |key: i32, later: __m256i| {
            let xor = _mm256_castps_si256(_mm256_cvtepi32_ps(_mm256_xor_si256(own, all(key))));
            let unlikeness = _mm256_or_si256(_mm256_and_si256(xor, whole_symbols), rank);
            least = _mm256_min_epu32(least, _mm256_or_si256(unlikeness, later));
            rank = _mm256_add_epi32(rank, all(step));
        };
        for earlier in &keys[..block] {
            for &key in earlier {
                compare(key, all(0));
            }
        }
        for (&key, lane) in keys[block][..7].iter().zip(1..) {
            compare(key, _mm256_cmpgt_epi32(all(lane), lanes));
        }
        let exponent = _mm256_srli_epi32::<EXPONENT>(least);
        let bits = _mm256_sub_epi32(all(127 + KEY_BITS as i32), exponent);
        let bits = _mm256_min_epu32(bits, all(KEY_BITS as i32));
        let len = _mm256_srlv_epi32(bits, all(log_bits as i32));
        let source = _mm256_and_si256(_mm256_xor_si256(least, all(flip)), all(255));
        *longest = cast(_mm256_or_si256(_mm256_slli_epi32::<8>(len), source));
    }
}
