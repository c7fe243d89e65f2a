//! The streaming decoder: gathers each block, and decodes it into the window.

use super::ahead::Ahead;
use super::block::BlockDecoder;
use super::forms::FormBlocks;
use super::rules::{Header, StreamRules};
use crate::Error;
use crate::base::varint::Cursor;
use crate::format::block::{BlockHeader, MAX_BLOCK_HEADER};
use crate::format::frame::MAX_FRAME_HEADER;
use crate::options::DecodeOptions;
use crate::reference::Reference;
use crate::window::{Filling, Output, Segments};

#[derive(Clone, Copy)]
enum Awaiting {
    Header,
    Payload(BlockHeader),
    Skipped(u32),
}

/// `push` only parses headers and copies. `work` decodes a block, which `output` then lends out.
/// After an error it must not be used again.
pub(crate) struct StreamDecoder {
    rules: StreamRules,
    blocks: BlockDecoder,
    /// Blocks that come before the awaited one, and a fault that waits for them.
    ahead: Ahead,
    failure: Option<Error>,
    window: Segments,
    pub(super) options: DecodeOptions,
    /// What the frame copies from.
    reference: Option<Reference>,
    /// The size of its extension.
    extension: u64,
    pub(super) forms: FormBlocks,
    awaiting: Awaiting,
    /// What has arrived of the awaited header or payload.
    gathered: Vec<u8>,
    /// Bytes at the window's end that have not been consumed.
    unread: usize,
}

impl StreamDecoder {
    pub(crate) fn new(options: DecodeOptions) -> Self {
        let blocks = BlockDecoder::new(options.threads, options.dictionary.as_ref());
        Self {
            rules: StreamRules::new(&options, options.reference.as_ref().map(Reference::id)),
            ahead: Ahead::new(&blocks.threads),
            failure: None,
            blocks,
            window: Segments::new(0, 0, Filling::InPlace),
            options,
            reference: None,
            extension: 0,
            forms: FormBlocks::default(),
            awaiting: Awaiting::Header,
            gathered: Vec::new(),
            unread: 0,
        }
    }

    /// Drops the stream, in whatever state, and keeps the memory for another.
    pub(crate) fn restart(&mut self) {
        let old = std::mem::replace(self, Self::new(self.options.clone()));
        (self.blocks, self.window, self.gathered) = (old.blocks, old.window, old.gathered);
        self.gathered.clear();
    }

    /// Takes input up to the end of the next block. It takes none while a block is pending or
    /// output is unread, nor after a single frame is done.
    pub(crate) fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        let mut rest = input;
        while !rest.is_empty() && self.unread == 0 && self.pending().is_none() && !self.is_done() {
            match self.take(rest) {
                Ok(taken) => rest = &rest[taken..],
                Err(error) => self.fail(error)?,
            }
            if let Some(block) = self.arrived()
                && self.ahead.offer(block, &mut self.gathered)
            {
                self.awaiting = Awaiting::Header;
            }
        }
        Ok(input.len() - rest.len())
    }

    /// The awaited block, if it has wholly arrived.
    fn arrived(&self) -> Option<BlockHeader> {
        match self.awaiting {
            Awaiting::Payload(block) if self.gathered.len() == block.payload_len => Some(block),
            _ => None,
        }
    }

    /// The content size of a block that must be decoded before more input is taken.
    pub(crate) fn pending(&self) -> Option<usize> {
        let arrived = self.arrived().map(|block| block.content_len);
        (self.ahead.due().or(arrived)).or(self.failure.as_ref().map(|_| 0))
    }

    /// Decodes and checks the pending block, if there is one.
    pub(crate) fn work(&mut self) -> Result<(), Error> {
        let Some(len) = self.pending() else {
            return Ok(());
        };
        if let Some(error) = self.failure.as_ref().filter(|_| self.ahead.is_empty()) {
            return Err(error.clone());
        }
        self.window.reserve(len, self.window.end())?;
        let reference = self
            .reference
            .as_ref()
            .map(|old| old.extended_by(self.extension))
            .transpose()?;
        let (history, base, buffer, filled) =
            self.window.split(reference.map_or(&[], Reference::bytes));
        let output = &mut Output::new(&history, base, buffer, filled);
        match self.awaiting {
            Awaiting::Payload(block) if self.ahead.is_empty() => {
                self.blocks.decode(&block, &self.gathered, output)?;
                self.gathered.clear();
                self.awaiting = Awaiting::Header;
            }
            _ => (self.ahead).take(|block, payload| self.blocks.decode(block, payload, output))?,
        }
        self.window.commit(len);
        self.unread = len;
        Ok(())
    }

    pub(crate) fn output(&self) -> &[u8] {
        self.window.tail(self.unread)
    }

    pub(crate) fn consume(&mut self, len: usize) {
        self.unread = self.unread.saturating_sub(len);
    }

    /// In single-frame mode: the frame's last block has been decoded.
    pub(crate) fn is_done(&self) -> bool {
        self.rules.is_done() && self.ahead.is_empty() && matches!(self.awaiting, Awaiting::Header)
    }

    /// Whether a frame has begun, and has not wholly arrived.
    pub(crate) fn is_in_frame(&self) -> bool {
        self.rules.is_in_frame() || !matches!(self.awaiting, Awaiting::Header)
    }

    /// Whether the stream may end here.
    pub(crate) fn end_of_input(&mut self) -> Result<(), Error> {
        let between = matches!(self.awaiting, Awaiting::Header) && self.gathered.is_empty();
        if between && self.rules.may_end() {
            Ok(())
        } else {
            self.fail(Error::UnexpectedEof)
        }
    }

    /// Makes the blocks that have arrived pending, one after another, without more input.
    pub(crate) fn flush(&mut self) {
        self.ahead.close();
    }

    /// An error comes after the content of the blocks before it.
    fn fail(&mut self, error: Error) -> Result<(), Error> {
        if self.ahead.is_empty() {
            return Err(error);
        }
        self.ahead.close();
        self.failure = Some(error);
        Ok(())
    }

    /// Takes at least one byte of what is awaited.
    fn take(&mut self, input: &[u8]) -> Result<usize, Error> {
        match self.awaiting {
            Awaiting::Header => self.take_header(input),
            Awaiting::Payload(block) => {
                let len = input.len().min(block.payload_len - self.gathered.len());
                let bytes = block.payload_len as u64;
                self.gathered
                    .try_reserve(len)
                    .map_err(|_| Error::OutOfMemory { bytes })?;
                self.gathered.extend_from_slice(&input[..len]);
                Ok(len)
            }
            Awaiting::Skipped(left) => {
                let len = (input.len() as u64).min(u64::from(left)) as u32;
                self.skip(left - len);
                Ok(len as usize)
            }
        }
    }

    fn take_header(&mut self, input: &[u8]) -> Result<usize, Error> {
        let offered = input.len().min(MAX_FRAME_HEADER.max(MAX_BLOCK_HEADER));
        self.gathered.extend_from_slice(&input[..offered]);
        let mut gathered = Cursor::new(&self.gathered);
        let header = match self.rules.next(&mut gathered) {
            Err(Error::UnexpectedEof) => return Ok(offered),
            header => header?,
        };
        let taken = offered - gathered.rest().len();
        self.gathered.clear();
        self.forms.note(&header);
        match header {
            Header::Frame(frame) => {
                let given = frame.reference.and(self.options.reference.as_ref());
                self.reference = self.options.dictionary_for(&frame).or(given).cloned();
                self.extension = frame.extension;
                self.window.restart(frame.window, frame.origin());
                self.blocks.start_frame(&frame);
                self.ahead.start_frame(&frame);
            }
            Header::Block(block) => self.awaiting = Awaiting::Payload(block),
            Header::Skip(len) => self.skip(len),
        }
        Ok(taken)
    }

    fn skip(&mut self, len: u32) {
        self.awaiting = if len == 0 {
            Awaiting::Header
        } else {
            Awaiting::Skipped(len)
        };
    }
}
