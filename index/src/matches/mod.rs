//! The core as a match finder: what a compressor's parser reads at each position.

mod options;
mod row;
mod sparse;
#[cfg(test)]
mod tests;

use std::fmt;

use lpfz_base::arch::Cpu;
use lpfz_base::memory;
use lpfz_base::threads::Threads;

pub use self::options::MatchOptions;
pub use self::row::Match;
use self::row::Matches;
use crate::answers::IndexError;
use crate::core::{self, Search};
use crate::text::packed::Text;
use crate::workers::Workers;

/// The longest match at every position of a block, and nearer ones of shorter lengths, which cost
/// a compressor fewer bits.
///
/// It keeps its memory from one block to the next: 4 bytes for each match of each position.
///
/// ```
/// use lpfz_index::{MatchFinder, MatchOptions};
///
/// let text = b"a rose is a rosy is a rose";
/// let mut finder = MatchFinder::new();
/// finder.index(text, 0, MatchOptions::new(4, 64).matches(2))?;
/// let found: Vec<_> = finder.matches(20).map(|found| (found.len(), found.distance())).collect();
/// assert_eq!(found, [(6, 20), (5, 10)]);
///
/// // A greedy parse.
/// let (mut at, mut copied) = (0, 0);
/// while at < text.len() {
///     let len = finder.longest(at).map_or(0, |found| found.len());
///     (at, copied) = (at + len.max(1), copied + len);
/// }
/// assert_eq!(copied, 14);
/// # Ok::<(), lpfz_index::IndexError>(())
/// ```
#[derive(Default)]
pub struct MatchFinder {
    /// `stride` matches for each position from `first` to `end`, the longest first.
    rows: Vec<u32>,
    stride: usize,
    first: usize,
    /// The positions that were asked for.
    start: usize,
    end: usize,
}

impl MatchFinder {
    /// The longest text that it indexes: 16 MiB.
    pub const MAX_TEXT: usize = row::MAX_DISTANCE + 1;

    /// A finder with no text.
    pub fn new() -> Self {
        Self::default()
    }

    /// Finds the matches of each position of `text` from `start` on. What comes before `start` is
    /// history, which serves only as a source. A text of at most 16 different bytes is packed first.
    ///
    /// # Errors
    ///
    /// If the text is longer than [`MAX_TEXT`](Self::MAX_TEXT), or `start` is past its end.
    pub fn index(
        &mut self,
        text: &[u8],
        start: usize,
        options: MatchOptions,
    ) -> Result<(), IndexError> {
        let threads = &Threads::new(options.threads);
        self.index_on(Cpu::detect(), threads, text, start, options)
    }

    /// [`index`](Self::index) within the threads that lpfz's encoder shares among its jobs.
    #[doc(hidden)]
    pub fn index_on(
        &mut self,
        cpu: Cpu,
        threads: &Threads,
        bytes: &[u8],
        start: usize,
        options: MatchOptions,
    ) -> Result<(), IndexError> {
        let text_len = bytes.len();
        if text_len > Self::MAX_TEXT {
            return Err(IndexError::TextTooLong { text_len });
        } else if start > text_len {
            let position = start;
            return Err(IndexError::PositionPastEnd { position, text_len });
        }
        let text = &Text::packed(bytes, cpu).unwrap_or_else(|| Text::plain(bytes.into(), cpu));
        let search = Search {
            min_len: options.min_len,
            max_len: options.max_len,
            start,
        };
        let (workers, is_sparse) = (Workers::new(cpu, threads), options.spacing > 1);
        (self.first, self.stride) = match is_sparse {
            true => (start, 1),
            false => (0, options.matches),
        };
        (self.start, self.end) = (start, text_len);
        let len = (text_len - self.first) * self.stride;
        if self.rows.len() < len {
            // The next block tends to be a little larger, and what it leaves untouched is free.
            self.rows = Vec::new();
            self.rows = memory::zeroed(len + len / 8);
        }
        let rows = &mut self.rows[..len];
        match self.stride {
            _ if is_sparse => sparse::find((text, bytes), search, options.spacing, rows, workers),
            1 => find_all::<1>(text, search, rows, workers),
            2 => find_all::<2>(text, search, rows, workers),
            _ => find_all::<3>(text, search, rows, workers),
        }
        Ok(())
    }

    /// The longest match at `position`, if it has one. Of equally long ones it is the nearest,
    /// unless they reach the end of the text.
    ///
    /// # Panics
    ///
    /// If `position` is not one of those that were indexed.
    #[inline(always)]
    pub fn longest(&self, position: usize) -> Option<Match> {
        Match::from_bits(self.row(position)[0])
    }

    /// The matches at `position`: the longest, and then ever shorter and nearer ones.
    ///
    /// # Panics
    ///
    /// If `position` is not one of those that were indexed.
    #[inline(always)]
    pub fn matches(&self, position: usize) -> impl Iterator<Item = Match> + '_ {
        (self.row(position).iter()).map_while(|&bits| Match::from_bits(bits))
    }

    #[inline(always)]
    fn row(&self, position: usize) -> &[u32] {
        let is_indexed = position.wrapping_sub(self.start) < self.end - self.start;
        assert!(is_indexed, "the position was not indexed");
        &self.rows[(position - self.first) * self.stride..][..self.stride]
    }
}

fn find_all<const N: usize>(text: &Text, search: Search, rows: &mut [u32], workers: Workers) {
    let rows: &mut [Matches<N>] = bytemuck::cast_slice_mut(rows);
    core::find_matches(text, &(0..text.len()), search, rows, workers);
    // The core saw zeros after the text.
    let asked = rows[search.start..].iter_mut().rev();
    for (row, rest) in asked.zip(1..search.max_len) {
        *row = Matches::default().with_longer(*row, search.min_len..=rest);
    }
}

impl fmt::Debug for MatchFinder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MatchFinder")
            .field("positions", &(self.start..self.end))
            .finish_non_exhaustive()
    }
}
