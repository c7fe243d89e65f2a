//! Range minima and nearest smaller values, over a tree of block minima.
//!
//! The tree adds 1/31 to the array's size. A query scans at most two blocks on each level, and
//! most end in their first block.

use std::ops::Range;

const BLOCK: usize = 32;

/// An array that answers range-minimum queries.
pub(super) struct Minima<T> {
    /// The values, then the minimum of each block of the level before. The last is under a block.
    levels: Vec<Vec<T>>,
}

impl<T: Copy + Ord> Minima<T> {
    pub(super) fn new(values: Vec<T>) -> Self {
        let above = |level: &Vec<T>| {
            let (blocks, rest) = level.as_chunks::<BLOCK>();
            let whole = blocks
                .iter()
                .map(|block| block.iter().copied().fold(block[0], T::min));
            (!blocks.is_empty()).then(|| whole.chain(rest.iter().copied().min()).collect())
        };
        Self {
            levels: std::iter::successors(Some(values), above).collect(),
        }
    }

    #[inline(always)]
    pub(super) fn values(&self) -> &[T] {
        &self.levels[0]
    }

    /// The least value in `range`, unless that is empty.
    #[inline]
    pub(super) fn min(&self, range: Range<usize>) -> Option<T> {
        let Range { mut start, mut end } = range;
        let mut least = *self.values()[start..end].first()?;
        for level in &self.levels {
            if end - start <= 2 * BLOCK {
                return Some(level[start..end].iter().copied().fold(least, T::min));
            }
            let (first, last) = (start.div_ceil(BLOCK), end / BLOCK);
            let edges = level[start..first * BLOCK]
                .iter()
                .chain(&level[last * BLOCK..end]);
            least = edges.copied().fold(least, T::min);
            (start, end) = (first, last);
        }
        Some(least)
    }

    /// The last index before `end` whose value is below `bound`.
    #[inline]
    pub(super) fn last_below(&self, mut end: usize, bound: T) -> Option<usize> {
        let search = |level: &[T], start: usize, end: usize| {
            Some(start + level[start..end].iter().rposition(|&value| value < bound)?)
        };
        for (height, level) in self.levels.iter().enumerate() {
            if let Some(found) = search(level, end - end % BLOCK, end) {
                return self.descend(height, found, search);
            }
            end /= BLOCK;
        }
        None
    }

    /// The first index from `start` on whose value is below `bound`.
    #[inline]
    pub(super) fn first_below(&self, mut start: usize, bound: T) -> Option<usize> {
        let search = |level: &[T], start: usize, end: usize| {
            Some(
                start
                    + level
                        .get(start..end)?
                        .iter()
                        .position(|&value| value < bound)?,
            )
        };
        for (height, level) in self.levels.iter().enumerate() {
            let next = start / BLOCK + 1;
            if let Some(found) = search(level, start, level.len().min(next * BLOCK)) {
                return self.descend(height, found, search);
            }
            start = next;
        }
        None
    }

    /// For an array of LCPs: the ranks whose strings share `len` symbols with that at `rank`.
    #[inline]
    pub(super) fn sharing(&self, rank: usize, len: T) -> Range<usize> {
        let start = self.last_below(rank + 1, len).unwrap_or(0);
        start
            ..self
                .first_below(rank + 1, len)
                .unwrap_or(self.values().len())
    }

    /// For an array of LCPs: that of two different ranks.
    #[inline]
    pub(super) fn between(&self, a: usize, b: usize) -> Option<T> {
        self.min(a.min(b) + 1..a.max(b) + 1)
    }

    #[inline]
    fn descend(
        &self,
        height: usize,
        index: usize,
        search: impl Fn(&[T], usize, usize) -> Option<usize>,
    ) -> Option<usize> {
        self.levels[..height]
            .iter()
            .rev()
            .try_fold(index, |index, level| {
                search(level, index * BLOCK, level.len().min((index + 1) * BLOCK))
            })
    }
}

/// The part of sorted `items` for which `locate` says `Equal`.
pub(super) fn equal_range<T: Copy>(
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
        for len in [0, 1, 31, 32, 33, 64, 1023, 1024, 1025, 5000] {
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
