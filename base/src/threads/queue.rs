//! Jobs that run side by side, and whose results come back in order.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, Scope};
use std::time::Duration;

use super::budget::{Threads, builder, lock};
use crate::memory::{self, OutOfMemory};

/// A thread that has had no job for this long ends, so that an idle stream holds none.
const LINGER: Duration = Duration::from_millis(100);

type Task<'a, T = ()> = Box<dyn FnOnce() -> T + Send + 'a>;

/// A way to start threads whose work may borrow for `'a`.
pub trait Spawn<'a>: Sync {
    /// Whether the system granted the thread.
    fn spawn(&'a self, task: Task<'a>) -> bool;
}

/// For jobs that own all that they use.
pub struct Detached;

impl Spawn<'static> for Detached {
    fn spawn(&self, task: Task<'static>) -> bool {
        builder().spawn(task).is_ok()
    }
}

impl<'a> Spawn<'a> for Scope<'a, '_> {
    fn spawn(&'a self, task: Task<'a>) -> bool {
        builder().spawn_scoped(self, task).is_ok()
    }
}

struct State<'a, T> {
    /// The number of the oldest job, and its result and those after it, as they come.
    oldest: usize,
    results: VecDeque<Option<thread::Result<Result<T, OutOfMemory>>>>,
    /// Jobs that have not begun, with their numbers.
    waiting: VecDeque<(usize, Task<'a, T>)>,
    workers: usize,
    idle: usize,
    closed: bool,
}

struct Board<'a, T> {
    threads: Threads,
    state: Mutex<State<'a, T>>,
    submitted: Condvar,
    completed: Condvar,
}

impl<'a, T> Board<'a, T> {
    fn run(&self, (number, job): (usize, Task<'a, T>)) {
        let result = catch_unwind(AssertUnwindSafe(|| memory::fallibly(job)));
        let mut state = lock(&self.state);
        let index = number - state.oldest;
        state.results[index] = Some(result);
        drop(state);
        self.completed.notify_one();
    }

    fn serve(&self) {
        loop {
            let is_idle = |state: &mut State<T>| state.waiting.is_empty() && !state.closed;
            let mut state = lock(&self.state);
            state.idle += 1;
            let waited = self.submitted.wait_timeout_while(state, LINGER, is_idle);
            let mut state = waited.unwrap_or_else(PoisonError::into_inner).0;
            state.idle -= 1;
            let Some(job) = state.waiting.pop_front() else {
                state.workers -= 1;
                return;
            };
            drop(state);
            let _at_work = self.threads.adjust(-1);
            self.run(job);
        }
    }
}

/// Jobs begin in the order of their submission. A drop forgets those that have not begun.
pub struct Queue<'a, T> {
    spawner: &'a dyn Spawn<'a>,
    threads: Threads,
    most_workers: usize,
    /// Made for the first job.
    shared: Option<Arc<Board<'a, T>>>,
    len: usize,
}

impl<'a, T: Send + 'a> Queue<'a, T> {
    pub fn new(threads: &Threads, spawner: &'a dyn Spawn<'a>) -> Self {
        Self {
            spawner,
            threads: threads.clone(),
            most_workers: threads.count(),
            shared: None,
            len: 0,
        }
    }

    /// For a caller that stays busy itself, and so takes up one of the threads.
    pub fn beside_caller(mut self) -> Self {
        self.most_workers -= 1;
        self
    }

    /// Jobs whose results have not been taken.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// How many jobs keep every thread busy while the oldest is waited for.
    pub fn capacity(&self) -> usize {
        match self.threads.count() {
            1 => 1,
            threads => 2 * threads,
        }
    }

    /// Queues a job. One that is `awaited` at once gets no thread, and is left to `take`.
    pub fn submit(&mut self, awaited: bool, job: impl FnOnce() -> T + Send + 'a) {
        let shared = self.shared.get_or_insert_with(|| {
            Arc::new(Board {
                threads: self.threads.clone(),
                state: Mutex::new(State {
                    oldest: 0,
                    results: VecDeque::new(),
                    waiting: VecDeque::new(),
                    workers: 0,
                    idle: 0,
                    closed: false,
                }),
                submitted: Condvar::new(),
                completed: Condvar::new(),
            })
        });
        let mut state = lock(&shared.state);
        let number = state.oldest + self.len;
        state.results.push_back(None);
        state.waiting.push_back((number, Box::new(job)));
        self.len += 1;
        if self.threads.count() == 1 || awaited && self.len == 1 {
            return;
        }
        if state.idle < state.waiting.len() && state.workers < self.most_workers {
            let shared = Arc::clone(shared);
            state.workers += usize::from(self.spawner.spawn(Box::new(move || shared.serve())));
        }
        drop(state);
        shared.submitted.notify_one();
    }

    /// Whether the oldest job is done.
    pub fn is_ready(&self) -> bool {
        let is_done = |state: &State<T>| matches!(state.results.front(), Some(Some(_)));
        let shared = self.shared.as_ref();
        shared.is_some_and(|shared| is_done(&lock(&shared.state)))
    }

    /// The oldest job's result. If no thread has begun the job, the caller runs it.
    pub fn take(&mut self) -> Option<Result<T, OutOfMemory>> {
        let shared = self.shared.as_ref()?;
        self.len = self.len.checked_sub(1)?;
        let mut state = lock(&shared.state);
        if state
            .waiting
            .front()
            .is_some_and(|job| job.0 == state.oldest)
        {
            let job = state.waiting.pop_front()?;
            drop(state);
            shared.run(job);
            state = lock(&shared.state);
        }
        let _waiting = self.threads.adjust(1);
        let waited = (shared.completed).wait_while(state, |state| state.results[0].is_none());
        let mut state = waited.unwrap_or_else(PoisonError::into_inner);
        state.oldest += 1;
        let result = state.results.pop_front()??;
        drop(state);
        Some(result.unwrap_or_else(|panic| resume_unwind(panic)))
    }
}

impl<T> Drop for Queue<'_, T> {
    fn drop(&mut self) {
        if let Some(shared) = &self.shared {
            let mut state = lock(&shared.state);
            state.closed = true;
            let forgotten = std::mem::take(&mut state.waiting);
            drop((state, forgotten));
            shared.submitted.notify_all();
        }
    }
}
