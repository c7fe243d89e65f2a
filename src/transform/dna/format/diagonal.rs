//! Diagonals pair each position with a source. Related genomes stay on one for thousands of bases,
//! through substitutions, and move to a neighbouring one at each insertion or deletion.

use std::ops::Range;

use crate::transform::dna::text::{Bases, WORD, differences, reverse_complement};

/// Negative for a forward copy: source minus position. Otherwise a copy of the reverse
/// complement: source plus position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Diagonal(pub(crate) i64);

impl Diagonal {
    /// The diagonal on which `position` copies from `distance` before it, at least 1.
    #[inline(always)]
    pub(crate) fn new(position: u64, distance: u64, reverse: bool) -> Self {
        Self(if reverse { 2 * position as i64 } else { 0 } - distance as i64)
    }

    #[inline(always)]
    pub(crate) fn is_reverse(self) -> bool {
        self.0 >= 0
    }

    #[inline(always)]
    pub(crate) fn distance(self, position: u64) -> u64 {
        (if self.is_reverse() {
            2 * position as i64
        } else {
            0
        } - self.0) as u64
    }

    /// The diagonal whose sources lie `shift` later in the window, if there is one.
    #[inline(always)]
    pub(crate) fn shifted(self, shift: i64) -> Option<Self> {
        Some(Self(self.0 + shift)).filter(|moved| moved.is_reverse() == self.is_reverse())
    }

    /// The shift that makes the source wait while `len` bases are inserted.
    #[inline(always)]
    pub(crate) fn insertion_shift(self, len: u64) -> i64 {
        if self.is_reverse() {
            len as i64
        } else {
            -(len as i64)
        }
    }

    /// The positions whose source is before them, and not before `floor`.
    #[inline(always)]
    pub(crate) fn positions(self, floor: u64) -> Range<u64> {
        let size = self.0.unsigned_abs();
        if self.is_reverse() {
            size / 2 + 1..(size + 1).saturating_sub(floor)
        } else {
            floor + size..u64::MAX
        }
    }

    /// The 32 bases that this diagonal gives from `position` on.
    #[inline(always)]
    pub(crate) fn word(self, bases: &Bases, position: u64) -> u64 {
        if self.is_reverse() {
            reverse_complement(bases.word(self.0 as u64 - position - (WORD - 1)))
        } else {
            bases.word(position.wrapping_add_signed(self.0))
        }
    }

    /// A low bit for each of the 32 bases from `position` on that differs from its source.
    #[inline(always)]
    pub(crate) fn mismatches(self, bases: &Bases, position: u64) -> u64 {
        differences(bases.word(position), self.word(bases, position))
    }
}

/// The last diagonals used, latest first.
#[derive(Clone, Copy)]
pub(crate) struct Recent(pub(crate) [Diagonal; Self::LEN]);

impl Default for Recent {
    fn default() -> Self {
        Self([Diagonal(-1); Self::LEN])
    }
}

impl Recent {
    pub(crate) const LEN: usize = 8;

    /// Puts a diagonal first, in exchange for the one at `index`.
    #[inline(always)]
    pub(crate) fn replace(&mut self, index: usize, diagonal: Diagonal) {
        let old = self.0;
        for i in 1..Self::LEN {
            self.0[i] = old[i - usize::from(i <= index)];
        }
        self.0[0] = diagonal;
    }
}
