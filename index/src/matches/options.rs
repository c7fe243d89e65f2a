//! Which matches a finder looks for.

use super::row::MAX_LEN;

/// Settings for [`MatchFinder::index`](super::MatchFinder::index).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct MatchOptions {
    pub(super) min_len: usize,
    pub(super) max_len: usize,
    pub(super) matches: usize,
    pub(super) spacing: usize,
    pub(super) threads: usize,
}

impl MatchOptions {
    /// The longest match at every position, if it has `min_len` bytes, from 1 to 8. The search
    /// stops at `max_len`, from `min_len` to 255, so a match of that length may be longer. Lengths
    /// outside these ranges are brought into them.
    pub fn new(min_len: usize, max_len: usize) -> Self {
        let min_len = min_len.clamp(1, 8);
        Self {
            min_len,
            max_len: max_len.clamp(min_len, MAX_LEN),
            matches: 1,
            spacing: 1,
            threads: 1,
        }
    }

    /// Keeps up to this many matches at a position, from 1, the default, to 3.
    pub fn matches(mut self, count: usize) -> Self {
        self.matches = count.clamp(1, 3);
        self
    }

    /// Indexes about one position in `spacing`: 1, the default, 3 or 7. Other values are rounded
    /// down to those.
    ///
    /// Above 1 this is faster, and not exact. Positions are chosen by their bytes, so most matches
    /// hold one, and are extended from it. Each position gets one match, which is true but may be
    /// shorter than the longest, or outside the lengths asked for.
    pub fn spacing(mut self, spacing: usize) -> Self {
        self.spacing = match spacing {
            ..3 => 1,
            3..7 => 3,
            _ => 7,
        };
        self
    }

    /// Sets the most threads: 1 by default, and 0 for one on each core. They change no match.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }
}
