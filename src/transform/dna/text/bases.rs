//! Bases at 2 bits each, the first in the lowest bits: A, C, T and G are 0 to 3, as bits 1 and 2
//! of their letters say. Flipping the high bit gives the complement.

use std::collections::TryReserveError;

use crate::base::memory;

/// The bases in a word.
pub(crate) const WORD: u64 = 32;
/// The most bases that one `push` takes: a word, less a byte already begun.
pub(crate) const STEP: u64 = 28;
/// The low bit of each base in a word.
pub(crate) const LOW_BITS: u64 = 0x5555_5555_5555_5555;
/// Bytes past the last base, so that whole words can be read and written near the end.
const SLACK: usize = 32;

/// A word's bases in the opposite order, each complemented.
#[inline(always)]
pub(crate) fn reverse_complement(word: u64) -> u64 {
    const NIBBLES: u64 = 0x0f0f_0f0f_0f0f_0f0f;
    const PAIRS: u64 = 0x3333_3333_3333_3333;
    let word = word.swap_bytes();
    let word = (word >> 4 & NIBBLES) | (word & NIBBLES) << 4;
    ((word >> 2 & PAIRS) | (word & PAIRS) << 2) ^ !LOW_BITS
}

/// A low bit for each base in which two words differ.
#[inline(always)]
pub(crate) fn differences(a: u64, b: u64) -> u64 {
    ((a ^ b) | (a ^ b) >> 1) & LOW_BITS
}

/// A growing string of bases. What is read past its end has no meaning.
#[derive(Default)]
pub(crate) struct Bases {
    bytes: Vec<u8>,
    len: u64,
}

impl Bases {
    /// Takes over packed bytes, of which at least 32 follow the `len` bases.
    pub(crate) fn from_bytes(bytes: Vec<u8>, len: u64) -> Self {
        debug_assert!(bytes.len() >= Self::bytes_for(len));
        Self { bytes, len }
    }

    pub(crate) fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    pub(crate) fn truncate(&mut self, len: u64) {
        self.len = self.len.min(len);
    }

    pub(crate) fn bytes_for(len: u64) -> usize {
        (len / 4) as usize + SLACK
    }

    /// Makes room to push `more` bases.
    pub(crate) fn reserve(&mut self, more: u64) {
        memory::at_least(&mut self.bytes, Self::bytes_for(self.len + more));
    }

    /// Allocates ahead of `reserve`, by doubling, but not past what `most` bases need.
    pub(crate) fn try_allocate(&mut self, more: u64, most: u64) -> Result<(), TryReserveError> {
        let needed = Self::bytes_for(self.len + more);
        if needed > self.bytes.capacity() {
            let ample = (2 * self.bytes.capacity())
                .min(Self::bytes_for(most))
                .max(needed);
            self.bytes.try_reserve_exact(ample - self.bytes.len())?;
            memory::advise_huge_pages(&self.bytes);
        }
        Ok(())
    }

    /// Forgets the first `count` bases, a multiple of 4.
    pub(crate) fn drop_front(&mut self, count: u64) {
        self.bytes
            .copy_within((count / 4) as usize..self.len.div_ceil(4) as usize, 0);
        self.len -= count;
    }

    /// The 32 bases from `position` on.
    #[inline(always)]
    pub(crate) fn word(&self, position: u64) -> u64 {
        let index = (position / 4) as usize;
        let mut bytes = [0; 16];
        bytes.copy_from_slice(&self.bytes[index..index + 16]);
        (u128::from_le_bytes(bytes) >> (position % 4 * 2)) as u64
    }

    /// Appends the first `count` bases of a word, at most `STEP`.
    #[inline(always)]
    pub(crate) fn push(&mut self, word: u64, count: u64) {
        debug_assert!(count <= STEP);
        let (index, shift) = ((self.len / 4) as usize, self.len % 4 * 2);
        let bytes = &mut self.bytes[index..index + 8];
        let begun = u64::from(bytes[0]) & ((1 << shift) - 1);
        bytes.copy_from_slice(&(begun | word << shift).to_le_bytes());
        self.len += count;
    }

    #[inline(always)]
    pub(crate) fn extend_from(&mut self, source: &Self, mut start: u64, end: u64) {
        while start < end {
            self.push(source.word(start), (end - start).min(STEP));
            start += STEP;
        }
    }

    /// The packed bytes, with zeros after the last base.
    pub(crate) fn padded_bytes(&mut self) -> &[u8] {
        self.push(0, 0);
        &self.bytes[..self.len.div_ceil(4) as usize]
    }

    /// The packed bytes from the one that starts at `position`, a multiple of 4.
    pub(super) fn bytes_from(&self, position: u64) -> &[u8] {
        &self.bytes[(position / 4) as usize..]
    }
}
