//! The public index and its builder.

use std::borrow::Cow;
use std::fmt;

use super::answers::{Factor, IndexError};
use super::iterators::{Factors, Overlap, Phrases};
use super::parts::{AnyParts, Parts, with_parts};
use super::text::repeats::Cover;
use crate::arch::Cpu;
use crate::base::threads::Threads;

const DEFAULT_TAU: usize = 64;
/// Keeps a chunk of the sampler's input within 32-bit positions.
const MAX_TAU: usize = 1 << 24;

/// Settings for an [`LpfIndex`]. They change its speed and size, never its answers.
///
/// ```
/// use lpfz::index::LpfIndex;
///
/// let index = LpfIndex::builder().tau(32).threads(2).build(b"mississippi");
/// assert_eq!(index.find(b"ssi"), Some(2));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct LpfIndexBuilder {
    tau: usize,
    threads: usize,
    pub(super) cpu: Cpu,
    /// Texts of this length or more get 64-bit arrays.
    pub(super) wide_from: usize,
}

impl Default for LpfIndexBuilder {
    fn default() -> Self {
        Self {
            tau: DEFAULT_TAU,
            threads: 1,
            cpu: Cpu::detect(),
            wide_from: u32::MAX as usize,
        }
    }
}

impl LpfIndexBuilder {
    /// Sets τ, 64 by default. About two positions in τ are sampled, and repeats of 3τ − 1 symbols
    /// or more stay out of the core. It is brought into the range from 1 to 2²⁴.
    pub fn tau(mut self, tau: usize) -> Self {
        self.tau = tau.clamp(1, MAX_TAU);
        self
    }

    /// Sets the most threads that build the index: 1 by default, and 0 for one on each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Indexes `text`. It is borrowed, and copied only if it can be packed.
    pub fn build<'a>(&self, text: &'a (impl AsRef<[u8]> + ?Sized)) -> LpfIndex<'a> {
        self.build_from(text.as_ref().into())
    }

    /// Indexes `text` and keeps it. If it can be packed, only the packed form is kept.
    pub fn build_owned(&self, text: Vec<u8>) -> LpfIndex<'static> {
        self.build_from(text.into())
    }

    fn build_from<'a>(&self, text: Cow<'a, [u8]>) -> LpfIndex<'a> {
        self.build_on(text, &Threads::new(self.threads))
    }

    /// Builds on threads that are shared with other work.
    pub(crate) fn build_on<'a>(&self, text: Cow<'a, [u8]>, threads: &Threads) -> LpfIndex<'a> {
        let parts = if text.len() < self.wide_from {
            AnyParts::Narrow(Parts::new(text, self.tau, self.cpu, threads))
        } else {
            AnyParts::Wide(Parts::new(text, self.tau, self.cpu, threads))
        };
        LpfIndex { parts }
    }
}

/// An index of a text for leftmost occurrences, longest previous factors and LZ77.
///
/// Every answer is exact, positions count from 0, and every source is the leftmost one. The index
/// is `Send + Sync`. Structures that only some queries need are built by the first such query.
///
/// ```
/// use lpfz::index::{Factor, LpfIndex};
///
/// let text = "bbabaababababaababa";
/// let index = LpfIndex::new(text);
/// assert_eq!(index.find(b"abab"), Some(5));
/// assert_eq!(index.leftmost(14, 3)?, 2);
/// assert_eq!(index.lpf(8)?, Factor { len: 6, source: Some(6) });
/// assert_eq!(index.lpnf(8)?, Factor { len: 4, source: Some(1) });
///
/// let phrases: Vec<&str> = index.lz77().map(|p| &text[p.start()..p.end()]).collect();
/// assert_eq!(phrases, ["b", "b", "a", "ba", "aba", "bababa", "ababa"]);
/// # Ok::<(), lpfz::index::IndexError>(())
/// ```
pub struct LpfIndex<'a> {
    pub(super) parts: AnyParts<'a>,
}

/// The owned positions of a text, sorted by their first w symbols.
pub(crate) struct SortedCore<'a> {
    pub(crate) positions: Cow<'a, [u32]>,
    /// Each position's LCP with the one before, up to w or 255, whichever is less.
    pub(crate) lcp: Cow<'a, [u8]>,
}

impl<'a> LpfIndex<'a> {
    /// Indexes `text` with the default settings, on the calling thread.
    pub fn new(text: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self::builder().build(text)
    }

    /// The default settings, to be changed.
    pub fn builder() -> LpfIndexBuilder {
        LpfIndexBuilder::default()
    }

    /// The number of symbols in the text.
    pub fn len(&self) -> usize {
        with_parts!(&self.parts, parts => parts.text.len())
    }

    /// Whether the text is empty.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bits that a symbol takes: 1, 2 or 4 for alphabets of up to 2, 4 or 16 bytes, else 8.
    pub fn bits_per_symbol(&self) -> u32 {
        with_parts!(&self.parts, parts => parts.text.bits())
    }

    /// Where `pattern` first occurs, if it does. The empty pattern occurs at 0.
    pub fn find(&self, pattern: impl AsRef<[u8]>) -> Option<usize> {
        self.find_bytes(pattern.as_ref())
    }

    fn find_bytes(&self, pattern: &[u8]) -> Option<usize> {
        with_parts!(&self.parts, parts => parts.find(pattern))
    }

    /// Where the `len` symbols at `position` first occur. They are not read, so a long substring
    /// costs no more than a short one.
    ///
    /// # Errors
    ///
    /// If the substring does not end within the text.
    pub fn leftmost(&self, position: usize, len: usize) -> Result<usize, IndexError> {
        let text_len = self.len();
        if position.checked_add(len).is_none_or(|end| end > text_len) {
            return Err(IndexError::SubstringPastEnd {
                position,
                len,
                text_len,
            });
        }
        Ok(with_parts!(&self.parts, parts => parts.leftmost(position, len)))
    }

    /// The longest previous factor: the longest string at `position` that also starts earlier.
    ///
    /// # Errors
    ///
    /// If the text has no such position.
    pub fn lpf(&self, position: usize) -> Result<Factor, IndexError> {
        let text_len = self.len();
        if position >= text_len {
            return Err(IndexError::PositionPastEnd { position, text_len });
        }
        Ok(with_parts!(&self.parts, parts => parts.lpf(position)))
    }

    /// The longest previous non-overlapping factor: the longest string at `position` that also
    /// occurs wholly before it.
    ///
    /// # Errors
    ///
    /// If the text has no such position.
    pub fn lpnf(&self, position: usize) -> Result<Factor, IndexError> {
        let longest = self.lpf(position)?;
        Ok(with_parts!(&self.parts, parts => parts.without_overlap(position, longest)))
    }

    /// [`lpf`](Self::lpf) at every position, faster than by single queries.
    pub fn lpf_array(&self) -> Factors<'_> {
        Factors::new(&self.parts, Overlap::Allowed)
    }

    /// [`lpnf`](Self::lpnf) at every position, faster than by single queries.
    pub fn lpnf_array(&self) -> Factors<'_> {
        Factors::new(&self.parts, Overlap::Forbidden)
    }

    /// The LZ77 factorization, in which a phrase may overlap its source. Its
    /// [`count`](Iterator::count) is the number of phrases, z.
    pub fn lz77(&self) -> Phrases<'_> {
        Phrases::new(&self.parts, Overlap::Allowed)
    }

    /// The LZ77 factorization in which each source ends before its phrase starts.
    pub fn lz77_non_overlapping(&self) -> Phrases<'_> {
        Phrases::new(&self.parts, Overlap::Forbidden)
    }

    /// The core of a text shorter than 4 GiB.
    pub(crate) fn sorted_core(&self) -> SortedCore<'_> {
        let positions = match &self.parts {
            AnyParts::Narrow(parts) => parts.core.positions.values().into(),
            AnyParts::Wide(parts) => parts
                .core
                .positions
                .values()
                .iter()
                .map(|&at| at as u32)
                .collect(),
        };
        let lcp = with_parts!(&self.parts, parts => parts.core.lcp.values().into());
        SortedCore { positions, lcp }
    }

    /// The repeats that cover every position outside the core. Starts and ends both increase;
    /// neighbours may overlap.
    pub(crate) fn repeats(&self) -> &[Cover] {
        with_parts!(&self.parts, parts => &parts.repeats)
    }
}

impl fmt::Debug for LpfIndex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LpfIndex")
            .field("len", &self.len())
            .field("bits_per_symbol", &self.bits_per_symbol())
            .field("tau", &with_parts!(&self.parts, parts => parts.marks.tau))
            .field(
                "core_len",
                &with_parts!(&self.parts, parts => parts.core.lcp.values().len()),
            )
            .field("repeats", &self.repeats().len())
            .finish_non_exhaustive()
    }
}
