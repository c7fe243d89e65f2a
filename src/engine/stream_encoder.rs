//! The encoder under every adapter: one frame, or a seekable archive.

use super::FrameEncoder;
use super::seekable::SeekableEncoder;
use crate::{Error, Options};

/// A state machine that does no I/O. Its errors are sticky, except `Finished`.
pub(crate) enum StreamEncoder {
    Frame(Box<FrameEncoder>),
    Seekable(Box<SeekableEncoder>),
}

macro_rules! dispatch {
    ($self:ident.$method:ident($($argument:expr)?)) => {
        match $self {
            Self::Frame(encoder) => encoder.$method($($argument)?),
            Self::Seekable(encoder) => encoder.$method($($argument)?),
        }
    };
}

impl StreamEncoder {
    /// Allocates nothing large.
    pub(crate) fn new(options: Options) -> Self {
        match options.seekable {
            Some(size) => Self::Seekable(Box::new(SeekableEncoder::new(options, size))),
            None => Self::Frame(Box::new(FrameEncoder::new(options))),
        }
    }

    /// Only copies. It takes nothing of a non-empty input exactly when `work` must run first.
    pub(crate) fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        dispatch!(self.push(input))
    }

    /// Codes enough to make room for more input.
    pub(crate) fn work(&mut self) -> Result<(), Error> {
        dispatch!(self.work())
    }

    /// Codes all input so far, so that the output decodes to it.
    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        dispatch!(self.flush())
    }

    /// Codes all input and ends the stream. A second call adds nothing.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        dispatch!(self.finish())
    }

    /// Input bytes not yet coded, to which the cost of the three calls above is in proportion.
    #[cfg(feature = "tokio")]
    pub(crate) fn buffered(&self) -> usize {
        dispatch!(self.buffered())
    }

    pub(crate) fn output(&self) -> &[u8] {
        dispatch!(self.output())
    }

    pub(crate) fn consume(&mut self, len: usize) {
        dispatch!(self.consume(len))
    }
}
