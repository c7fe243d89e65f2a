//! The streaming decoder: gathers each block, and decodes it into the window.

use std::borrow::Cow;

use super::block::BlockDecoder;
use super::eviction::Eviction;
use super::forms::FormBlocks;
use super::jobs::{BlockJobs, Earlier, starts_jobs};
use super::rules::{Header, StreamRules};
use crate::Error;
use crate::base::threads::Detached;
use crate::base::varint::Cursor;
use crate::format::block::{BlockHeader, FOLLOWED_FROM, MAX_BLOCK_HEADER};
use crate::format::frame::{MAX_FRAME_HEADER, Version};
use crate::options::DecodeOptions;
use crate::reference::Reference;
use crate::window::{
    FileCache, Filling, History, Output, Past, Piece, SavedHistory, Segments, Snapshot,
};

/// No more content than this is under way for each thread, but for the block that crosses the line.
const CONTENT_PER_THREAD: usize = 16 << 20;

#[derive(Clone, Copy)]
enum Awaiting {
    Header,
    Payload(BlockHeader),
    Skipped(u32),
}

/// What `work` does next.
#[derive(Clone, Copy)]
enum Task {
    Decode(BlockHeader),
    Submit(BlockHeader),
    /// Takes the oldest job, whose content has this size.
    Collect(usize),
    Fail,
}

/// The window as a job sees it.
struct Shared {
    window: Snapshot,
    reference: Option<Reference>,
    saved: Option<SavedHistory>,
}

impl Earlier for Shared {
    fn history(&self) -> History<'_> {
        (self.window).history(self.reference.as_ref().map_or(&[], Reference::bytes))
    }

    fn saved(&self) -> Option<&SavedHistory> {
        self.saved.as_ref()
    }
}

/// `push` only parses headers and copies. `work` decodes a block, which `output` then lends out,
/// or gives it to a job. After an error it must not be used again.
pub(crate) struct StreamDecoder {
    rules: StreamRules,
    blocks: BlockDecoder,
    /// The blocks that come before the awaited one, if there are any.
    jobs: Option<BlockJobs<'static, Piece>>,
    /// Whether the frame lets a block wait for the next.
    may_read_ahead: bool,
    /// No more input may be waited for until the jobs are done.
    is_draining: bool,
    /// A fault that comes after the jobs.
    failure: Option<Error>,
    window: Segments,
    /// The position after the last block that has passed its checksum.
    checked: u64,
    pub(super) eviction: Eviction,
    cache: FileCache,
    pub(super) options: DecodeOptions,
    /// What the frame copies from.
    reference: Option<Reference>,
    /// The size of its extension.
    extension: u64,
    pub(super) forms: FormBlocks,
    awaiting: Awaiting,
    /// What has arrived of the awaited header or payload.
    gathered: Vec<u8>,
    spare_payloads: Vec<Vec<u8>>,
    /// Bytes before `checked` that have not been consumed.
    unread: usize,
}

impl StreamDecoder {
    pub(crate) fn new(options: DecodeOptions) -> Self {
        Self {
            rules: StreamRules::new(&options, options.reference.as_ref().map(Reference::id)),
            blocks: BlockDecoder::new(options.threads, options.dictionary.as_ref()),
            jobs: None,
            may_read_ahead: false,
            is_draining: false,
            failure: None,
            window: Segments::new(0, 0, Filling::InPlace),
            checked: 0,
            eviction: Eviction::default(),
            cache: FileCache::default(),
            options,
            reference: None,
            extension: 0,
            forms: FormBlocks::default(),
            awaiting: Awaiting::Header,
            gathered: Vec::new(),
            spare_payloads: Vec::new(),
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
        while !rest.is_empty() && self.unread == 0 && self.task().is_none() && !self.is_done() {
            match self.take(rest) {
                Ok(taken) => rest = &rest[taken..],
                Err(error) => self.fail(error)?,
            }
        }
        Ok(input.len() - rest.len())
    }

    fn running(&self) -> Option<&BlockJobs<'static, Piece>> {
        self.jobs.as_ref().filter(|jobs| !jobs.is_empty())
    }

    fn task(&self) -> Option<Task> {
        let arrived = match self.awaiting {
            Awaiting::Payload(block) if self.gathered.len() == block.payload_len => Some(block),
            _ => None,
        };
        let Some(jobs) = self.running() else {
            return match arrived {
                Some(block) if self.may_read_ahead && starts_jobs(&self.blocks.threads, &block) => {
                    Some(Task::Submit(block))
                }
                Some(block) => Some(Task::Decode(block)),
                None => self.failure.as_ref().map(|_| Task::Fail),
            };
        };
        let has_room = |block: &BlockHeader| {
            let content: usize = jobs.sizes().sum();
            !jobs.is_full()
                && content / self.blocks.threads.count() <= CONTENT_PER_THREAD
                && (content + block.content_len) as u64 <= self.options.memory_limit / 4
        };
        match arrived {
            Some(block) if jobs.wants(&block) && has_room(&block) => Some(Task::Submit(block)),
            None if !self.is_draining && !jobs.is_ready() => None,
            _ => jobs.sizes().next().map(Task::Collect),
        }
    }

    /// The content size of a block that `work` must see to before more input is taken.
    pub(crate) fn pending(&self) -> Option<usize> {
        self.task().map(|task| match task {
            Task::Decode(block) | Task::Submit(block) => block.content_len,
            Task::Collect(len) => len,
            Task::Fail => 0,
        })
    }

    /// Sees to the pending block, if there is one. All output must have been consumed.
    pub(crate) fn work(&mut self) -> Result<(), Error> {
        let (end, checksum) = (self.checked, self.blocks.checksum.clone().finalize());
        match self.task() {
            None => Ok(()),
            Some(Task::Fail) => self.failure.clone().map_or(Ok(()), Err),
            Some(Task::Decode(block)) => {
                self.decode(block).or_else(|error| self.retry(block, error))
            }
            Some(Task::Submit(block)) => self.submit(block).or_else(|error| self.fail(error)),
            Some(Task::Collect(_)) => self.collect(),
        }
        .map_err(|error| self.eviction.explain(error, end, checksum))
    }

    fn reserve(&mut self, len: usize) -> Result<(), Error> {
        if self.window.has_room(len) {
            return Ok(());
        }
        let saved = self.eviction.make_way(&self.window, len as u64)?;
        let oldest = saved.max(self.window.reach_of(self.checked));
        self.window.reserve(len, oldest)
    }

    fn decode(&mut self, block: BlockHeader) -> Result<(), Error> {
        self.reserve(block.content_len)?;
        let reference = self.reference.as_ref();
        let reference = (reference.map(|old| old.extended_by(self.extension))).transpose()?;
        let (history, base, buffer, filled) =
            self.window.split(reference.map_or(&[], Reference::bytes));
        let past = Past::new(&history, None, self.cache.of(self.eviction.saved()));
        let output = &mut Output::new(past, base, buffer, filled);
        self.blocks.decode(&block, &self.gathered, output)?;
        self.window.commit(block.content_len);
        self.gathered.clear();
        self.awaiting = Awaiting::Header;
        self.hand_out(block.content_len);
        Ok(())
    }

    /// Decodes a block again in as little memory as can be, if it has failed for want of some.
    #[cold]
    fn retry(&mut self, block: BlockHeader, error: Error) -> Result<(), Error> {
        let is_chained = self.blocks.frame.is_chained(&block, &self.gathered);
        if is_chained || !matches!(error, Error::OutOfMemory { .. }) {
            return Err(error);
        }
        self.blocks.free_scratch();
        (self.cache, self.spare_payloads) = Default::default();
        let saved = self.eviction.make_way(&self.window, u64::MAX)?;
        self.window.free_before(saved);
        self.decode(block)
    }

    fn submit(&mut self, block: BlockHeader) -> Result<(), Error> {
        self.awaiting = Awaiting::Header;
        self.reserve(block.content_len)?;
        let earlier = Shared {
            window: self.window.snapshot(),
            reference: self.reference.clone(),
            saved: self.eviction.saved().cloned(),
        };
        let room = (self.window.end(), self.window.lend(block.content_len));
        let spare = self.spare_payloads.pop().unwrap_or_default();
        let payload = Cow::Owned(std::mem::replace(&mut self.gathered, spare));
        let jobs =
            (self.jobs).get_or_insert_with(|| BlockJobs::new(&self.blocks.threads, &Detached));
        jobs.submit(
            &mut self.blocks,
            (block, payload),
            earlier,
            room,
            Piece::from,
        );
        // A small block may be the last before a flush.
        let is_followed = block.content_len >= FOLLOWED_FROM || self.options.read_ahead;
        self.is_draining |= block.last || !is_followed;
        Ok(())
    }

    fn collect(&mut self) -> Result<(), Error> {
        let jobs = self.jobs.as_mut().expect("there is a job");
        let decoded = jobs.take(&mut self.blocks)?;
        self.window.take_back(&decoded.content);
        let mut payload = decoded.payload.into_owned();
        payload.clear();
        self.spare_payloads.push(payload);
        self.hand_out(decoded.content.as_ref().len());
        Ok(())
    }

    fn hand_out(&mut self, len: usize) {
        (self.checked, self.unread) = (self.checked + len as u64, len);
        self.is_draining &= self.running().is_some();
    }

    pub(crate) fn output(&self) -> &[u8] {
        match self.unread {
            0 => &[],
            unread => self.window.tail(unread),
        }
    }

    pub(crate) fn consume(&mut self, len: usize) {
        self.unread = self.unread.saturating_sub(len);
    }

    /// In single-frame mode: the frame's last block has been decoded.
    pub(crate) fn is_done(&self) -> bool {
        self.rules.is_done() && matches!(self.awaiting, Awaiting::Header) && self.task().is_none()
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
        self.is_draining = self.running().is_some() || self.task().is_some();
    }

    /// An error comes after the content of the blocks before it.
    fn fail(&mut self, error: Error) -> Result<(), Error> {
        if self.running().is_none() {
            return Err(error);
        }
        (self.is_draining, self.failure) = (true, Some(error));
        Ok(())
    }

    /// Takes at least one byte of what is awaited.
    fn take(&mut self, input: &[u8]) -> Result<usize, Error> {
        match self.awaiting {
            Awaiting::Header => self.take_header(input),
            Awaiting::Payload(block) => {
                let len = input.len().min(block.payload_len - self.gathered.len());
                let bytes = block.payload_len as u64;
                let held = self.gathered.len();
                // A header is believed only as far as bytes bear it out.
                if self.gathered.capacity() - held < len {
                    (self
                        .gathered
                        .try_reserve_exact(len.max(7 * held).min(block.payload_len - held)))
                    .map_err(|_| Error::OutOfMemory { bytes })?;
                }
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
                self.checked = frame.origin();
                let before = self.rules.total();
                (self.eviction).start_frame(&frame, before, &self.options, &mut self.window);
                // Version 1 makes no promise of what follows a large block, nor do unpacked frames.
                self.may_read_ahead =
                    (frame.version >= Version::V2 || self.options.read_ahead) && !frame.unpacked;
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
