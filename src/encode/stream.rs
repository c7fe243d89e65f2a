//! The encoder under every adapter: one frame, or a seekable archive.

use super::crew::Crew;
use super::seekable::SeekableEncoder;
use super::unpacking::UnpackingEncoder;
use super::windowed::WindowedEncoder;
use crate::Error;
use crate::base::memory;
use crate::options::Options;

enum Framing {
    Frame(Box<WindowedEncoder>),
    Seekable(Box<SeekableEncoder>),
    Unpacking(Box<UnpackingEncoder>),
}

macro_rules! dispatch {
    ($layout:expr, $method:ident($($argument:expr)?)) => {
        match $layout {
            Framing::Frame(encoder) => encoder.$method($($argument)?),
            Framing::Seekable(encoder) => encoder.$method($($argument)?),
            Framing::Unpacking(encoder) => encoder.$method($($argument)?),
        }
    };
}

/// A state machine that does no I/O. `push` only copies; `work`, `flush` and `finish` do the
/// compressing, and add to `output`. After an error other than `Finished`, it must not be
/// used again.
pub(crate) struct StreamEncoder {
    options: Options,
    layout: Framing,
    declared: Option<u64>,
    accepted: u64,
    output: Vec<u8>,
    consumed: usize,
    finished: bool,
}

impl StreamEncoder {
    /// Allocates nothing large.
    pub(crate) fn new(options: Options) -> Self {
        let options = options.fitted();
        Self {
            declared: options.content_size,
            options: options.clone(),
            layout: match options.seekable {
                Some(size) => Framing::Seekable(Box::new(SeekableEncoder::new(options, size))),
                None if options.unpacks() => {
                    let crew = Crew::new(options.threads);
                    Framing::Unpacking(Box::new(UnpackingEncoder::new(options, crew)))
                }
                None => Framing::Frame(Box::new(WindowedEncoder::new(options))),
            },
            accepted: 0,
            output: Vec::new(),
            consumed: 0,
            finished: false,
        }
    }

    /// Drops the stream, in whatever state, and starts another with the same options.
    pub(crate) fn restart(&mut self) {
        let Framing::Frame(encoder) = &mut self.layout else {
            *self = Self::new(self.options.clone());
            return;
        };
        encoder.restart(self.options.clone());
        self.output.clear();
        (self.accepted, self.consumed, self.finished) = (0, 0, false);
    }

    /// An encoder that writes the blocks of a frame, and not its header.
    #[cfg(feature = "tokio")]
    pub(crate) fn without_header(options: Options) -> Self {
        let mut this = Self::new(options);
        if let Framing::Frame(encoder) = &mut this.layout {
            encoder.frame.omit_header();
        }
        this
    }

    /// Takes nothing of a non-empty input exactly when `work` must run first.
    pub(crate) fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        if self.finished {
            return Err(Error::Finished);
        }
        self.options.check()?;
        let actual = self.accepted.saturating_add(input.len() as u64);
        if let Some(declared) = self.declared.filter(|&declared| actual > declared) {
            return Err(Error::SizeMismatch { declared, actual });
        }
        let len = memory::fallibly(|| dispatch!(&mut self.layout, push(input)))??;
        self.accepted += len as u64;
        Ok(len)
    }

    /// Codes enough to make room for more input.
    pub(crate) fn work(&mut self) -> Result<(), Error> {
        memory::fallibly(|| dispatch!(&mut self.layout, work(&mut self.output)))?
    }

    /// Makes all input so far decodable from the output.
    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        if self.buffered() > 0 {
            memory::fallibly(|| dispatch!(&mut self.layout, flush(&mut self.output)))??;
        }
        Ok(())
    }

    /// Codes all input and ends the stream. A second call adds nothing.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        self.options.check()?;
        let actual = self.accepted;
        if let Some(declared) = self.declared.filter(|&declared| actual != declared) {
            return Err(Error::SizeMismatch { declared, actual });
        }
        if !std::mem::replace(&mut self.finished, true) {
            memory::fallibly(|| dispatch!(&mut self.layout, finish(&mut self.output)))??;
        }
        Ok(())
    }

    /// Where the stream of names goes, and the content so far. `None` if no table will take them.
    pub(crate) fn names(&mut self) -> Option<(&mut Option<Vec<u8>>, u64)> {
        let is_open = !self.finished && self.options.format == crate::Format::Lpfz;
        match &mut self.layout {
            Framing::Seekable(encoder) if is_open => Some((&mut encoder.names, self.accepted)),
            _ => None,
        }
    }

    /// Input that is not yet in the output. The three calls above cost in proportion to it.
    pub(crate) fn buffered(&self) -> usize {
        usize::try_from(dispatch!(&self.layout, buffered())).unwrap_or(usize::MAX)
    }

    pub(crate) fn output(&self) -> &[u8] {
        &self.output[self.consumed..]
    }

    pub(crate) fn consume(&mut self, len: usize) {
        self.consumed += len;
        if self.consumed >= self.output.len() {
            self.output.clear();
            self.consumed = 0;
        }
    }
}
