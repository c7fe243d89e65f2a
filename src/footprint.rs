//! How much memory an encoder may take at worst, and how its options shrink to fit a limit.
//!
//! The window and the block size are chosen for one thread, and threads get what is left. So the
//! output still does not depend on their number.

use crate::base::threads::Threads;
use crate::format::frame::round_window;
use crate::level::{Level, Optimal, Strategy};
use crate::options::Options;
use crate::plan::STEP;
use crate::window::segment_len;

const MIB: u64 = 1 << 20;
/// A program's code and stacks, and its buffers for reading and writing.
const SURROUNDINGS: u64 = 8 * MIB;
/// The index takes this for each byte of its text: the byte, and its share of the sampled index.
const PER_INDEXED_BYTE: u64 = 4;
/// For three positions of the dense index it takes this for its largest bucket, and this for each
/// match that a position keeps. A unit's parse takes a fixed amount.
const PER_DENSE_TRIPLE: u64 = 22;
const PER_MATCH_TRIPLE: u64 = 20;
const OPTIMAL_SCRATCH: u64 = 5 * MIB;
/// The largest hash tables and a chunk's arrays.
const FAST_TABLES: u64 = 6 * MIB;
/// A block's payload, its streams in a transform, and a second way to code it.
const PER_BLOCK_BYTE: u64 = 4;

impl Options {
    /// Keeps an encoder's memory under about this many bytes, whatever the input: the window, the
    /// blocks and the number of threads shrink to fit. A limit that is too small gives the least
    /// setting, and [`memory_needed`](Self::memory_needed) then exceeds it. A reference's bytes do
    /// not count, nor do the input and output of a one-shot call.
    ///
    /// ```
    /// let options = lpfz::Options::new().level(2).threads(0).memory_limit(64 << 20);
    /// assert!(options.memory_needed() <= 64 << 20);
    /// assert!(options.effective_window() < lpfz::Options::DEFAULT_WINDOW);
    /// ```
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = Some(bytes);
        self
    }

    /// The most memory that an encoder with these options takes. Most input takes far less.
    pub fn memory_needed(&self) -> u64 {
        let fitted = self.clone().fitted();
        fitted.footprint(Threads::new(fitted.threads).count() as u64)
    }

    /// The window that a stream with these options declares, which its decoder must allow.
    pub fn effective_window(&self) -> u64 {
        round_window(self.clone().fitted().window_in_use())
    }

    /// The options that keep to the memory limit, with no limit left to apply.
    pub(crate) fn fitted(mut self) -> Self {
        let size_is_known = self.content_size.is_some();
        self = self.for_format(size_is_known);
        let Some(limit) = self.memory_limit.take() else {
            return self;
        };
        while self.footprint(1) > limit {
            let (window, block_can_shrink) = (self.window_in_use(), self.largest_block > STEP);
            let window_is_larger = self.for_window() > self.for_seeds() + self.for_thread();
            if window > MIB && (window_is_larger || !block_can_shrink) {
                self.window = window.next_power_of_two() / 2;
            } else if block_can_shrink {
                self.largest_block /= 2;
            } else {
                break;
            }
        }
        let mut counts = (2..=Threads::new(self.threads).count()).rev();
        self.threads = (counts.find(|&count| self.footprint(count as u64) <= limit)).unwrap_or(1);
        self
    }

    /// The same for one-shot calls, which ignore a declared size.
    pub(crate) fn fitted_to_any_size(mut self) -> Self {
        self.content_size = None;
        self.for_format(true).fitted()
    }

    fn window_in_use(&self) -> u64 {
        let size = self.content_size.filter(|_| !self.unpacks());
        (size.into_iter().chain(self.seekable)).fold(self.window, u64::min)
    }

    fn block_in_use(&self) -> u64 {
        self.largest_block.min(segment_len(self.window_in_use())) as u64
    }

    fn footprint(&self, threads: u64) -> u64 {
        let for_frame = self.for_window() + self.for_seeds();
        let coding = match self.seekable {
            // Each thread has two frames in hand, as content and as output.
            Some(frame) => threads * (for_frame + self.for_thread() + 4 * frame),
            // Each further thread has blocks waiting, as content and as payload.
            None => {
                let waiting = if threads > 1 {
                    4 * self.block_in_use()
                } else {
                    0
                };
                for_frame + threads * (self.for_thread() + waiting)
            }
        };
        // Its index has a table of up to 64 MiB, and fingerprints.
        let reference = self.reference.as_ref().map_or(0, |old| old.id().len);
        let reference = (8 * reference).min(64 * MIB) + reference / 4;
        let unpacking = u64::from(self.unpacks()) * (48 + 24 * threads) * MIB;
        SURROUNDINGS + coding + reference + unpacking
    }

    /// The window, and a segment that is being filled. Fingerprints and noise probes take up to a
    /// quarter of the window, and DNA's packed bases and sparse seeds a half.
    fn for_window(&self) -> u64 {
        let window = round_window(self.window_in_use());
        window + segment_len(window) as u64 + window.min(4096 * MIB) * 3 / 4 + window / 32
    }

    /// DNA's dense seeds, while their table doubles.
    fn for_seeds(&self) -> u64 {
        let size = (self.content_size.into_iter().chain(self.seekable)).min();
        let needed = size
            .filter(|_| !self.unpacks())
            .map(|size| size.saturating_mul(24));
        (3 * self.largest_block as u64).min(needed.unwrap_or(u64::MAX))
    }

    fn for_thread(&self) -> u64 {
        let block = self.block_in_use();
        let level = Level::new(self.level).with_blocks_up_to(block as usize);
        let parsing = match level.strategy {
            Strategy::Fast(_) => FAST_TABLES,
            Strategy::Optimal(optimal) => {
                let own = (level.block_kernel + STEP).min(block as usize);
                let dense = (own + optimal.dense_lookback).min(level.most_indexed);
                let for_dense = |len: usize| {
                    let matches = optimal.matches_in(len) as u64;
                    (PER_DENSE_TRIPLE + PER_MATCH_TRIPLE * matches) * len as u64 / 3
                };
                OPTIMAL_SCRATCH
                    + PER_INDEXED_BYTE * level.most_indexed as u64
                    + for_dense(dense).max(for_dense(dense.min(Optimal::CACHED_TEXT)))
            }
        };
        parsing + PER_BLOCK_BYTE * block
    }
}
