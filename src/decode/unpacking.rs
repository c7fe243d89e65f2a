//! The decoder under every adapter: blocks in general pass through it, and those that hold an
//! unpacked form are rebuilt.

use super::eviction::Eviction;
use super::stream::StreamDecoder;
use crate::Error;
use crate::base::threads::Threads;
use crate::options::DecodeOptions;
use crate::unpack::Rebuilder;

/// Rebuilding and inflating count as a block of this size, which no async task decodes in place.
const SLOW: usize = 32 << 20;

/// `StreamDecoder` explains its methods.
pub(crate) struct ContentDecoder {
    blocks: StreamDecoder,
    /// How much of its output has been consumed.
    position: u64,
    rebuilder: Rebuilder,
    /// A fault of `blocks`, which waits for the bytes that are being rebuilt.
    failure: Option<Error>,
}

impl ContentDecoder {
    pub(crate) fn new(options: DecodeOptions) -> Self {
        Self {
            rebuilder: Rebuilder::new(&Threads::new(options.threads)),
            blocks: StreamDecoder::new(options),
            position: 0,
            failure: None,
        }
    }

    pub(crate) fn restart(&mut self) {
        self.blocks.restart();
        self.rebuilder = Rebuilder::new(&Threads::new(self.blocks.options.threads));
        (self.position, self.failure) = (0, None);
    }

    pub(crate) fn eviction(&mut self) -> &mut Eviction {
        &mut self.blocks.eviction
    }

    /// Decodes a whole input.
    pub(super) fn decode(
        mut input: &[u8],
        options: DecodeOptions,
        mut put: impl FnMut(&[u8]),
    ) -> Result<(), Error> {
        let (mut this, mut ended) = (Self::new(options), false);
        loop {
            if !this.output().is_empty() {
                put(this.output());
                this.consume(this.output().len());
            } else if this.pending().is_some() {
                this.work()?;
            } else if ended || this.is_done() {
                return Ok(());
            } else if input.is_empty() {
                ended = true;
                this.end_of_input()?;
            } else {
                input = &input[this.push(input)?..];
            }
        }
    }

    pub(crate) fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        if self.must_rebuild() || !self.rebuilder.output().is_empty() {
            return Ok(0);
        }
        self.blocks
            .push(input)
            .or_else(|error| self.fail(error).map(|()| 0))
    }

    pub(crate) fn pending(&self) -> Option<usize> {
        match self.blocks.pending() {
            _ if self.must_rebuild() => Some(SLOW),
            Some(_) if self.blocks.forms.extends_reference => Some(SLOW),
            pending => pending,
        }
    }

    pub(crate) fn work(&mut self) -> Result<(), Error> {
        if !self.output().is_empty() {
            Ok(())
        } else if self.rebuilder.has_work() {
            self.rebuilder.work()
        } else if let Some(error) = &self.failure {
            Err(error.clone())
        } else if self.must_rebuild() {
            self.take_form()
        } else {
            self.blocks.forms.extends_reference &= self.blocks.pending().is_none();
            self.blocks.work().or_else(|error| self.fail(error))
        }
    }

    pub(crate) fn output(&self) -> &[u8] {
        if self.rebuilder.is_busy() || self.failure.is_some() {
            return self.rebuilder.output();
        }
        let output = self.blocks.output();
        &output[..self.plain_len().min(output.len() as u64) as usize]
    }

    pub(crate) fn consume(&mut self, len: usize) {
        if self.rebuilder.is_busy() {
            self.rebuilder.consume(len);
        } else {
            self.blocks.consume(len);
            self.position += len as u64;
        }
    }

    pub(crate) fn flush(&mut self) {
        self.blocks.flush();
    }

    pub(crate) fn is_in_frame(&self) -> bool {
        self.blocks.is_in_frame()
    }

    pub(crate) fn is_done(&self) -> bool {
        self.blocks.is_done() && !self.must_rebuild()
    }

    pub(crate) fn end_of_input(&mut self) -> Result<(), Error> {
        self.blocks.end_of_input().or_else(|error| self.fail(error))
    }

    /// How much output comes before the next block of unpacked form.
    fn plain_len(&self) -> u64 {
        let next = self.blocks.forms.waiting.front();
        next.map_or(u64::MAX, |(place, _)| {
            place.start.saturating_sub(self.position)
        })
    }

    fn must_rebuild(&self) -> bool {
        let has_form = self.plain_len() == 0 && !self.blocks.output().is_empty();
        has_form || self.rebuilder.has_work() || self.failure.is_some()
    }

    fn take_form(&mut self) -> Result<(), Error> {
        let (place, original) = self.blocks.forms.waiting[0].clone();
        let output = self.blocks.output();
        let len = output.len().min((place.end - self.position) as usize);
        self.rebuilder.append(&output[..len])?;
        self.blocks.consume(len);
        self.position += len as u64;
        if self.position == place.end {
            self.blocks.forms.waiting.pop_front();
            self.rebuilder.end_block(original);
        }
        Ok(())
    }

    fn fail(&mut self, error: Error) -> Result<(), Error> {
        if !self.rebuilder.is_busy() {
            return Err(error);
        }
        self.rebuilder.stop();
        self.failure = Some(error);
        Ok(())
    }
}
