//! Between the letters of bases and their 2-bit codes, many at a time.

use super::LOWER;
use super::bases::Bases;
use crate::arch::{Cpu, spell_pairs};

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
    spell_pairs(cpu, LETTERS, bases.bytes_from(start).as_chunks().0, words);
}
