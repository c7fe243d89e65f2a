//! The bases that phrases may copy from: those of the current block, and the last ones before it.

use crate::Error;
use crate::transform::dna::text::{Bases, WORD};

pub(crate) const MAX_REACH: u64 = 1 << 32;

/// One flat string, whose front is dropped now and then. Positions hold within one block only.
pub(crate) struct BaseWindow {
    pub(crate) bases: Bases,
    reach: u64,
    floor: u64,
    dropped: u64,
}

impl BaseWindow {
    pub(crate) fn new(window: u64) -> Self {
        Self {
            bases: Bases::default(),
            reach: window.min(MAX_REACH),
            floor: WORD,
            dropped: 0,
        }
    }

    /// The first position that the current block may copy. A word can be read before it.
    #[inline(always)]
    pub(crate) fn floor(&self) -> u64 {
        self.floor
    }

    /// Added to a position, this gives a number that never changes.
    #[inline(always)]
    pub(crate) fn dropped(&self) -> u64 {
        self.dropped
    }

    /// Acts as if so many more bases had gone by.
    #[cfg(test)]
    pub(crate) fn pretend_dropped(&mut self, count: u64) {
        self.dropped += count;
    }

    /// Appends a reference's bases, and reaches that much farther from now on. Returns the
    /// position of the first.
    pub(crate) fn add_reference(&mut self, bases: &Bases) -> Result<u64, Error> {
        let start = self.start_block(bases.len())?;
        self.bases.extend_from(bases, 0, bases.len());
        self.reach = (self.reach + bases.len()).min(MAX_REACH);
        Ok(start)
    }

    /// Makes room for a block of `len` bases, and returns the position of the first.
    pub(crate) fn start_block(&mut self, len: u64) -> Result<u64, Error> {
        // Moving the window once for each quarter of it keeps the cost for each base constant.
        let spare = self.reach / 4;
        let stale = self.bases.len().saturating_sub(self.reach + WORD) / 4 * 4;
        if stale > spare {
            self.bases.drop_front(stale);
            self.dropped += stale;
        }
        let padding = WORD.saturating_sub(self.bases.len());
        let most = self.reach + spare + 2 * WORD + len;
        self.bases.try_allocate(padding + len, most).map_err(|_| {
            let bytes = Bases::bytes_for(self.bases.len() + len) as u64;
            Error::OutOfMemory { bytes }
        })?;
        self.bases.reserve(padding + len);
        (0..padding).for_each(|_| self.bases.push(0, 1));
        self.floor = self.bases.len().saturating_sub(self.reach).max(WORD);
        Ok(self.bases.len())
    }
}
