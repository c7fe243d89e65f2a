//! The kernel: the positions that no repeat covers. They are called *owned*.
//!
//! Every string of at most w symbols first occurs at an owned position.

use std::ops::Range;

use lpfz_base::memory;

use super::repeats::Repeat;
use crate::core::Suffixes;
use crate::position::Position;

pub(crate) struct Kernel<P> {
    /// The owned stretches of the text, in order.
    pub(crate) stretches: Vec<Range<usize>>,
    /// A bit for each position of the text, set if it is owned.
    owned: Vec<u64>,
    /// How many are owned before each word of those bits.
    before: Vec<P>,
    len: usize,
}

impl<P: Position> Kernel<P> {
    pub(crate) fn outside(repeats: &[Repeat], text_len: usize, width: usize) -> Self {
        let mut stretches = Vec::new();
        let mut start = 0;
        for repeat in repeats {
            if start < repeat.start {
                stretches.push(start..repeat.start);
            }
            start = repeat.end + 1 - width;
        }
        stretches.extend((start < text_len).then_some(start..text_len));
        Self::new(stretches, text_len)
    }

    /// `stretches` are in order, inside the text, and not empty.
    pub(crate) fn new(stretches: Vec<Range<usize>>, text_len: usize) -> Self {
        let mut owned: Vec<u64> = memory::zeroed(text_len.div_ceil(64));
        for Range { mut start, end } in stretches.iter().cloned() {
            while start < end {
                let count = (64 - start % 64).min(end - start);
                owned[start / 64] |= u64::MAX >> (64 - count) << (start % 64);
                start += count;
            }
        }
        let (mut before, mut len) = (memory::with_capacity(owned.len()), 0);
        for word in &owned {
            before.push(P::new(len));
            len += word.count_ones() as usize;
        }
        Self {
            stretches,
            owned,
            before,
            len,
        }
    }

    /// The number of owned positions.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// How many owned positions come before `at`, if it is one.
    #[inline(always)]
    pub(crate) fn rank(&self, at: usize) -> Option<usize> {
        let up_to = self.owned[at / 64] << (63 - at % 64);
        (up_to >> 63 != 0).then(|| self.before[at / 64].get() + up_to.count_ones() as usize - 1)
    }

    /// The owned positions from `at` on, stretch by stretch.
    pub(crate) fn from(&self, at: usize) -> impl Iterator<Item = Range<usize>> {
        let first = self.stretches.partition_point(|stretch| stretch.end <= at);
        (self.stretches[first..].iter()).map(move |stretch| stretch.start.max(at)..stretch.end)
    }

    /// The owned position that has `rank` before it.
    pub(crate) fn select(&self, rank: usize) -> usize {
        let word = self.before.partition_point(|before| before.get() <= rank) - 1;
        let skipped = self.before[word].get()..rank;
        let rest = skipped.fold(self.owned[word], |bits, _| bits & (bits - 1));
        64 * word + rest.trailing_zeros() as usize
    }
}

impl<P: Position> Suffixes<P> for Kernel<P> {
    fn positions(&self, first: usize, mut positions: &mut [P]) {
        for stretch in self.from(self.select(first)) {
            let (filled, rest) = positions.split_at_mut(stretch.len().min(positions.len()));
            stretch.positions(0, filled);
            if rest.is_empty() {
                return;
            }
            positions = rest;
        }
    }
}
