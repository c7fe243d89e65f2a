//! The streaming encoder of one frame: a window in front of the block encoder.

use super::block_encoder::{BlockEncoder, Crew, Pause};
use super::{Options, Reference};
use crate::Error;
use crate::cpu::Cpu;
use crate::window::Segments;

/// `StreamEncoder` drives it, and explains its methods.
pub(super) struct FrameEncoder {
    blocks: BlockEncoder,
    crew: Crew,
    window: Segments,
    reference: Option<Reference>,
    /// `push` has refused input, so the step that it filled is not the last.
    more_follows: bool,
}

impl FrameEncoder {
    pub(super) fn new(options: Options) -> Self {
        let id = options.reference.as_ref().map(Reference::id);
        let blocks = BlockEncoder::new(Cpu::detect(), &options, options.content_size, id);
        Self {
            window: Segments::new(blocks.window(), blocks.origin()),
            blocks,
            crew: Crew::new(options.threads),
            reference: options.reference,
            more_follows: false,
        }
    }

    /// Takes input up to the end of the current step.
    pub(super) fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        let len = input
            .len()
            .min((self.blocks.step_end() - self.window.end()) as usize);
        if len > 0 {
            self.window.reserve(len, self.blocks.written())?;
            self.window.append(&input[..len]);
        }
        self.more_follows |= len < input.len();
        Ok(len)
    }

    /// Takes in a complete step, once `push` has seen that more content follows it.
    pub(super) fn work(&mut self, out: &mut Vec<u8>) {
        if self.more_follows {
            self.advance(Pause::Step, out);
        }
    }

    pub(super) fn flush(&mut self, out: &mut Vec<u8>) {
        self.advance(Pause::Flush, out);
    }

    pub(super) fn finish(&mut self, out: &mut Vec<u8>) {
        self.advance(Pause::Finish, out);
    }

    pub(super) fn buffered(&self) -> u64 {
        self.window.end() - self.blocks.written()
    }

    fn advance(&mut self, pause: Pause, out: &mut Vec<u8>) {
        self.more_follows = false;
        let reference = self.reference.as_ref().map(Reference::indexed);
        let history = self
            .window
            .history(reference.map_or(&[], |reference| reference.known.bytes));
        let until = (self.window.end(), pause);
        self.blocks
            .advance(&history, reference, until, &mut self.crew, out);
    }
}
