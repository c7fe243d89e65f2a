//! What outlives a frame: the thread count, and the scratch memory of each thread.

use std::sync::{Arc, Mutex};

use super::small::SmallEncoder;
use crate::base::stash::Stash;
use crate::base::threads::{Threads, lock};
use crate::dictionary::Dictionary;
use crate::plain::PlainWriter;

/// All that one thread needs to code a block.
#[derive(Default)]
pub(super) struct Worker {
    pub(super) plain: PlainWriter,
    pub(super) scratch: Stash,
}

/// Clones share their workers.
#[derive(Clone)]
pub(crate) struct Crew {
    pub(super) threads: Threads,
    idle: Arc<Mutex<Idle>>,
}

#[derive(Default)]
struct Idle {
    #[allow(clippy::vec_box, reason = "workers are large, and handed around")]
    workers: Vec<Box<Worker>>,
    #[allow(clippy::vec_box, reason = "so are these")]
    small: Vec<Box<SmallEncoder>>,
    payloads: Vec<Vec<u8>>,
}

impl Crew {
    pub(crate) fn new(threads: usize) -> Self {
        Self {
            threads: Threads::new(threads),
            idle: Arc::default(),
        }
    }

    /// A worker that remembers no text.
    pub(super) fn worker(&self) -> Box<Worker> {
        let mut worker = lock(&self.idle).workers.pop().unwrap_or_default();
        worker.plain.forget();
        worker
    }

    pub(super) fn release(&self, worker: Box<Worker>) {
        lock(&self.idle).workers.push(worker);
    }

    /// An encoder at the start of a frame. All frames of a crew have the same dictionary.
    pub(super) fn small(&self, dictionary: Option<&Dictionary>) -> Box<SmallEncoder> {
        let idle = lock(&self.idle).small.pop();
        let mut small = idle.unwrap_or_else(|| Box::new(SmallEncoder::new(dictionary.cloned())));
        small.start_frame();
        small
    }

    pub(super) fn release_small(&self, small: Box<SmallEncoder>) {
        lock(&self.idle).small.push(small);
    }

    /// An empty buffer.
    pub(super) fn payload(&self) -> Vec<u8> {
        lock(&self.idle).payloads.pop().unwrap_or_default()
    }

    pub(super) fn recycle(&self, mut payload: Vec<u8>) {
        payload.clear();
        lock(&self.idle).payloads.push(payload);
    }
}
