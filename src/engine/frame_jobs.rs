//! Codes independent frames on several threads, and hands the results back in order.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::threads::{self, LazyPool};

/// A queue of jobs, each of which borrows a reusable context `C` and makes a `T`.
pub(crate) struct FrameJobs<C, T> {
    threads: usize,
    workers: LazyPool,
    contexts: Arc<Contexts<C>>,
    /// The mutex only makes the receiver `Sync`.
    results: VecDeque<Mutex<Receiver<std::thread::Result<T>>>>,
}

struct Contexts<C> {
    idle: Mutex<Vec<C>>,
    make: Box<dyn Fn() -> C + Send + Sync>,
}

impl<C> Contexts<C> {
    fn idle(&self) -> MutexGuard<'_, Vec<C>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<C: Send + 'static, T: Send + 'static> FrameJobs<C, T> {
    pub(crate) fn new(threads: usize, make: impl Fn() -> C + Send + Sync + 'static) -> Self {
        let contexts = Contexts {
            idle: Mutex::default(),
            make: Box::new(make),
        };
        let threads = threads::count(threads);
        Self {
            threads,
            workers: LazyPool::new(if threads > 1 { threads } else { 0 }),
            contexts: Arc::new(contexts),
            results: VecDeque::new(),
        }
    }

    /// Jobs whose results have not been taken.
    pub(crate) fn len(&self) -> usize {
        self.results.len()
    }

    /// How many jobs keep every thread busy while the oldest is waited for.
    pub(crate) fn capacity(&self) -> usize {
        match self.threads {
            1 => 1,
            threads => 2 * threads,
        }
    }

    /// Queues a job. One that runs `alone` is done at once, without waking or starting a thread.
    pub(crate) fn submit(&mut self, alone: bool, job: impl FnOnce(&mut C) -> T + Send + 'static) {
        let (sender, receiver) = channel();
        self.results.push_back(Mutex::new(receiver));
        let contexts = Arc::clone(&self.contexts);
        let run = move || {
            let idle = contexts.idle().pop();
            let mut context = idle.unwrap_or_else(&contexts.make);
            let result = job(&mut context);
            contexts.idle().push(context);
            result
        };
        let run = move || drop(sender.send(catch_unwind(AssertUnwindSafe(run))));
        if !alone && let Some(pool) = self.workers.get() {
            pool.spawn_fifo(run);
        } else {
            run();
        }
    }

    /// Waits for the oldest job.
    pub(crate) fn take(&mut self) -> Option<T> {
        let receiver = self.results.pop_front()?.into_inner();
        let result = receiver.unwrap_or_else(PoisonError::into_inner).recv();
        Some(
            result
                .expect("every job answers")
                .unwrap_or_else(|panic| resume_unwind(panic)),
        )
    }
}
