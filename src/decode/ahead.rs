//! Blocks that have arrived before their turn. Those that need no history are decoded meanwhile,
//! on other threads.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::block::{Scratch, decode_apart, is_apart};
use crate::Error;
use crate::base::threads::{Detached, Queue, Threads, lock};
use crate::format::block::{BlockHeader, BlockKind, FOLLOWED_FROM};
use crate::format::frame::{FrameHeader, Version};

/// No more content than this waits for each thread, but for the block that crosses the line.
const CONTENT_PER_THREAD: usize = 16 << 20;

/// A block's content, and its spent payload.
type Decoded = (Result<Vec<u8>, Error>, Vec<u8>);

pub(super) struct Ahead {
    /// The frame, if its blocks may wait.
    frame: Option<FrameHeader>,
    /// Each block with its payload, unless a job has that.
    waiting: VecDeque<(BlockHeader, Option<Vec<u8>>)>,
    /// Nothing more can be waited for.
    is_closed: bool,
    threads: usize,
    jobs: Queue<'static, Decoded>,
    idle: Arc<Mutex<Vec<Scratch>>>,
    /// Spent payloads and contents.
    spare: [Vec<Vec<u8>>; 2],
}

/// Whether a decoder may wait for the block after a large one. Version 1 makes no such promise,
/// and the jobs know nothing of references.
pub(super) fn may_look_ahead(frame: &FrameHeader) -> bool {
    frame.version >= Version::V2
        && frame.origin() == 0
        && frame.dictionary.is_none()
        && !frame.unpacked
}

impl Ahead {
    pub(super) fn new(threads: &Threads) -> Self {
        Self {
            frame: None,
            waiting: VecDeque::new(),
            is_closed: false,
            threads: threads.count(),
            jobs: Queue::new(threads, &Detached),
            idle: Arc::default(),
            spare: Default::default(),
        }
    }

    pub(super) fn start_frame(&mut self, frame: &FrameHeader) {
        self.frame = (self.threads > 1 && may_look_ahead(frame)).then_some(*frame);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Takes a block that has wholly arrived, and leaves an empty buffer for its payload. It
    /// declines one that is to be decoded at once.
    pub(super) fn offer(&mut self, block: BlockHeader, payload: &mut Vec<u8>) -> bool {
        let is_followed = !block.last && block.content_len >= FOLLOWED_FROM;
        let Some(frame) = self.frame.filter(|_| is_followed || !self.is_empty()) else {
            return false;
        };
        self.is_closed = !is_followed;
        let payload = std::mem::replace(payload, self.spare[0].pop().unwrap_or_default());
        if !is_apart(frame.version, &block, &payload) {
            self.waiting.push_back((block, Some(payload)));
            return true;
        }
        let (idle, content) = (Arc::clone(&self.idle), self.spare[1].pop());
        self.jobs.submit(false, move || {
            let mut scratch = lock(&idle).pop().unwrap_or_default();
            let content = content.unwrap_or_default();
            let content = decode_apart(&frame, &block, &payload, &mut scratch, content);
            lock(&idle).push(scratch);
            (content, payload)
        });
        self.waiting.push_back((block, None));
        true
    }

    /// Makes all blocks that wait due.
    pub(super) fn close(&mut self) {
        self.is_closed = true;
    }

    /// The content size of the first block, if it can wait no longer.
    pub(super) fn due(&self) -> Option<usize> {
        let (first, _) = self.waiting.front()?;
        let content: usize = (self.waiting.iter().map(|(block, _)| block.content_len)).sum();
        let is_full = self.waiting.len() >= self.jobs.capacity()
            || content / self.threads >= CONTENT_PER_THREAD;
        (self.is_closed || is_full).then_some(first.content_len)
    }

    /// Has `decode` take the first block. One that is decoded already comes as a stored block.
    pub(super) fn take(
        &mut self,
        decode: impl FnOnce(&BlockHeader, &[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut block, payload) = self.waiting.pop_front().expect("a block is due");
        let mut payload = match payload {
            Some(payload) => decode(&block, &payload).map(|()| payload)?,
            None => {
                let (content, payload) = self.jobs.take().expect("a job has the payload")?;
                let content = content?;
                block.kind = BlockKind::Stored;
                decode(&block, &content[..block.content_len])?;
                self.spare[1].push(content);
                payload
            }
        };
        payload.clear();
        self.spare[0].push(payload);
        Ok(())
    }
}
