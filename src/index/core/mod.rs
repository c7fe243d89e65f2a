//! The core: the owned positions in suffix order, down to leaves, for strings of at most w symbols
//! (`sec:minocc-index-core` in the paper).

mod locator;

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use self::locator::{Locator, SCAN};
use crate::arch::{prefetch_far, specialize};
use crate::base::threads::Threads;
use crate::index::answers::{Factor, WhichSource};
use crate::index::position::Position;
use crate::index::rmq::group::GROUP;
use crate::index::rmq::minima::Minima;
use crate::index::sort::splitter::{LEAF, MAX_LCP, TIED};
use crate::index::text::kernel::Kernel;
use crate::index::text::packed::Text;

/// One binary search costs about as much as locating this many positions in bulk.
const SEARCH_COST: usize = 256;

pub(crate) struct Core<P: Position> {
    pub(crate) kernel: Kernel,
    /// The owned positions, leaf by leaf.
    pub(crate) positions: Minima<P>,
    /// For a leaf's first rank the LCP with the leaf before, and `TIED` for the others.
    pub(crate) lcp: Minima<u8>,
    width: usize,
    pub(crate) threads: Threads,
    /// Built once enough searches have been made to pay for it.
    locator: OnceLock<Locator<P>>,
    searches: AtomicUsize,
}

impl<P: Position> Core<P> {
    /// `positions` and `lcp` are as `owned::sort` gives them.
    pub(crate) fn new(
        kernel: Kernel,
        (positions, lcp): (Vec<P>, Vec<u8>),
        width: usize,
        threads: &Threads,
    ) -> Self {
        Self {
            kernel,
            positions: Minima::new(positions),
            lcp: Minima::new(lcp),
            width,
            threads: threads.clone(),
            locator: OnceLock::new(),
            searches: AtomicUsize::new(0),
        }
    }

    pub(crate) fn locator(&self, text: &Text) -> &Locator<P> {
        self.locator.get_or_init(|| {
            let positions = self.positions.values();
            let table = || Locator::table(text, positions, self.lcp.values(), self.width);
            let table = text.is_packed().then(table).flatten();
            table.unwrap_or_else(|| Locator::inverse(&self.kernel, positions, &self.threads))
        })
    }

    /// Prefetches what a query near the start of `ranks` reads.
    #[inline(always)]
    pub(crate) fn prefetch(&self, ranks: &Range<usize>) {
        let (first, last) = (ranks.start.wrapping_sub(GROUP), ranks.end + GROUP - 1);
        for group in 0..4 {
            prefetch_far(
                self.positions.values(),
                last.min(first.wrapping_add(group * GROUP)),
            );
        }
        prefetch_far(self.lcp.values(), first);
        prefetch_far(self.lcp.values(), last);
    }

    /// The leftmost occurrence of the `len` symbols, at most w, that `pattern` has at `at`.
    pub(crate) fn find(&self, text: &Text, pattern: &Text, at: usize, len: usize) -> Option<usize> {
        let positions = self.positions.values();
        let order = |other: &P| text.diverge_padded(other.get(), pattern, at, len).1;
        let start = positions.partition_point(|other| order(other).is_lt());
        // Either one leaf holds all occurrences, and the search has ended in or beside it; or they
        // are whole leaves, from `start` on.
        let near = self.leaf_start(start.saturating_sub(1))..positions.len().min(start + LEAF);
        let near = near.start.max(start.saturating_sub(LEAF))..near.end;
        let occurring = positions[near].iter().filter(|other| order(other).is_eq());
        let mut first = *occurring.min()?;
        if (positions.get(start + LEAF)).is_some_and(|other| order(other).is_eq()) {
            let count = positions[start..].partition_point(|other| order(other).is_eq());
            first = first.min(self.positions.min(start..start + count)?);
        }
        Some(first.get()).filter(|first| first + len <= text.len())
    }

    /// The leftmost occurrence of the `len` symbols, at most w, at `at`.
    pub(crate) fn leftmost(&self, text: &Text, at: usize, len: usize) -> usize {
        if self.kernel.owns(at)
            && let Some(earlier) = self.earlier_in_leaf(text, at, self.ranks(text, at))
        {
            let occurs = |other: &&P| text.common_prefix(other.get(), at, len) == len;
            let found = self.positions.values()[earlier.clone()].iter().find(occurs);
            let first = found.map_or(at, |first| first.get());
            return self.leftmost_around(text, earlier.start, first, len);
        }
        self.find(text, text, at, len).unwrap_or(at)
    }

    /// The longest previous factor at `at`, unless it has w symbols or more.
    pub(crate) fn short_factor(
        &self,
        text: &Text,
        at: usize,
        source: WhichSource,
    ) -> Option<Factor> {
        if !self.kernel.owns(at) {
            return None;
        }
        let ranks = self.ranks(text, at);
        specialize!(text.cpu(), || {
            let earlier = self.earlier_in_leaf(text, at, ranks);
            self.short_factor_after(text, at, earlier, source)
        })
    }

    /// The ranks of the leaf of `at` before its own, which the locator puts in or near `ranks`. It
    /// may be missed in a leaf that agrees on w symbols, unless it is the first.
    #[inline(always)]
    pub(crate) fn earlier_in_leaf(
        &self,
        text: &Text,
        at: usize,
        mut ranks: Range<usize>,
    ) -> Option<Range<usize>> {
        let positions = self.positions.values();
        if ranks.len() > SCAN {
            let is_less = |other: &P| {
                let (_, order) = text.diverge_padded(other.get(), text, at, self.width);
                order.is_lt()
            };
            let near = ranks.start + positions[ranks].partition_point(is_less);
            ranks = near..near;
        }
        let rank = match self.rank_among(at, ranks.clone()) {
            Some(rank) => rank,
            None => self.rank_among(at, ranks.start.saturating_sub(LEAF)..ranks.end + LEAF)?,
        };
        Some(self.leaf_start(rank)..rank)
    }

    /// Prefetches the text that `short_factor_after` compares.
    #[inline(always)]
    pub(crate) fn prefetch_sources(&self, text: &Text, earlier: Range<usize>) {
        for other in self.positions.values()[earlier].iter().take(LEAF) {
            text.prefetch(other.get());
            if !text.is_packed() {
                text.prefetch(other.get() + 31);
            }
        }
    }

    /// Like [`Self::short_factor`], given what `earlier_in_leaf` says of an owned position.
    #[inline(always)]
    pub(crate) fn short_factor_after(
        &self,
        text: &Text,
        at: usize,
        earlier: Option<Range<usize>>,
        wanted: WhichSource,
    ) -> Option<Factor> {
        let limit = self.width.min(text.len() - at);
        let Some(earlier) = earlier.filter(|earlier| earlier.len() < LEAF) else {
            return (limit < self.width)
                .then(|| Factor::new(limit, self.leftmost(text, at, limit)));
        };
        let (len, mut source) = if earlier.is_empty() {
            self.longest_outside_leaf(text, at, earlier.start, limit)
        } else {
            let mut best = (0, at);
            for other in self.positions.values()[earlier.clone()].iter().rev() {
                let len = text.short_common_prefix(other.get(), at, limit);
                best = std::hint::select_unpredictable(len >= best.0, (len, other.get()), best);
            }
            best
        };
        if len == 0 || len == self.width {
            return (len == 0).then_some(Factor::NONE);
        }
        if wanted == WhichSource::Leftmost {
            source = self.leftmost_around(text, earlier.start, source, len);
        }
        Some(Factor::new(len, source))
    }

    /// The longest match of `at`, whose `rank` starts a leaf, and a source: one of the nearest
    /// earlier positions on either side.
    #[inline(always)]
    fn longest_outside_leaf(
        &self,
        text: &Text,
        at: usize,
        rank: usize,
        limit: usize,
    ) -> (usize, usize) {
        let earlier = [
            self.positions.last_below(rank, P::new(at)),
            self.positions.first_below(rank + 1, P::new(at)),
        ];
        let mut best = (0, at);
        for other in earlier.into_iter().flatten() {
            let source = self.positions.values()[other].get();
            let len = match self.lcp.between(rank, other) {
                Some(len) if len < MAX_LCP => limit.min(len.into()),
                _ => text.common_prefix(source, at, limit),
            };
            best = std::hint::select_unpredictable(len > best.0, (len, source), best);
        }
        best
    }

    /// The leftmost occurrence of the `len` symbols at `first`. No occurrence in the leaf that
    /// starts at rank `leaf` is before that one, and one there or beside it is known.
    #[inline(always)]
    fn leftmost_around(&self, text: &Text, leaf: usize, first: usize, len: usize) -> usize {
        if len > MAX_LCP.into() {
            return self.find(text, text, first, len).unwrap_or(first);
        }
        let ranks = self.lcp.sharing(leaf, len as u8);
        // A string that two leaves share starts all their suffixes.
        match self.lcp.min(ranks.start + 1..ranks.end) {
            Some(..=MAX_LCP) => self.positions.min(ranks).map_or(first, P::get),
            _ => first,
        }
    }

    #[inline(always)]
    fn leaf_start(&self, rank: usize) -> usize {
        let end = self.lcp.values().len().min(rank + 1);
        self.lcp.last_below(end, TIED).unwrap_or(0)
    }

    #[inline(always)]
    fn rank_among(&self, at: usize, ranks: Range<usize>) -> Option<usize> {
        let (positions, at) = (self.positions.values(), P::new(at));
        if ranks.len() == 1 {
            return (positions[ranks.start] == at).then_some(ranks.start);
        }
        let mut start = ranks.start;
        while start < ranks.end {
            let Some(group) = positions[start..].first_chunk() else {
                return Some(start + positions[start..].iter().position(|&other| other == at)?);
            };
            let marks = P::marks_below(group, P::new(at.get() + 1)) & !P::marks_below(group, at);
            if marks != 0 {
                return Some(start + marks.trailing_zeros() as usize);
            }
            start += GROUP;
        }
        None
    }

    /// Ranks that hold the owned position `at`, or nearly.
    fn ranks(&self, text: &Text, at: usize) -> Range<usize> {
        let all = 0..self.positions.values().len();
        if self.locator.get().is_none()
            && self.searches.fetch_add(1, Ordering::Relaxed) <= all.len() / SEARCH_COST
        {
            return all;
        }
        self.locator(text).ranks(text, at)
    }
}
