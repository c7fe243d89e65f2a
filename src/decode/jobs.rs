//! Blocks that are decoded side by side, each into its own room in the window.
//!
//! A job waits for an earlier one only when a phrase copies from it, or when both need the chain.
//! Jobs begin in order, so whatever one waits for is under way.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use crc32fast::Hasher;

use super::block::{BlockDecoder, Chain};
use crate::Error;
use crate::base::memory::Pages;
use crate::base::threads::{Queue, Spawn, Threads, Turns, lock};
use crate::format::block::{BlockHeader, FOLLOWED_FROM};
use crate::window::{History, Output, Past, SavedHistory, Unfinished};

/// The content before the oldest job, in a form that a job can take along.
pub(super) trait Earlier: Send {
    fn history(&self) -> History<'_>;

    fn saved(&self) -> Option<&SavedHistory> {
        None
    }
}

/// A job's block as later jobs see it. Its content is `None` if the job has failed or was dropped.
#[derive(Clone)]
struct Promised<C> {
    start: u64,
    header: BlockHeader,
    content: Arc<OnceLock<Option<C>>>,
}

/// The job's own end of that.
struct Promise<C>(Arc<OnceLock<Option<C>>>);

impl<C> Drop for Promise<C> {
    fn drop(&mut self) {
        self.0.get_or_init(|| None);
    }
}

fn holder<C>(blocks: &VecDeque<Promised<C>>, position: u64) -> Option<&Promised<C>> {
    let after = blocks.partition_point(|block| block.start <= position);
    let block = &blocks[after.checked_sub(1)?];
    (position - block.start < block.header.content_len as u64).then_some(block)
}

impl<C: AsRef<[u8]>> Unfinished for VecDeque<Promised<C>> {
    fn holds_up(&self, position: u64) -> bool {
        holder(self, position).is_some_and(|block| block.content.get().is_none())
    }

    fn wait_for(&self, position: u64) -> Option<(u64, &[u8])> {
        let block = holder(self, position)?;
        Some((block.start, block.content.wait().as_ref()?.as_ref()))
    }
}

/// A block whose checksum has passed.
pub(super) struct Decoded<'a, C> {
    pub(super) start: u64,
    pub(super) content: C,
    /// For the caller to use again.
    pub(super) payload: Cow<'a, [u8]>,
}

/// A job's content is a `C`. After an error they must not be used again.
pub(super) struct BlockJobs<'a, C> {
    queue: Queue<'a, Result<(Decoded<'a, C>, Hasher), Error>>,
    /// One for each job.
    blocks: VecDeque<Promised<C>>,
    /// It is missing after a chained block that has failed.
    chain: Turns<Option<Chain>>,
}

/// Whether a block is worth a job while there are no others.
pub(super) fn starts_jobs(threads: &Threads, block: &BlockHeader) -> bool {
    threads.count() > 1 && !block.last && block.content_len >= FOLLOWED_FROM
}

impl<'a, C: AsRef<[u8]> + Clone + Send + Sync + 'a> BlockJobs<'a, C> {
    pub(super) fn new(threads: &Threads, spawner: &'a dyn Spawn<'a>) -> Self {
        Self {
            queue: Queue::new(threads, spawner),
            blocks: VecDeque::new(),
            chain: Turns::default(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    pub(super) fn is_full(&self) -> bool {
        // Each holds its payload and its content, so there are fewer than the encoder has.
        self.queue.len() > self.queue.capacity() * 3 / 4
    }

    /// Whether the oldest job is done.
    pub(super) fn is_ready(&self) -> bool {
        self.queue.is_ready()
    }

    /// The content size of each job, from the oldest.
    pub(super) fn sizes(&self) -> impl Iterator<Item = usize> {
        self.blocks.iter().map(|block| block.header.content_len)
    }

    /// Whether a block is to join the others. A small one does so as not to hold up a large one.
    pub(super) fn wants(&self, block: &BlockHeader) -> bool {
        let mut sizes = self.sizes().chain([block.content_len]);
        block.content_len > 0 && sizes.any(|len| len >= FOLLOWED_FROM)
    }

    /// Has a job fill `room`, which is at position `start`. `finish` makes that its content.
    pub(super) fn submit<R: AsMut<[u8]> + Send + 'a>(
        &mut self,
        decoder: &mut BlockDecoder,
        (header, payload): (BlockHeader, Cow<'a, [u8]>),
        earlier: impl Earlier + 'a,
        (start, mut room): (u64, R),
        finish: fn(R) -> C,
    ) {
        if self.is_empty() {
            *self.chain.next().wait() = decoder.chain.take();
        }
        let (frame, idle) = (
            decoder.frame,
            decoder.workers.get_or_insert_default().clone(),
        );
        let turn = (frame.is_chained(&header, &payload)).then(|| self.chain.next());
        let (unfinished, promise) = (self.blocks.clone(), Promise(Arc::default()));
        self.blocks.push_back(Promised {
            start,
            header,
            content: Arc::clone(&promise.0),
        });
        self.queue.submit(false, move || {
            Pages::of(room.as_mut()).supply();
            let mut chain = match &turn {
                Some(turn) => Some(
                    turn.wait()
                        .take()
                        .ok_or(Error::corrupt("block at", start))?,
                ),
                None => None,
            };
            let (mut scratch, mut cache) = lock(&idle).pop().unwrap_or_default();
            let history = earlier.history();
            let past = Past::new(&history, Some(&unfinished), cache.of(earlier.saved()));
            let output = &mut Output::new(past, start, room.as_mut(), 0);
            frame.decode(&header, &payload, &mut scratch, chain.as_mut(), output)?;
            lock(&idle).push((scratch, cache));
            if let Some(turn) = turn {
                *turn.wait() = chain;
            }
            // Later jobs need not wait for the checksum: if it fails, they are never taken.
            let content = finish(room);
            promise.0.get_or_init(|| Some(content.clone()));
            let mut checksum = Hasher::new();
            checksum.update(content.as_ref());
            let decoded = Decoded {
                start,
                content,
                payload,
            };
            Ok((decoded, checksum))
        });
    }

    /// Waits for the oldest job. There must be one.
    pub(super) fn take(&mut self, decoder: &mut BlockDecoder) -> Result<Decoded<'a, C>, Error> {
        let (decoded, checksum) = self.queue.take().expect("there is a job")??;
        let block = self.blocks.pop_front().expect("one for each job");
        decoder.checksum.combine(&checksum);
        decoder.check(&block.header)?;
        if self.is_empty() {
            decoder.chain = self.chain.next().wait().take();
        }
        Ok(decoded)
    }
}
