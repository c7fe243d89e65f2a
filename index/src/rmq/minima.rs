//! Range minima and nearest smaller values, over a tree of block minima.
//!
//! The tree adds 1/15 to the array's size. A query looks at one or two groups of a block's width
//! on each level, without branching inside them, and most queries end in their first group.

use std::ops::Range;

use crate::rmq::group::{GROUP, Value, least_of_first};
use lpfz_base::memory;

const BLOCK: usize = GROUP;

/// An array that answers range-minimum queries.
pub(crate) struct Minima<T> {
    values: Vec<T>,
    /// The minimum of each block of the level below, until one block is left.
    above: Vec<Vec<T>>,
}

impl<T: Value> Minima<T> {
    pub(crate) fn new(values: Vec<T>) -> Self {
        let minima = |level: &Vec<T>| {
            (level.len() > BLOCK).then(|| {
                let (blocks, rest) = level.as_chunks();
                let mut minima = memory::with_capacity(blocks.len() + 1);
                minima.extend(blocks.iter().map(|block| least_of_first(block, BLOCK)));
                minima.extend(rest.iter().min());
                minima
            })
        };
        let above = std::iter::successors(minima(&values), minima).collect();
        Self { values, above }
    }

    #[inline(always)]
    pub(crate) fn values(&self) -> &[T] {
        &self.values
    }

    /// The least value in `range`, unless that is empty.
    #[inline(always)]
    pub(crate) fn min(&self, range: Range<usize>) -> Option<T> {
        match range.len() {
            0 => None,
            1..=BLOCK => Some(least_in(&self.values, range)),
            _ => Some(self.wide_min(range)),
        }
    }

    /// The last index before `end` whose value is below `bound`.
    #[inline(always)]
    pub(crate) fn last_below(&self, end: usize, bound: T) -> Option<usize> {
        match last_near(&self.values, end, bound) {
            None => self.last_far(end, bound),
            found => found,
        }
    }

    /// The first index from `start` on whose value is below `bound`.
    #[inline(always)]
    pub(crate) fn first_below(&self, start: usize, bound: T) -> Option<usize> {
        match first_near(&self.values, start, bound) {
            None => self.first_far(start, bound),
            found => found,
        }
    }

    /// For an array of LCPs: the ranks whose strings share `len` symbols with that at `rank`.
    #[inline(always)]
    pub(crate) fn sharing(&self, rank: usize, len: T) -> Range<usize> {
        let start = self.last_below(rank + 1, len).unwrap_or(0);
        start..self.first_below(rank + 1, len).unwrap_or(self.values.len())
    }

    /// For an array of LCPs: that of two different ranks.
    #[inline(always)]
    pub(crate) fn between(&self, a: usize, b: usize) -> Option<T> {
        self.min(a.min(b) + 1..a.max(b) + 1)
    }

    /// The levels under `above[height]`, from the top.
    fn below(&self, height: usize) -> impl Iterator<Item = &Vec<T>> {
        self.above[..height].iter().rev().chain([&self.values])
    }

    #[inline(never)]
    fn wide_min(&self, mut range: Range<usize>) -> T {
        let mut least = self.values[range.start];
        for level in [&self.values].into_iter().chain(&self.above) {
            let Range { start, end } = range;
            if range.len() <= BLOCK {
                return least.min(least_in(level, range));
            }
            least = least.min(least_in(level, start..start + BLOCK));
            least = least.min(least_in(level, end - BLOCK..end));
            range = start / BLOCK + 1..(end - 1) / BLOCK;
            if range.is_empty() {
                break;
            }
        }
        least
    }

    #[inline(never)]
    fn last_far(&self, mut end: usize, bound: T) -> Option<usize> {
        for (height, level) in self.above.iter().enumerate() {
            end = end.checked_sub(BLOCK)?.div_ceil(BLOCK);
            if let Some(found) = last_near(level, end, bound) {
                return self.below(height).try_fold(found, |block, level| {
                    last_near(level, level.len().min((block + 1) * BLOCK), bound)
                });
            }
        }
        None
    }

    #[inline(never)]
    fn first_far(&self, mut start: usize, bound: T) -> Option<usize> {
        for (height, level) in self.above.iter().enumerate() {
            start = start / BLOCK + 1;
            if let Some(found) = first_near(level, start, bound) {
                let descend = |block, level: &Vec<T>| first_near(level, block * BLOCK, bound);
                return self.below(height).try_fold(found, descend);
            }
        }
        None
    }
}

/// The least value in a range of 1 to `BLOCK` indexes.
#[inline(always)]
fn least_in<T: Value>(level: &[T], range: Range<usize>) -> T {
    match level[range.start..].first_chunk() {
        Some(group) => least_of_first(group, range.len()),
        None => level[range.clone()]
            .iter()
            .copied()
            .fold(level[range.start], T::min),
    }
}

/// Searches the `BLOCK` indexes before `end`.
#[inline(always)]
fn last_near<T: Value>(level: &[T], end: usize, bound: T) -> Option<usize> {
    match level[..end].last_chunk() {
        Some(group) => Some(end - BLOCK + T::marks_below(group, bound).checked_ilog2()? as usize),
        None => level[..end].iter().rposition(|&value| value < bound),
    }
}

/// Searches the `BLOCK` indexes from `start` on.
#[inline(always)]
fn first_near<T: Value>(level: &[T], start: usize, bound: T) -> Option<usize> {
    let rest = level.get(start..)?;
    let offset = match rest.first_chunk() {
        Some(group) => {
            std::num::NonZero::new(T::marks_below(group, bound))?.trailing_zeros() as usize
        }
        None => rest.iter().position(|&value| value < bound)?,
    };
    Some(start + offset)
}

/// The part of sorted `items` for which `locate` says `Equal`.
pub(crate) fn equal_range<T: Copy>(
    items: &[T],
    locate: impl Fn(T) -> std::cmp::Ordering,
) -> Range<usize> {
    let start = items.partition_point(|&item| locate(item).is_lt());
    // Most ranges are short, so gallop to the end.
    let rest = &items[start..];
    let mut reach = 1;
    while reach <= rest.len() && locate(rest[reach - 1]).is_eq() {
        reach *= 2;
    }
    let unknown = &rest[reach / 2..rest.len().min(reach - 1)];
    start..start + reach / 2 + unknown.partition_point(|&item| locate(item).is_eq())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn queries_equal_scans() {
        let mut rng = fastrand::Rng::with_seed(7);
        for len in [0, 1, 15, 16, 17, 32, 255, 256, 257, 5000] {
            let values: Vec<u32> = (0..len).map(|_| rng.u32(..5000)).collect();
            let minima = Minima::new(values.clone());
            for _ in 0..500 {
                let (at, bound) = (rng.usize(..=len), rng.u32(..5000) >> rng.u8(..12));
                let end = rng.usize(at..=len);
                assert_eq!(minima.min(at..end), values[at..end].iter().copied().min());
                assert_eq!(
                    minima.last_below(at, bound),
                    (0..at).rfind(|&i| values[i] < bound)
                );
                assert_eq!(
                    minima.first_below(at, bound),
                    (at..len).find(|&i| values[i] < bound)
                );
            }
        }
    }
}
