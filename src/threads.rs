//! Worker threads, started only when there is work for them.

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// A pool that is built on first use.
#[derive(Debug)]
pub(crate) struct LazyPool {
    count: usize,
    pool: Option<ThreadPool>,
}

impl LazyPool {
    pub(crate) fn new(count: usize) -> Self {
        Self { count, pool: None }
    }

    /// `None` if there are to be no workers, or the system refuses them; the caller's thread then
    /// does the work, with the same result.
    pub(crate) fn get(&mut self) -> Option<&ThreadPool> {
        if self.pool.is_none() && self.count > 0 {
            let builder = ThreadPoolBuilder::new().num_threads(std::mem::take(&mut self.count));
            self.pool = builder
                .thread_name(|index| format!("lpfz-{index}"))
                .build()
                .ok();
        }
        self.pool.as_ref()
    }
}

/// The thread count that a user's number stands for: 0 is every core.
pub(crate) fn count(asked: usize) -> usize {
    match asked {
        0 => std::thread::available_parallelism().map_or(1, usize::from),
        asked => asked.min(256),
    }
}

/// Maps in order, and if `parallel` on the threads of the pool that it is called in.
pub(crate) fn map<T: Send, R: Send>(
    parallel: bool,
    items: Vec<T>,
    work: impl Fn(T) -> R + Sync + Send,
) -> Vec<R> {
    if parallel {
        items.into_par_iter().with_max_len(1).map(work).collect()
    } else {
        items.into_iter().map(work).collect()
    }
}
