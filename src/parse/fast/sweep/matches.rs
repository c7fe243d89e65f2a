//! A tile's matches: the proposed offsets, measured with one comparison each.

use std::hint::select_unpredictable as pick;

use super::listing::{List, TILE, vector};
use super::proposals::{AHEAD, BEHIND, Proposals};
use crate::arch::{Cpu, equal_bytes, specialize};
use crate::base::compare::common_prefix;

/// Starts and ends count from `origin`. A false proposal is a match of a byte or none.
#[derive(bytemuck::Zeroable)]
#[repr(C, align(32))]
pub(super) struct Matches {
    pub(super) starts: List<i32>,
    pub(super) ends: List<i32>,
    pub(super) offsets: List<u32>,
    /// All bits are set where the comparison ran out, so that the match may go on.
    pub(super) open: List<i32>,
    /// The length from which a match costs less than its bytes would as literals.
    pub(super) least: List<i32>,
    /// The sample's first four bytes. `mind_digits` makes each 1 if it is a hexadecimal digit.
    pub(super) digits: List<[u8; 4]>,
    pub(super) origin: i32,
    count: usize,
}

/// The logarithm of a positive number, rounded down, in a way that becomes vector code.
#[inline(always)]
pub(super) fn log2(number: i32) -> i32 {
    ((number as f32).to_bits() >> 23) as i32 - 127
}

impl Matches {
    pub(super) fn len(&self) -> usize {
        self.count.min(TILE)
    }

    /// The length up to a whole vector. Loops over it need no scalar end.
    pub(super) fn padded_len(&self) -> usize {
        self.count.next_multiple_of(8).min(TILE)
    }

    /// Measures the proposals of the tile at `start`.
    pub(super) fn measure(&mut self, cpu: Cpu, proposals: &Proposals, text: &[u8], start: usize) {
        (self.origin, self.count) = (start as i32 - BEHIND as i32, proposals.len());
        match proposals.tables() {
            1 => specialize!(cpu, |cpu| self.compare::<1>(cpu, proposals, text)),
            _ => specialize!(cpu, |cpu| self.compare::<2>(cpu, proposals, text)),
        }
        specialize!(cpu, || self.find_bounds(text.len() as i32 - self.origin));
    }

    /// Leaves each sample in `starts`, its bytes in `digits`, and the set of equal bytes in `ends`.
    /// It does no more, so that many sources are loaded at once.
    #[inline(always)]
    fn compare<const TABLES: usize>(&mut self, cpu: Cpu, proposals: &Proposals, text: &[u8]) {
        let origin = self.origin as usize;
        for index in 0..proposals.len() {
            let (offset, at, here) = proposals.get::<TABLES>(index);
            let source = vector(text, origin.wrapping_add(at).wrapping_sub(offset as usize));
            let equal = source.map_or(0, |source| equal_bytes(cpu, here, source).to_set());
            (self.starts[index], self.ends[index]) = (at as i32, equal as i32);
            self.offsets[index] = offset;
            self.digits[index] = here.as_chunks().0[BEHIND / 4];
        }
        let len = self.len();
        self.starts[len..len + 8].fill(0);
    }

    /// The text ends at `limit`.
    #[inline(always)]
    fn find_bounds(&mut self, limit: i32) {
        for i in 0..self.padded_len() {
            // Three bytes pay for an offset below 2^8, and four for one below 2^16.
            self.least[i] = 3 + (log2(self.offsets[i] as i32) >> 3);
            let (at, unequal) = (self.starts[i], !self.ends[i]);
            let after = (unequal as u32 >> BEHIND) as i32 | 1 << AHEAD;
            let ahead = log2(after & after.wrapping_neg());
            let end = (at + BEHIND as i32 + ahead).min(limit);
            self.starts[i] = at + log2(2 * (unequal & ((1 << BEHIND) - 1)) + 1);
            self.ends[i] = end;
            self.open[i] = -i32::from((ahead == AHEAD as i32) & (end < limit));
        }
    }

    /// Asks more of a match that is mostly digits. They take four bits or less as literals, and
    /// match by chance all the time.
    #[inline(always)]
    pub(super) fn mind_digits(&mut self) {
        let len = self.padded_len();
        for byte in &mut self.digits.as_flattened_mut()[..4 * len] {
            *byte = u8::from((byte.wrapping_sub(b'0') < 10) | (byte.wrapping_sub(b'a') < 6));
        }
        for i in 0..len {
            let digits = u32::from_ne_bytes(self.digits[i]).wrapping_mul(0x0101_0101) >> 24;
            // A match takes the bits of its offset, and about a dozen more.
            let least = (log2(self.offsets[i] as i32) + 14) >> 2;
            self.least[i] = pick(digits >= 3, least, self.least[i]);
        }
    }

    /// Finds the true end of an open match.
    #[inline(always)]
    pub(super) fn close(&mut self, cpu: Cpu, text: &[u8], index: usize) {
        let (end, offset) = (self.origin + self.ends[index], self.offsets[index]);
        self.ends[index] = match_end(cpu, text, end as usize, offset as usize) as i32 - self.origin;
        self.open[index] = 0;
    }
}

/// Where a match that reaches `at` ends.
#[inline(always)]
pub(super) fn match_end(cpu: Cpu, text: &[u8], mut at: usize, offset: usize) -> usize {
    while let (Some(here), Some(source)) = (vector(text, at), vector(text, at - offset)) {
        let equal = equal_bytes(cpu, here, source);
        at += equal.prefix_len();
        if !equal.all() {
            return at;
        }
    }
    at + common_prefix(cpu, &text[at..], &text[at - offset..])
}
