//! Writes an unpacked form, and keeps account of what it stands for.

use std::collections::VecDeque;
use std::ops::Range;

use crate::Error;
use crate::base::memory;
use crate::format::block::Original;
use crate::unpack::record::{ESCAPED_MARK, MARK, find_mark};

/// Takes an unpacked form.
pub(crate) trait FormSink {
    /// Bytes that start with a mark come with the size that they stand for.
    fn put(&mut self, bytes: &[u8], stands_for: Option<usize>) -> Result<(), Error>;

    /// Whether it wants a record of this length, or else the bytes that it stands for.
    fn has_room(&self, _len: usize) -> bool {
        true
    }
}

impl FormSink for Vec<u8> {
    fn put(&mut self, bytes: &[u8], _: Option<usize>) -> Result<(), Error> {
        memory::append(self, bytes);
        Ok(())
    }
}

/// Escapes the marks in plain bytes, however these are cut.
#[derive(Default)]
pub(super) struct FormWriter {
    /// The latest bytes are so many of a mark, and are not yet written.
    held: usize,
}

impl FormWriter {
    pub(super) fn plain(
        &mut self,
        mut bytes: &[u8],
        sink: &mut impl FormSink,
    ) -> Result<(), Error> {
        if self.held > 0 {
            let missing = &MARK[self.held..];
            if let Some(rest) = bytes.strip_prefix(missing) {
                sink.put(&ESCAPED_MARK, Some(MARK.len()))?;
                (bytes, self.held) = (rest, 0);
            } else if missing.starts_with(bytes) {
                self.held += bytes.len();
                return Ok(());
            }
            self.release(sink)?;
        }
        while let Some(at) = find_mark(bytes) {
            sink.put(&bytes[..at], None)?;
            sink.put(&ESCAPED_MARK, Some(MARK.len()))?;
            bytes = &bytes[at + MARK.len()..];
        }
        let begun = (1..MARK.len()).find(|&len| bytes.ends_with(&MARK[..len]));
        self.held = begun.unwrap_or(0);
        sink.put(&bytes[..bytes.len() - self.held], None)
    }

    pub(super) fn record(
        &mut self,
        record: &[u8],
        size: usize,
        sink: &mut impl FormSink,
    ) -> Result<(), Error> {
        self.release(sink)?;
        sink.put(record, Some(size))
    }

    /// Writes what is held. A block or the form must end here, unless no mark can be completed.
    pub(super) fn release(&mut self, sink: &mut impl FormSink) -> Result<(), Error> {
        sink.put(&MARK[..std::mem::take(&mut self.held)], None)
    }
}

/// Where the marked parts lie that are not yet in a written block, and what each stands for.
#[derive(Default)]
pub(crate) struct Ledger {
    parts: VecDeque<(Range<u64>, usize)>,
    /// How much of the form has been entered, and how much is in blocks.
    entered: u64,
    settled: u64,
}

impl Ledger {
    /// Notes the next bytes of the form, as a [`FormSink`] gets them.
    pub(crate) fn enter(&mut self, len: usize, stands_for: Option<usize>) {
        let part = self.entered..self.entered + len as u64;
        self.entered = part.end;
        self.parts.extend(stands_for.map(|size| (part, size)));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    pub(crate) fn has_part_in(&self, range: Range<u64>) -> bool {
        let first = self
            .parts
            .partition_point(|(part, _)| part.end <= range.start);
        self.parts
            .get(first)
            .is_some_and(|(part, _)| part.start < range.end)
    }

    /// What the next block stands for, unless it is plain throughout.
    pub(crate) fn settle(&mut self, len: usize) -> Option<Original> {
        let block = self.settled..self.settled + len as u64;
        self.settled = block.end;
        let mut original = None;
        while let Some((part, stands_for)) = self.parts.front()
            && part.start < block.end
        {
            let original = original.get_or_insert(Original {
                len,
                is_open: false,
            });
            original.len -= (part.end.min(block.end) - part.start.max(block.start)) as usize;
            original.is_open = part.end > block.end;
            if original.is_open {
                break;
            }
            original.len += stands_for;
            self.parts.pop_front();
        }
        original
    }
}
