//! The streaming encoder of one frame: a window in front of the block encoder.

use super::block_encoder::{BlockEncoder, Crew, Pause};
use super::{Options, Reference};
use crate::Error;
use crate::cpu::Cpu;
use crate::window::Segments;

/// `push` only copies. `work`, `flush` and `finish` do the compressing, and add to `output`.
pub(crate) struct FrameEncoder {
    blocks: BlockEncoder,
    crew: Crew,
    window: Segments,
    reference: Option<Reference>,
    content_size: Option<u64>,
    output: Vec<u8>,
    consumed: usize,
    /// `push` has refused input, so the step that it filled is not the last.
    more_follows: bool,
    finished: bool,
    failure: Option<Error>,
}

impl FrameEncoder {
    pub(crate) fn new(options: Options) -> Self {
        let id = options.reference.as_ref().map(Reference::id);
        let blocks = BlockEncoder::new(Cpu::detect(), &options, options.content_size, id);
        Self {
            window: Segments::new(blocks.window(), blocks.origin()),
            blocks,
            crew: Crew::new(options.threads),
            reference: options.reference,
            content_size: options.content_size,
            output: Vec::new(),
            consumed: 0,
            more_follows: false,
            finished: false,
            failure: None,
        }
    }

    /// Takes input up to the end of the current step. It takes none when `work` must run first.
    pub(crate) fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        self.check()?;
        if self.finished {
            return Err(Error::Finished);
        }
        let actual = self.content_len().saturating_add(input.len() as u64);
        if let Some(declared) = self.content_size.filter(|&declared| actual > declared) {
            return self.fail(Error::SizeMismatch { declared, actual });
        }
        let len = input
            .len()
            .min((self.blocks.step_end() - self.window.end()) as usize);
        if len > 0 {
            if let Err(error) = self.window.reserve(len, self.blocks.written()) {
                return self.fail(error);
            }
            self.window.append(&input[..len]);
        }
        self.more_follows |= len < input.len();
        Ok(len)
    }

    /// Takes in a complete step, once `push` has seen that more content follows it.
    pub(crate) fn work(&mut self) -> Result<(), Error> {
        self.check()?;
        if self.more_follows {
            self.advance(Pause::Step);
        }
        Ok(())
    }

    /// Makes all input so far decodable from the output.
    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        self.check()?;
        if self.buffered() > 0 {
            self.advance(Pause::Flush);
        }
        Ok(())
    }

    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        self.check()?;
        let actual = self.content_len();
        if let Some(declared) = self.content_size.filter(|&declared| actual != declared) {
            return self.fail(Error::SizeMismatch { declared, actual });
        }
        if !std::mem::replace(&mut self.finished, true) {
            self.advance(Pause::Finish);
        }
        Ok(())
    }

    /// Input that is not yet in the output.
    pub(crate) fn buffered(&self) -> usize {
        usize::try_from(self.window.end() - self.blocks.written()).unwrap_or(usize::MAX)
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

    fn advance(&mut self, pause: Pause) {
        self.more_follows = false;
        let reference = self.reference.as_ref().map(Reference::indexed);
        let history = self
            .window
            .history(reference.map_or(&[], |reference| reference.known.bytes));
        let until = (self.window.end(), pause);
        self.blocks
            .advance(&history, reference, until, &mut self.crew, &mut self.output);
    }

    fn content_len(&self) -> u64 {
        self.window.end() - self.blocks.origin()
    }

    fn check(&self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn fail<T>(&mut self, error: Error) -> Result<T, Error> {
        Err(self.failure.insert(error).clone())
    }
}
