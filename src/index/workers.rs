//! Work that runs on the calling thread, or on the rayon pool that it is in.

use rayon::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Workers {
    /// No pool is touched.
    Caller,
    Pool,
}

impl Workers {
    /// Runs `work` with `threads` threads, 0 meaning all cores. A caller that is already in a pool
    /// keeps that pool, and one that cannot start threads works alone.
    pub(super) fn with<R: Send>(threads: usize, work: impl FnOnce(Self) -> R + Send) -> R {
        if threads == 1 {
            return work(Self::Caller);
        }
        if rayon::current_thread_index().is_some() {
            return work(Self::Pool);
        }
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        match rayon::ThreadPoolBuilder::new()
            .num_threads(threads.min(cores))
            .build()
        {
            Ok(pool) => pool.install(|| work(Self::Pool)),
            Err(_) => work(Self::Caller),
        }
    }

    /// The result of `work` for each job, in order. Jobs share scratch space made by `scratch`.
    pub(super) fn map<T: Send, S, R: Send>(
        self,
        jobs: impl Iterator<Item = T>,
        scratch: impl Fn() -> S + Send + Sync,
        work: impl Fn(&mut S, T) -> R + Send + Sync,
    ) -> Vec<R> {
        match self {
            Self::Caller => {
                let mut scratch = scratch();
                jobs.map(|job| work(&mut scratch, job)).collect()
            }
            Self::Pool => Vec::from_iter(jobs)
                .into_par_iter()
                .map_init(scratch, work)
                .collect(),
        }
    }
}
