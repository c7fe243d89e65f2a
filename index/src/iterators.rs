//! The LZ77 factorizations (`sec:lz` in the paper), and whole LPF and LPnF arrays.

use std::fmt;
use std::iter::FusedIterator;

use super::answers::{Factor, Phrase, WhichSource};
use super::parts::{AnyParts, Parts, with_parts};
use super::position::Position;

/// Whether a source may reach into the string that it is the source of.
#[derive(Clone, Copy, Debug)]
pub(super) enum Overlap {
    Allowed,
    Forbidden,
}

impl Overlap {
    #[inline(always)]
    fn apply<P: Position>(self, parts: &Parts<P>, at: usize, longest: Factor) -> Factor {
        match self {
            Self::Allowed => longest,
            Self::Forbidden => parts.without_overlap(at, longest),
        }
    }
}

/// The phrases of a factorization, in order.
///
/// ```
/// let index = lpfz_index::LpfIndex::new(b"abababab");
/// assert_eq!(index.lz77().count(), 3);
/// assert_eq!(index.lz77_non_overlapping().count(), 4);
/// ```
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct Phrases<'i> {
    parts: &'i AnyParts<'i>,
    overlap: Overlap,
    source: WhichSource,
    at: usize,
}

impl<'i> Phrases<'i> {
    pub(super) fn new(parts: &'i AnyParts<'i>, overlap: Overlap, source: WhichSource) -> Self {
        Self {
            parts,
            overlap,
            source,
            at: 0,
        }
    }
}

impl Iterator for Phrases<'_> {
    type Item = Phrase;

    #[inline]
    fn next(&mut self) -> Option<Phrase> {
        let start = self.at;
        let phrase = with_parts!(self.parts, parts => {
            if start == parts.text.len() {
                return None;
            }
            match self.overlap.apply(parts, start, parts.lpf(start, self.source)) {
                Factor { len, source: Some(source) } => Phrase::Copy { start, len, source },
                _ => Phrase::Symbol { start, symbol: parts.text.byte(start) },
            }
        });
        self.at = phrase.end();
        Some(phrase)
    }

    fn count(mut self) -> usize {
        // Without overlaps, it is the leftmost source that decides a length.
        if let Overlap::Allowed = self.overlap {
            self.source = WhichSource::Any;
        }
        self.fold(0, |count, _| count + 1)
    }
}

impl FusedIterator for Phrases<'_> {}

impl fmt::Debug for Phrases<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Phrases")
            .field("position", &self.at)
            .finish_non_exhaustive()
    }
}

/// The factor at every position, in order. Collect the fields that you need, in the width that
/// you need.
///
/// ```
/// let index = lpfz_index::LpfIndex::new(b"banana");
/// let lpf: Vec<u32> = index.lpf_array().map(|factor| factor.len as u32).collect();
/// assert_eq!(lpf, [0, 0, 0, 3, 2, 1]);
/// ```
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct Factors<'i> {
    parts: &'i AnyParts<'i>,
    overlap: Overlap,
    at: usize,
    /// The factor before `at`.
    last: Factor,
    /// Each factor before this position is the one before it, less its first symbol.
    shrinks_until: usize,
}

impl<'i> Factors<'i> {
    pub(super) fn new(parts: &'i AnyParts<'i>, overlap: Overlap) -> Self {
        Self {
            parts,
            overlap,
            at: 0,
            last: Factor::NONE,
            shrinks_until: 0,
        }
    }

    fn query<P: Position>(&mut self, parts: &Parts<P>) -> Factor {
        let at = self.at;
        let overlap = self.overlap;
        let factor_at = |at: usize| overlap.apply(parts, at, parts.lpf(at, WhichSource::Leftmost));
        let factor = factor_at(at);

        // Factors' ends never move left, and while they stay, their sources' ends never move
        // right. So where a later factor is the rest of this one, all between are too.
        let shrinks = |by: usize| factor_at(at + by) == shrunk(factor, by);
        let (mut known, mut most) = (0, factor.len.saturating_sub(parts.width()));
        let mut step = 1;
        while known < most {
            let by = known + step.min((most - known).div_ceil(2));
            if shrinks(by) {
                (known, step) = (by, step.saturating_mul(16));
            } else {
                most = by - 1;
            }
        }
        self.shrinks_until = at + known + 1;
        factor
    }
}

fn shrunk(factor: Factor, by: usize) -> Factor {
    Factor {
        len: factor.len - by,
        source: factor.source.map(|source| source + by),
    }
}

impl Iterator for Factors<'_> {
    type Item = Factor;

    #[inline]
    fn next(&mut self) -> Option<Factor> {
        self.last = if self.at < self.shrinks_until {
            shrunk(self.last, 1)
        } else if self.len() == 0 {
            return None;
        } else {
            with_parts!(self.parts, parts => self.query(parts))
        };
        self.at += 1;
        Some(self.last)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = with_parts!(self.parts, parts => parts.text.len()) - self.at;
        (left, Some(left))
    }
}

impl ExactSizeIterator for Factors<'_> {}

impl FusedIterator for Factors<'_> {}

impl fmt::Debug for Factors<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Factors")
            .field("position", &self.at)
            .finish_non_exhaustive()
    }
}
