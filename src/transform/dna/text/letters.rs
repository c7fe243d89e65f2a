//! Between the letters of bases and their 2-bit codes, many at a time.

use super::bases::Bases;
use super::{LOWER, URACIL};
use crate::arch::{Cpu, spell_pairs};

const LETTERS: [u8; 4] = *b"ACTG";
const ONES: u64 = u64::from_le_bytes([1; 8]);

/// How bases are written for the time being: the bits `LOWER` and `URACIL`.
#[derive(Clone, Copy, Default)]
pub(super) struct Spelling(pub(super) u8);

impl Spelling {
    /// The letter of the base that `byte` would be.
    #[inline(always)]
    pub(super) fn of(self, byte: u8) -> u8 {
        let letter = LETTERS[usize::from(byte >> 1 & 3)];
        letter
            | self.0
                & if letter == b'T' {
                    LOWER | URACIL
                } else {
                    LOWER
                }
    }
}

#[inline(always)]
pub(super) fn is_uracil(byte: u8) -> bool {
    byte & !LOWER == b'U'
}

/// Whether a byte is A, C, G, T or U, of either case.
#[inline(always)]
pub(super) fn is_base(byte: u8) -> bool {
    Spelling(byte).of(byte) == byte
}

/// Whether the first eight bytes are bases.
#[inline(always)]
pub(super) fn starts_with_bases(bytes: &[u8]) -> bool {
    bytes.first_chunk().is_some_and(|&letters| {
        let letters = u64::from_le_bytes(letters);
        let either = (u64::from(LOWER) * ONES) | fourth_letters(letters);
        pack_eight(letters & !either, Spelling(0)).1 == 0
    })
}

/// Appends the bases that `bytes` starts with, as long as they have this spelling. Returns their
/// number.
#[inline(always)]
pub(super) fn pack(bytes: &[u8], spelling: Spelling, bases: &mut Bases) -> usize {
    let mut done = 0;
    while let Some(letters) = bytes[done..].first_chunk::<24>() {
        let (mut word, mut count) = (0, 24);
        for (i, &letters) in letters.as_chunks::<8>().0.iter().enumerate() {
            let (codes, faults) = pack_eight(u64::from_le_bytes(letters), spelling);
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
        .take_while(|&&byte| spelling.of(byte) == byte)
    {
        bases.push(u64::from(byte >> 1), 1);
        done += 1;
    }
    done
}

/// The low bit of each of eight letters that has the code of T and U.
#[inline(always)]
fn fourth_letters(letters: u64) -> u64 {
    letters >> 2 & !(letters >> 1) & ONES
}

/// The codes of eight letters, and a word whose bytes are zero where the letter is a base.
#[inline(always)]
fn pack_eight(letters: u64, Spelling(bits): Spelling) -> (u64, u64) {
    // Apart from their codes A, C and G are 0x41, T is 0x50 and U is 0x51.
    let common = u64::from(b'A' | bits & LOWER) * ONES;
    let fourth = fourth_letters(letters) * u64::from(0x11 ^ bits & URACIL);
    let faults = (letters & !(6 * ONES)) ^ common ^ fourth;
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
