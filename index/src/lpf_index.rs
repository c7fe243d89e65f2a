//! The public index and its builder.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Read, Write};
use std::sync::atomic::AtomicBool;

use super::answers::{Factor, IndexError, LoadError, WhichSource};
use super::iterators::{Factors, Overlap, Phrases};
use super::parts::{AnyParts, with_parts};
use super::saved;
use crate::sampling::MAX_TAU;
use crate::workers::Workers;
use lpfz_base::arch::Cpu;
use lpfz_base::memory;
use lpfz_base::threads::Threads;

/// Half of it would shrink the core little more, and double the samples.
const DEFAULT_TAU: usize = 32;

/// Settings for an [`LpfIndex`]. They change its speed and size, never its answers.
///
/// ```
/// use lpfz_index::LpfIndex;
///
/// let index = LpfIndex::builder().tau(16).threads(2).build(b"mississippi");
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
    /// Sets τ, 32 by default. About two positions in τ are sampled, and repeats of 3τ − 1 symbols
    /// or more stay out of the core. It is brought into the range from 1 to 2²⁴, and above 85 the
    /// arrays have 64-bit entries.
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
        self.build_from(text.as_ref().into(), None)
            .expect("nothing can cancel it")
    }

    /// Indexes `text` and keeps it. If it can be packed, only the packed form is kept.
    pub fn build_owned(&self, text: Vec<u8>) -> LpfIndex<'static> {
        self.build_from(text.into(), None)
            .expect("nothing can cancel it")
    }

    /// Like [`build`](Self::build) for a slice, or [`build_owned`](Self::build_owned) for a vector,
    /// but gives up with `None` soon after another thread has set `cancel` and left it set.
    ///
    /// ```
    /// use std::sync::atomic::AtomicBool;
    ///
    /// let builder = lpfz_index::LpfIndex::builder();
    /// assert!(builder.build_cancellable(&b"banana"[..], &AtomicBool::new(false)).is_some());
    /// assert!(builder.build_cancellable(&b"banana"[..], &AtomicBool::new(true)).is_none());
    /// ```
    pub fn build_cancellable<'a>(
        &self,
        text: impl Into<Cow<'a, [u8]>>,
        cancel: &AtomicBool,
    ) -> Option<LpfIndex<'a>> {
        self.build_from(text.into(), Some(cancel))
    }

    /// Reads what [`LpfIndex::save`] wrote for `text`, which is borrowed as by
    /// [`build`](Self::build). The index keeps the τ that it was built with.
    ///
    /// # Errors
    ///
    /// As for [`LpfIndex::load`].
    pub fn load<'a>(
        &self,
        mut reader: impl Read,
        text: &'a (impl AsRef<[u8]> + ?Sized),
    ) -> Result<LpfIndex<'a>, LoadError> {
        self.load_from(&mut reader, text.as_ref().into())
    }

    /// Like [`load`](Self::load), but keeps `text` as [`build_owned`](Self::build_owned) does.
    ///
    /// # Errors
    ///
    /// As for [`LpfIndex::load`].
    pub fn load_owned(
        &self,
        mut reader: impl Read,
        text: Vec<u8>,
    ) -> Result<LpfIndex<'static>, LoadError> {
        self.load_from(&mut reader, text.into())
    }

    fn load_from<'a>(
        &self,
        reader: &mut dyn Read,
        text: Cow<'a, [u8]>,
    ) -> Result<LpfIndex<'a>, LoadError> {
        let threads = &Threads::new(self.threads);
        let load = || saved::load(reader, text, Workers::new(self.cpu, threads));
        let parts = memory::fallibly(load).map_err(out_of_memory)??;
        Ok(LpfIndex { parts })
    }

    fn build_from<'a>(
        &self,
        text: Cow<'a, [u8]>,
        cancel: Option<&AtomicBool>,
    ) -> Option<LpfIndex<'a>> {
        let (cpu, threads) = (self.cpu, &Threads::new(self.threads));
        let workers = Workers {
            cpu,
            threads,
            cancel,
        };
        let is_wide = text.len() >= self.wide_from;
        let parts = AnyParts::new(text, self.tau, is_wide, workers)?;
        Some(LpfIndex { parts })
    }
}

fn out_of_memory(memory::OutOfMemory { bytes }: memory::OutOfMemory) -> io::Error {
    let message = format!("out of memory: the system refused {bytes} bytes");
    io::Error::new(io::ErrorKind::OutOfMemory, message)
}

/// An index of a text for leftmost occurrences, longest previous factors and LZ77.
///
/// Every answer is exact, positions count from 0, and every source is the leftmost one, except from
/// [`lz77_any_source`](Self::lz77_any_source). The index is `Send + Sync`. Structures that only
/// some queries need are built by the first such query.
///
/// ```
/// use lpfz_index::{Factor, LpfIndex};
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
/// # Ok::<(), lpfz_index::IndexError>(())
/// ```
pub struct LpfIndex<'a> {
    pub(super) parts: AnyParts<'a>,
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

    /// Reads what [`save`](Self::save) wrote for `text`, and no further.
    ///
    /// Checksums catch damage, not forgery: an index that was altered and given a new checksum may
    /// answer wrongly, though it never panics. Load only files that you would trust with the answers.
    ///
    /// # Errors
    ///
    /// If the reader fails, if the data is no index, of an unknown version or damaged, or if `text`
    /// is not the text that was indexed.
    pub fn load(
        reader: impl Read,
        text: &'a (impl AsRef<[u8]> + ?Sized),
    ) -> Result<Self, LoadError> {
        Self::builder().load(reader, text)
    }

    /// Writes the index, without its text, and flushes the writer.
    ///
    /// # Errors
    ///
    /// If the writer fails, or the system refuses memory.
    ///
    /// ```
    /// use lpfz_index::LpfIndex;
    ///
    /// let mut file = Vec::new();
    /// LpfIndex::new("banana").save(&mut file)?;
    /// assert_eq!(LpfIndex::load(&file[..], "banana")?.find("nan"), Some(2));
    /// assert!(LpfIndex::load(&file[..], "bandana").is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn save(&self, mut writer: impl Write) -> io::Result<()> {
        memory::fallibly(|| with_parts!(&self.parts, parts => saved::save(parts, &mut writer)))
            .map_err(out_of_memory)?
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
        Ok(with_parts!(&self.parts, parts => parts.lpf(position, WhichSource::Leftmost)))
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
        Phrases::new(&self.parts, Overlap::Allowed, WhichSource::Leftmost)
    }

    /// The phrases of [`lz77`](Self::lz77), each with some earlier source that need not be the
    /// leftmost. This is faster. Which source it is may change with τ and between releases.
    ///
    /// ```
    /// use lpfz_index::{LpfIndex, rebuild};
    ///
    /// let index = LpfIndex::new("ab.ab,ab");
    /// assert_eq!(index.lz77_any_source().count(), 6);
    /// assert_eq!(rebuild(index.lz77_any_source())?, b"ab.ab,ab");
    /// # Ok::<(), lpfz_index::IndexError>(())
    /// ```
    pub fn lz77_any_source(&self) -> Phrases<'_> {
        Phrases::new(&self.parts, Overlap::Allowed, WhichSource::Any)
    }

    /// The LZ77 factorization in which each source ends before its phrase starts.
    pub fn lz77_non_overlapping(&self) -> Phrases<'_> {
        Phrases::new(&self.parts, Overlap::Forbidden, WhichSource::Leftmost)
    }
}

impl fmt::Debug for LpfIndex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LpfIndex")
            .field("len", &self.len())
            .field("bits_per_symbol", &self.bits_per_symbol())
            .field("tau", &with_parts!(&self.parts, parts => parts.tau))
            .field(
                "core_len",
                &with_parts!(&self.parts, parts => parts.short.entries.len()),
            )
            .finish_non_exhaustive()
    }
}
