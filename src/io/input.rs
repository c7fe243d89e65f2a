//! Where a reading adapter keeps the bytes of its source.

use std::io::{self, BufRead, Read};
use std::ops::Range;

const FIRST_CAPACITY: usize = 2 << 10;
const MAX_CAPACITY: usize = 128 << 10;

/// A read buffer that grows only while the source keeps filling it.
#[derive(Default)]
pub(crate) struct OwnBuffer {
    bytes: Vec<u8>,
    unread: Range<usize>,
}

impl OwnBuffer {
    pub(crate) fn unread(&self) -> &[u8] {
        &self.bytes[self.unread.clone()]
    }

    /// Room for the next read, once nothing is unread.
    pub(crate) fn space(&mut self) -> &mut [u8] {
        if self.unread.end == self.bytes.len() && self.bytes.len() < MAX_CAPACITY {
            self.bytes = vec![0; (self.bytes.len() * 4).max(FIRST_CAPACITY)];
        }
        &mut self.bytes
    }

    pub(crate) fn set_filled(&mut self, len: usize) {
        self.unread = 0..len;
    }

    pub(crate) fn clear(&mut self) {
        self.unread = 0..0;
    }

    pub(crate) fn advance(&mut self, len: usize) {
        self.unread.start += len;
    }
}

/// The source has a buffer, and the engine copies straight from it.
#[derive(Default)]
pub(crate) struct SourceBuffer {
    /// What the source's buffer still holds, and so can give without waiting.
    left: usize,
}

impl SourceBuffer {
    pub(crate) fn clear(&mut self) {
        self.left = 0;
    }
}

/// [`BufRead`] for a source `R`, with or without its help.
pub(crate) trait Input<R> {
    fn fill<'a>(&'a mut self, reader: &'a mut R) -> io::Result<&'a [u8]>;
    fn consume(&mut self, reader: &mut R, len: usize);

    /// Whether bytes are waiting that would be left to the source's next user.
    fn has_left_over(&self) -> bool {
        false
    }
}

impl<R: Read> Input<R> for OwnBuffer {
    fn fill<'a>(&'a mut self, reader: &'a mut R) -> io::Result<&'a [u8]> {
        if self.unread.is_empty() {
            let len = reader.read(self.space())?;
            self.set_filled(len);
        }
        Ok(self.unread())
    }

    fn consume(&mut self, _: &mut R, len: usize) {
        self.advance(len);
    }
}

impl<R: BufRead> Input<R> for SourceBuffer {
    fn fill<'a>(&'a mut self, reader: &'a mut R) -> io::Result<&'a [u8]> {
        self.left = 0;
        (reader.fill_buf()).inspect(|bytes| self.left = bytes.len())
    }

    fn consume(&mut self, reader: &mut R, len: usize) {
        reader.consume(len);
        self.left -= len;
    }

    fn has_left_over(&self) -> bool {
        self.left > 0
    }
}
