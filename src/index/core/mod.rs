//! The core: the owned positions in suffix order, for strings of at most w symbols
//! (`sec:minocc-index-core` in the paper).

mod locator;

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use self::locator::Locator;
use crate::arch::{prefetch, specialize};
use crate::base::threads::Threads;
use crate::index::answers::Factor;
use crate::index::position::Position;
use crate::index::rmq::minima::{Minima, equal_range};
use crate::index::sort::{byte_sort, word_sort};
use crate::index::text::kernel::Kernel;
use crate::index::text::packed::Text;

/// One binary search costs about as much as locating this many positions in bulk.
const SEARCH_COST: usize = 256;
/// Up to this many ranks are scanned for a position.
const SCAN: usize = 256;

pub(crate) struct Core<P> {
    pub(crate) kernel: Kernel,
    /// The owned positions, sorted by their first `width` symbols.
    pub(crate) positions: Minima<P>,
    /// Each rank's LCP with the one before, up to `cap`.
    pub(crate) lcp: Minima<u8>,
    width: usize,
    cap: u8,
    sorted_by_words: bool,
    /// Built once enough searches have been made to pay for it.
    locator: OnceLock<Locator<P>>,
    searches: AtomicUsize,
}

impl<P: Position> Core<P> {
    /// `bytes` is `text` unpacked.
    pub(crate) fn new(
        text: &Text,
        bytes: &[u8],
        kernel: Kernel,
        width: usize,
        threads: &Threads,
    ) -> Self {
        let cap = u8::try_from(width).unwrap_or(u8::MAX);
        let by_words = text
            .is_packed()
            .then(|| word_sort::sort(text, &kernel, width, cap, threads))
            .flatten();
        let sorted_by_words = by_words.is_some();
        let (positions, lcp) =
            by_words.unwrap_or_else(|| byte_sort::sort(bytes, &kernel, cap, text.cpu(), threads));
        Self {
            kernel,
            positions: Minima::new(positions),
            lcp: Minima::new(lcp),
            width,
            cap,
            sorted_by_words,
            locator: OnceLock::new(),
            searches: AtomicUsize::new(0),
        }
    }

    pub(crate) fn locator(&self, text: &Text) -> &Locator<P> {
        self.locator.get_or_init(|| match self.sorted_by_words {
            true => Locator::table(text, self.positions.values(), self.lcp.values(), self.cap),
            false => Locator::inverse(&self.kernel, self.positions.values()),
        })
    }

    /// Prefetches what a query near the start of `ranks` reads.
    #[inline(always)]
    pub(crate) fn prefetch(&self, ranks: &Range<usize>) {
        let (first, last) = (ranks.start.wrapping_sub(16), ranks.end + 15);
        for rank in [
            first,
            ranks.start,
            ranks.start.midpoint(ranks.end),
            ranks.end,
            last,
        ] {
            prefetch(self.positions.values(), rank);
        }
        prefetch(self.lcp.values(), first);
        prefetch(self.lcp.values(), last);
    }

    /// The leftmost occurrence of the `len` symbols, at most w, that `pattern` has at `at`.
    pub(crate) fn find(&self, text: &Text, pattern: &Text, at: usize, len: usize) -> Option<usize> {
        let ranks = self.search(text, self.all_ranks(), pattern, at, len);
        self.positions.min(ranks).map(P::get)
    }

    /// The leftmost occurrence of the `len` symbols, at most w, at `at`.
    pub(crate) fn leftmost(&self, text: &Text, at: usize, len: usize) -> usize {
        let first = if len <= self.cap.into()
            && self.kernel.owns(at)
            && let Some(rank) = self.rank(text, at, self.ranks(text, at))
        {
            self.positions
                .min(self.lcp.sharing(rank, len as u8))
                .map(P::get)
        } else {
            self.find(text, text, at, len)
        };
        first.unwrap_or(at)
    }

    /// The longest previous factor at `at`, unless it has w symbols or more.
    pub(crate) fn short_factor(&self, text: &Text, at: usize) -> Option<Factor> {
        if !self.kernel.owns(at) {
            return None;
        }
        let ranks = self.ranks(text, at);
        specialize!(text.cpu(), || self.short_factor_in(text, at, ranks))
    }

    /// Like [`Self::short_factor`], for an owned position that the locator puts in `ranks`.
    #[inline(always)]
    pub(crate) fn short_factor_in(
        &self,
        text: &Text,
        at: usize,
        ranks: Range<usize>,
    ) -> Option<Factor> {
        let rank = self.rank(text, at, ranks)?;
        let earlier = [
            self.positions.last_below(rank, P::new(at)),
            self.positions.first_below(rank + 1, P::new(at)),
        ];
        let mut len = 0;
        for other in earlier.into_iter().flatten() {
            len = len.max(self.lcp.between(rank, other)?);
        }
        if len == 0 {
            return Some(Factor::NONE);
        }
        if len < self.cap {
            let source = self.positions.min(self.lcp.sharing(rank, len))?;
            return Some(Factor::new(len.into(), source.get()));
        }
        self.past_the_cap(text, at, earlier)
    }

    /// The short factor whose candidate sources, at the ranks `earlier`, agree for `cap` symbols.
    fn past_the_cap(&self, text: &Text, at: usize, earlier: [Option<usize>; 2]) -> Option<Factor> {
        if self.width == self.cap.into() {
            return None;
        }
        let sources = earlier
            .into_iter()
            .flatten()
            .map(|other| self.positions.values()[other]);
        let len = sources
            .map(|source| text.common_prefix(source.get(), at, self.width))
            .max()?;
        (len < self.width).then(|| Factor::new(len, self.leftmost(text, at, len)))
    }

    fn all_ranks(&self) -> Range<usize> {
        0..self.positions.values().len()
    }

    /// Ranks that hold the owned position `at`.
    fn ranks(&self, text: &Text, at: usize) -> Range<usize> {
        let all = self.all_ranks();
        if self.locator.get().is_none()
            && self.searches.fetch_add(1, Ordering::Relaxed) <= all.len() / SEARCH_COST
        {
            return all;
        }
        self.locator(text).ranks(text, at)
    }

    /// The rank of `at`, which is in `ranks`. It may be missed if its w symbols occur earlier.
    #[inline(always)]
    fn rank(&self, text: &Text, at: usize, ranks: Range<usize>) -> Option<usize> {
        if ranks.len() == 1 {
            return Some(ranks.start);
        }
        let positions = self.positions.values();
        if ranks.len() <= SCAN {
            return Some(
                ranks.start
                    + positions[ranks]
                        .iter()
                        .position(|other| other.get() == at)?,
            );
        }
        self.search_rank(text, at, ranks)
    }

    fn search_rank(&self, text: &Text, at: usize, ranks: Range<usize>) -> Option<usize> {
        let ties = self.search(text, ranks, text, at, self.width);
        let rank = self.positions.first_below(ties.start, P::new(at + 1))?;
        (self.positions.values()[rank].get() == at).then_some(rank)
    }

    /// Those of `ranks` whose suffixes start with the `len` symbols that `pattern` has at `at`.
    fn search(
        &self,
        text: &Text,
        ranks: Range<usize>,
        pattern: &Text,
        at: usize,
        len: usize,
    ) -> Range<usize> {
        let locate = |other: P| text.compare_with(other.get(), pattern, at, len);
        let found = equal_range(&self.positions.values()[ranks.clone()], locate);
        ranks.start + found.start..ranks.start + found.end
    }
}
