//! Where a decoder finds the content before its own buffer: in memory, in a block that another
//! thread is still decoding, or in a file.

use super::file::FileCache;
use super::history::History;
use super::output::SLACK;
use crate::Error;

/// Blocks that other threads are decoding.
pub(crate) trait Unfinished {
    /// Whether `wait_for` would have to wait.
    fn holds_up(&self, position: u64) -> bool;

    /// The block that holds `position`, with its start, unless there is none or it has failed.
    fn wait_for(&self, position: u64) -> Option<(u64, &[u8])>;
}

/// A stretch of earlier content that can be copied from blindly.
#[derive(Clone, Copy, Default)]
pub(super) struct FarSource<'a> {
    pub(super) start: u64,
    pub(super) bytes: &'a [u8],
    /// The largest offset that may point into it.
    pub(super) reach: u64,
}

impl FarSource<'_> {
    /// The index of the `len` bytes that lie `offset` before `position`, and whether they are all
    /// here, with `SLACK` more after them.
    #[inline(always)]
    pub(super) fn locate(&self, position: u64, offset: u64, len: u64) -> (usize, bool) {
        let index = position.wrapping_sub(offset).wrapping_sub(self.start);
        let limit = (self.bytes.len() as u64).saturating_sub(len + SLACK as u64);
        (index as usize, (index < limit) & (offset <= self.reach))
    }
}

pub(crate) struct Past<'a> {
    pub(super) history: &'a History<'a>,
    unfinished: Option<&'a dyn Unfinished>,
    file: Option<&'a mut FileCache>,
    /// What was last copied from. The next far phrase most likely points there too.
    pub(super) latest: FarSource<'a>,
}

impl<'a> From<&'a History<'a>> for Past<'a> {
    fn from(history: &'a History<'a>) -> Self {
        Self::new(history, None, None)
    }
}

impl<'a> Past<'a> {
    pub(crate) fn new(
        history: &'a History<'a>,
        unfinished: Option<&'a dyn Unfinished>,
        file: Option<&'a mut FileCache>,
    ) -> Self {
        Self {
            history,
            unfinished,
            file,
            latest: FarSource::default(),
        }
    }

    /// Whether a copy from `source` would wait for another thread.
    pub(super) fn holds_up(&self, source: u64) -> bool {
        self.unfinished
            .is_some_and(|blocks| blocks.holds_up(source))
    }

    /// Fills at least a byte of `out`, which is at `position`, from `offset` back. Returns how many.
    pub(super) fn copy(
        &mut self,
        position: u64,
        offset: u64,
        out: &mut [u8],
    ) -> Result<usize, Error> {
        let invalid = || Error::corrupt("offset", offset);
        if !self.history.reaches(position, offset) {
            return Err(invalid());
        }
        let source = position - offset;
        if let Some(file) = self.file.as_mut().filter(|file| file.holds(source)) {
            return file.read(source, out);
        }
        let (start, bytes) = match self.history.segment(source) {
            (_, []) => {
                (self.unfinished.and_then(|blocks| blocks.wait_for(source))).ok_or_else(invalid)?
            }
            segment => segment,
        };
        let reach = match source < self.history.reference().len() as u64 {
            true => u64::MAX,
            false => self.history.window(),
        };
        self.latest = FarSource {
            start,
            bytes,
            reach,
        };
        let bytes = &bytes[(source - start) as usize..];
        let len = bytes.len().min(out.len());
        out[..len].copy_from_slice(&bytes[..len]);
        Ok(len)
    }
}
