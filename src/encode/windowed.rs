//! The streaming encoder of one frame: a window in front of the frame encoder.

use super::crew::Crew;
use super::frame::{FrameEncoder, frame_header};
use super::job::{Kept, Pause, Sources};
use crate::Error;
use crate::arch::Cpu;
use crate::base::threads::Detached;
use crate::format::frame::FrameHeader;
use crate::options::Options;
use crate::reference::Reference;
use crate::window::{Filling, Segments};

/// `StreamEncoder` drives it, and explains its methods.
pub(super) struct WindowedEncoder {
    pub(super) frame: FrameEncoder<'static>,
    window: Segments,
    reference: Option<Reference>,
    /// `push` has refused input, so the step that it filled is not the last.
    more_follows: bool,
}

impl WindowedEncoder {
    pub(super) fn new(options: Options) -> Self {
        let id = options.reference.as_ref().map(Reference::id);
        let header = frame_header(&options, options.content_size, id);
        let crew = Crew::new(options.threads);
        Self::with_header(options, header, crew)
    }

    pub(super) fn with_header(options: Options, header: FrameHeader, crew: Crew) -> Self {
        Self {
            window: Segments::new(header.window, header.origin(), Filling::Appended),
            frame: FrameEncoder::new(Cpu::detect(), &options, header, crew, Some(&Detached)),
            reference: options.reference,
            more_follows: false,
        }
    }

    /// Starts another frame, in the memory of this one.
    pub(super) fn restart(&mut self, options: Options) {
        let id = options.reference.as_ref().map(Reference::id);
        let header = frame_header(&options, options.content_size, id);
        let new = Self::with_header(options, header, self.frame.crew.clone());
        self.window = std::mem::replace(self, new).window;
        self.window.restart(header.window, header.origin());
    }

    /// Takes input up to the end of the current step.
    pub(super) fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        let room = self.frame.step_end() - self.window.end();
        let len = input.len().min(room as usize);
        if len > 0 {
            let oldest = self.window.reach_of(self.frame.written());
            self.window.reserve(len, oldest)?;
            self.window.append(&input[..len]);
        }
        self.more_follows |= len < input.len();
        Ok(len)
    }

    /// Takes in a complete step, once `push` has seen that more content follows it.
    pub(super) fn work(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        match self.more_follows {
            true => self.advance(Pause::Step, out),
            false => Ok(()),
        }
    }

    pub(super) fn flush(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        self.advance(Pause::Flush, out)
    }

    pub(super) fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        self.advance(Pause::Finish, out)
    }

    pub(super) fn buffered(&self) -> u64 {
        self.window.end() - self.frame.written()
    }

    fn advance(&mut self, pause: Pause, out: &mut Vec<u8>) -> Result<(), Error> {
        self.more_follows = false;
        let reference = self.reference.as_ref();
        let sources = Sources {
            history: &self.window.history(reference.map_or(&[], Reference::bytes)),
            reference: reference.map(Reference::index),
        };
        let keep = || Kept::Shared(self.window.snapshot(), reference.cloned());
        (self.frame).advance(sources, keep, (self.window.end(), pause), out)
    }
}
