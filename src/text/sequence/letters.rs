//! Between the letters of bases and their 2-bit codes, many at a time.

use super::LOWER;
use super::bases::Bases;
use crate::cpu::Cpu;

const LETTERS: [u8; 4] = *b"ACTG";
const ONES: u64 = u64::from_le_bytes([1; 8]);

#[inline(always)]
pub(super) fn is_base(byte: u8) -> bool {
    LETTERS[usize::from(byte >> 1 & 3)] == byte & !LOWER
}

/// Whether the first eight bytes are bases, of either case.
#[inline(always)]
pub(super) fn starts_with_bases(bytes: &[u8]) -> bool {
    let lower = |&letters| u64::from_le_bytes(letters) | (u64::from(LOWER) * ONES);
    bytes
        .first_chunk()
        .is_some_and(|letters| pack_eight(lower(letters), LOWER).1 == 0)
}

/// Appends the bases that `bytes` starts with, as long as they have this `case` (0 or `LOWER`).
/// Returns their number.
#[inline(always)]
pub(super) fn pack(bytes: &[u8], case: u8, bases: &mut Bases) -> usize {
    let mut done = 0;
    while let Some(letters) = bytes[done..].first_chunk::<24>() {
        let (mut word, mut count) = (0, 24);
        for (i, &letters) in letters.as_chunks::<8>().0.iter().enumerate() {
            let (codes, faults) = pack_eight(u64::from_le_bytes(letters), case);
            word |= codes << (16 * i);
            if faults != 0 {
                count = 8 * i + faults.trailing_zeros() as usize / 8;
                break;
            }
        }
        bases.push(word, count as u64);
        done += count;
        if count < 24 {
            return done;
        }
    }
    for &byte in bytes[done..]
        .iter()
        .take_while(|&&byte| is_base(byte) && byte & LOWER == case)
    {
        bases.push(u64::from(byte >> 1), 1);
        done += 1;
    }
    done
}

/// The codes of eight letters, and a word whose bytes are zero where the letter is a base.
#[inline(always)]
fn pack_eight(letters: u64, case: u8) -> (u64, u64) {
    // Apart from their codes A, C and G are 0x41, and T is 0x50.
    let is_t = letters >> 2 & !(letters >> 1) & ONES;
    let faults = (letters & !(6 * ONES)) ^ (u64::from(b'A' | case) * ONES) ^ (is_t * 0x11);
    let codes = letters >> 1 & (3 * ONES);
    let pairs = (codes | codes >> 6) & 0x000f_000f_000f_000f;
    (
        pairs.wrapping_mul(1 << 48 | 1 << 36 | 1 << 24 | 1 << 12) >> 48,
        faults,
    )
}

/// Fills `out` with the capital letters of the bases from `start` on.
pub(super) fn unpack(cpu: Cpu, bases: &Bases, start: u64, out: &mut [u8]) {
    let single = |start: u64, out: &mut [u8]| {
        for (position, letter) in (start..).zip(out) {
            *letter = LETTERS[bases.word(position) as usize % 4];
        }
    };
    let (head, rest) = out.split_at_mut(((start.wrapping_neg() % 4) as usize).min(out.len()));
    single(start, head);
    let start = start.next_multiple_of(4);
    let (words, tail) = rest.as_chunks_mut::<32>();
    single(start + 32 * words.len() as u64, tail);
    unpack_words(cpu, bases.bytes_from(start).as_chunks().0, words);
}

#[allow(unsafe_code)]
fn unpack_words(cpu: Cpu, packed: &[[u8; 8]], out: &mut [[u8; 32]]) {
    const QUADS: [[u8; 4]; 256] = {
        let (mut quads, mut i) = ([[0; 4]; 256], 0);
        while i < 1024 {
            quads[i / 4][i % 4] = LETTERS[(i / 4) >> (i % 4 * 2) & 3];
            i += 1;
        }
        quads
    };
    #[cfg(all(feature = "simd", target_arch = "x86_64"))]
    if cpu.has_avx2() {
        // SAFETY: the CPU has AVX2.
        return unsafe { unpack_words_avx2(packed, out) };
    }
    let _ = cpu;
    for (letters, word) in out.iter_mut().zip(packed) {
        letters.copy_from_slice(word.map(|byte| QUADS[usize::from(byte)]).as_flattened());
    }
}

#[cfg(all(feature = "simd", target_arch = "x86_64"))]
#[target_feature(enable = "avx2")]
fn unpack_words_avx2(packed: &[[u8; 8]], out: &mut [[u8; 32]]) {
    use std::arch::x86_64::*;

    let each_byte_four_times: __m256i =
        bytemuck::cast(std::array::from_fn::<u8, 32, _>(|i| i as u8 / 4));
    // A code ends up in the low or the high half of a nibble, and the other half is zero.
    let letters: __m256i = bytemuck::cast(std::array::from_fn::<u8, 32, _>(|i| {
        LETTERS[(i | (i % 16) >> 2) % 4]
    }));
    for (out, &word) in out.iter_mut().zip(packed) {
        let bytes = _mm256_shuffle_epi8(
            _mm256_set1_epi64x(i64::from_le_bytes(word)),
            each_byte_four_times,
        );
        let own = _mm256_and_si256(bytes, _mm256_set1_epi32(0xc030_0c03_u32.cast_signed()));
        let nibbles = _mm256_or_si256(own, _mm256_srli_epi16::<4>(own));
        let nibbles = _mm256_and_si256(nibbles, _mm256_set1_epi8(15));
        *out = bytemuck::cast(_mm256_shuffle_epi8(letters, nibbles));
    }
}
