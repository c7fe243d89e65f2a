//! Turns blocks of unpacked form back into the original bytes, on several threads.

use super::predict::chains::ChainStore;
use super::record::{self, FormPart, MAX_RECORD};
use crate::Error;
use crate::base::memory;
use crate::base::threads::{Detached, Queue, Threads};
use crate::format::block::Original;

/// A job takes parts until it has this much of the form, or they stand for this much.
const JOB_LEN: usize = 256 << 10;

pub(crate) struct Rebuilder {
    form: Vec<u8>,
    /// How much of `form` has gone to jobs.
    taken: usize,
    /// What is left of the latest block's original size, until all of it has jobs.
    owed: Option<usize>,
    /// Whether that block ends inside a part.
    is_open: bool,
    /// A failure comes in its turn, after the bytes before it.
    jobs: Queue<'static, Result<Vec<u8>, Error>>,
    output: Vec<u8>,
    consumed: usize,
}

impl Rebuilder {
    pub(crate) fn new(threads: &Threads) -> Self {
        Self {
            form: Vec::new(),
            taken: 0,
            owed: None,
            is_open: false,
            jobs: Queue::new(threads, &Detached),
            output: Vec::new(),
            consumed: 0,
        }
    }

    /// Takes some of a block. There must be no work left.
    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<(), Error> {
        // Never more is moved than is dropped.
        if self.taken >= self.form.len() / 2 {
            self.form.drain(..std::mem::take(&mut self.taken));
        }
        memory::fallibly(|| memory::append(&mut self.form, bytes))
    }

    pub(crate) fn end_block(&mut self, original: Original) {
        (self.owed, self.is_open) = (Some(original.len), original.is_open);
    }

    /// No more blocks will come.
    pub(crate) fn stop(&mut self) {
        self.is_open = false;
    }

    /// Whether it holds bytes that are to be handed out.
    pub(crate) fn is_busy(&self) -> bool {
        self.owed.is_some() || !self.jobs.is_empty() || !self.output().is_empty()
    }

    /// Whether `work` must run before another block is taken. No flush ends inside a part, so
    /// there the threads need not run dry.
    pub(crate) fn has_work(&self) -> bool {
        let kept = if self.is_open {
            self.jobs.capacity() - 1
        } else {
            0
        };
        self.owed.is_some() || self.jobs.len() > kept
    }

    /// Makes the next output. All before it must have been consumed.
    pub(crate) fn work(&mut self) -> Result<(), Error> {
        while self.jobs.len() < self.jobs.capacity()
            && let Some(owed) = self.owed.take()
        {
            let parts = memory::fallibly(|| self.next_parts(owed))?;
            self.is_open &= parts.is_ok();
            let is_awaited = self.owed.is_none() && !self.is_open;
            self.jobs.submit(is_awaited, move || {
                record::rebuild_form(&parts?, &mut ChainStore::default())
            });
        }
        if self.has_work()
            && let Some(done) = self.jobs.take()
        {
            (self.output, self.consumed) = (done??, 0);
        }
        Ok(())
    }

    pub(crate) fn output(&self) -> &[u8] {
        &self.output[self.consumed..]
    }

    pub(crate) fn consume(&mut self, len: usize) {
        self.consumed = self.output.len().min(self.consumed + len);
    }

    /// A copy of the whole parts for one job.
    fn next_parts(&mut self, owed: usize) -> Result<Vec<u8>, Error> {
        let form = &self.form[self.taken..];
        let (mut rest, mut size) = (form, 0);
        while size < owed && size.max(form.len() - rest.len()) < JOB_LEN {
            size += FormPart::read(&mut rest, (owed - size).min(JOB_LEN))?.size();
        }
        let allowed = if self.is_open { 1..MAX_RECORD } else { 0..1 };
        if size > owed || size == owed && !allowed.contains(&rest.len()) {
            return Err(Error::corrupt("original size of a block", owed));
        }
        let mut parts = Vec::new();
        memory::append(&mut parts, &form[..form.len() - rest.len()]);
        self.taken += parts.len();
        self.owed = (size < owed).then(|| owed - size);
        Ok(parts)
    }
}
