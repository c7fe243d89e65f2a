//! Strings of at most w symbols (`sec:minocc-index-core` in the paper), answered from the longest
//! previous factor at each owned position, cut to w, and its leftmost source.
//!
//! That source's own factor is shorter, so the sources form a tree: the suffix tree, with each path
//! named by its leftmost suffix. `leftmost` climbs it, and `find` descends.

mod children;

use bytemuck::{Pod, Zeroable};
use lpfz_base::memory;

use self::children::Children;
use crate::answers::Factor;
use crate::core::{self, Row, Search, Suffixes};
use crate::position::Position;
use crate::text::kernel::Kernel;
use crate::text::packed::Text;
use crate::workers::Workers;

/// Bytes seldom spread evenly, and this many make groups of a useful size in most texts.
const BYTE_PREFIX: usize = 4;
/// Packed symbols do, and their prefix is chosen for groups of 2^3 or a few times that.
const GROUP_BITS: u32 = 3;

/// A factor's source and length. Its source is 0 if its length is.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Entry<P>(P::WithLen)
where
    P: Position;

impl<P: Position> Entry<P> {
    #[inline(always)]
    fn new(source: usize, len: usize) -> Self {
        Self(P::new(source).with_len(len))
    }

    #[inline(always)]
    pub(crate) fn source_and_len(self) -> (usize, usize) {
        let (source, len) = P::without_len(self.0);
        (source.get(), len)
    }
}

impl<P: Position> Row for Entry<P> {
    type Position = P;
    const NEAREST: bool = false;
    const MATCHES: usize = 1;

    #[inline(always)]
    fn from_position(position: P) -> Self {
        Self(position.with_len(0))
    }

    #[inline(always)]
    fn position(self) -> P {
        P::without_len(self.0).0
    }

    #[inline(always)]
    fn with_match(self, _: usize, len: usize, source: usize) -> Self {
        Self::new(source, len)
    }

    fn with_earlier(self, found: Self) -> Self {
        std::cmp::max_by_key(self, found, |entry| {
            let (source, len) = entry.source_and_len();
            (len, std::cmp::Reverse(source))
        })
    }
}

pub(crate) struct ShortFactors<P: Position> {
    pub(crate) kernel: Kernel<P>,
    /// One for each owned position, in text order.
    pub(crate) entries: Vec<Entry<P>>,
    width: usize,
    children: Children<P>,
}

impl<P: Position> ShortFactors<P> {
    /// `None` if the build was cancelled.
    pub(crate) fn new(
        text: &Text,
        kernel: Kernel<P>,
        width: usize,
        workers: Workers,
    ) -> Option<Self> {
        let entries = longest_factors(text, &kernel, kernel.len(), width, workers)?;
        let mut this = Self::assemble(kernel, entries, width);
        // The core saw zeros after the text.
        for at in text.len().saturating_sub(width)..text.len() {
            let rest = text.len() - at;
            if let Some(rank) = this.kernel.rank(at)
                && this.entries[rank].source_and_len().1 > rest
            {
                this.entries[rank] = Entry::new(this.climb(at, rest), rest);
            }
        }
        Some(this)
    }

    /// Each source of `entries` is before its position.
    pub(crate) fn assemble(kernel: Kernel<P>, entries: Vec<Entry<P>>, width: usize) -> Self {
        Self {
            kernel,
            entries,
            width,
            children: Children::default(),
        }
    }

    /// The longest previous factor at `at`, unless it has w symbols or more.
    #[inline(always)]
    pub(crate) fn factor(&self, at: usize) -> Option<Factor> {
        let (source, len) = self.entries[self.kernel.rank(at)?].source_and_len();
        let source = (len > 0).then_some(source);
        (len < self.width).then_some(Factor { len, source })
    }

    /// The leftmost occurrence of the `len` symbols, from 1 to w, at `at`.
    pub(crate) fn leftmost(&self, text: &Text, at: usize, len: usize) -> usize {
        match self.kernel.rank(at) {
            Some(_) => self.climb(at, len),
            None => self.find(text, text, at, len).unwrap_or(at),
        }
    }

    fn climb(&self, mut at: usize, len: usize) -> usize {
        while let Some(rank) = self.kernel.rank(at)
            && let (source, shared) = self.entries[rank].source_and_len()
            && shared >= len
        {
            at = source;
        }
        at
    }

    /// The leftmost occurrence of the `len` symbols, at most w, that `pattern` has at `at`.
    pub(crate) fn find(&self, text: &Text, pattern: &Text, at: usize, len: usize) -> Option<usize> {
        let mut found = 0;
        loop {
            let shared = text.common_prefix_with(found, pattern, at, len);
            if shared == len {
                return Some(found);
            }
            let edge = (found, shared, pattern.byte(at + shared));
            found = self.children.get(text, self, edge)?;
        }
    }
}

/// The entries of `count` suffixes, among which are the leftmost occurrences of all their prefixes.
fn longest_factors<P: Position>(
    text: &Text,
    suffixes: &dyn Suffixes<P>,
    count: usize,
    max_len: usize,
    workers: Workers,
) -> Option<Vec<Entry<P>>> {
    let mut entries: Vec<Entry<P>> = memory::zeroed(count);
    if count < 2 || max_len == 0 {
        return Some(entries);
    }
    let prefix = match text.is_packed() {
        true => text.symbols_in(count.ilog2().saturating_sub(GROUP_BITS)),
        false => BYTE_PREFIX,
    };
    let search = Search {
        min_len: prefix.clamp(1, max_len),
        max_len,
        start: 0,
    };
    core::find_matches(text, suffixes, search, &mut entries, workers);
    if workers.is_cancelled() {
        return None;
    }

    // A suffix with no match is the first with its prefix. Shorter strings first occur at such too.
    let (mut ranks, mut firsts) = (Vec::new(), Vec::new());
    let (mut positions, mut unmatched) = ([P::default(); 512], [P::default(); 512]);
    for (entries, first) in entries.chunks(512).zip((0..).step_by(512)) {
        let mut kept = 0;
        for (index, entry) in entries.iter().enumerate() {
            unmatched[kept % 512] = P::new(first + index);
            kept += usize::from(entry.source_and_len().1 == 0);
        }
        suffixes.positions(first, &mut positions[..entries.len()]);
        memory::append(&mut ranks, &unmatched[..kept]);
        memory::reserve(&mut firsts, kept);
        firsts.extend((unmatched[..kept].iter()).map(|rank| positions[rank.get() - first]));
    }
    let shorter = longest_factors(text, &firsts, firsts.len(), search.min_len - 1, workers)?;
    (ranks.iter().zip(shorter)).for_each(|(rank, shorter)| entries[rank.get()] = shorter);
    Some(entries)
}
