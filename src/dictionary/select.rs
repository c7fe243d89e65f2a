//! Choosing the stretches of a text that copies from it have earned most.

use std::ops::Range;

use crate::base::memory;

/// A copy saves about this many bits for each byte, and costs about that many.
const BYTE_BITS: usize = 5;
const COPY_BITS: usize = 20;
/// A long copy earns little more than this: without its source, a few shorter ones would do.
const MOST_BITS: usize = 40;
/// What a stretch must earn beyond its bar, in bytes at that bar.
const CUT_BYTES: i64 = 4;
/// Fraction bits of a byte's credit.
const FRACTION: u32 = 8;
/// Each byte earns up to this much for its place alone, which is less than any copy brings. Room
/// that is left thus goes to what was ranked highest before.
const PLACE_CREDIT: u64 = 32;

/// What each byte of a text has earned, and where copies from it start.
pub(super) struct Credit {
    /// Each less the one before, until `best` sums them up.
    earned: Vec<i32>,
    starts: Vec<u16>,
}

impl Credit {
    pub(super) fn new(len: usize) -> Self {
        Self {
            earned: memory::zeroed(len + 1),
            starts: memory::zeroed(len + 1),
        }
    }

    pub(super) fn add(&mut self, source: Range<usize>) {
        let saved = (BYTE_BITS * source.len()).saturating_sub(COPY_BITS);
        let share = (saved.min(MOST_BITS + source.len() / 4) << FRACTION) / source.len().max(1);
        self.earned[source.start] += share as i32;
        self.earned[source.end] -= share as i32;
        self.starts[source.start] = self.starts[source.start].saturating_add(1);
    }

    /// The stretches that earn most for their size: about `budget` bytes or a few more. None
    /// crosses one of `ends`. The most often copied come last, where offsets are shortest.
    pub(super) fn best(mut self, ends: &[usize], budget: usize) -> Vec<Range<usize>> {
        for at in 1..self.earned.len() {
            self.earned[at] += self.earned[at - 1];
        }
        let len = self.earned.len() as u64;
        for (at, earned) in (0..).zip(&mut self.earned) {
            *earned += (2 + PLACE_CREDIT * at / len) as i32;
        }
        let fills = |bar| {
            let mut total = 0;
            self.above(bar, ends, |stretch| total += stretch.len());
            total >= budget
        };
        let (mut low, mut high) = (1, 16 << FRACTION);
        while fills(high) {
            (low, high) = (high, 4 * high);
        }
        while high - low > 1 + low / 64 {
            let middle = low.midpoint(high);
            *(if fills(middle) { &mut low } else { &mut high }) = middle;
        }
        let mut stretches = Vec::new();
        self.above(low, ends, |stretch| stretches.push(stretch));
        stretches.sort_by_cached_key(|stretch| {
            let copies = self.starts[stretch.clone()]
                .iter()
                .map(|&count| u64::from(count));
            (copies.sum::<u64>() << 16) / stretch.len() as u64
        });
        stretches
    }

    /// Visits the stretches that earn more than `bar` for each byte. A cut spoils the copies across
    /// it, so a stretch goes on through a short poor part.
    fn above(&self, bar: i64, ends: &[usize], mut visit: impl FnMut(Range<usize>)) {
        let cut = bar * CUT_BYTES;
        let mut start = 0;
        for &end in ends {
            let (mut best, mut peak, mut sum) = (start..start, 0, 0);
            for (at, &earned) in (start..).zip(&self.earned[start..end]) {
                sum += i64::from(earned) - bar;
                if sum > peak {
                    (best.end, peak) = (at + 1, sum);
                } else if sum <= (peak - cut).max(0) {
                    if peak > cut {
                        visit(best);
                    }
                    (best, peak, sum) = (at + 1..at + 1, 0, 0);
                }
            }
            if peak > cut {
                visit(best);
            }
            start = end;
        }
    }
}
