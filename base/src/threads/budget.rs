//! How many threads may run, and loops that are shared among those that are spare.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use crate::memory;

const MAX_THREADS: usize = 256;

/// Locks a mutex whose value no panic can leave half changed.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A number of threads, which its clones share.
#[derive(Clone, Debug)]
pub struct Threads {
    count: usize,
    /// The count less those at work, the caller among them. Jobs of a queue can overdraw it.
    spare: Option<Arc<AtomicIsize>>,
}

/// A change to the spare threads, which a drop takes back.
pub(super) struct Loan<'a>(Option<&'a AtomicIsize>, isize);

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        self.0.map(|spare| spare.fetch_sub(self.1, Relaxed));
    }
}

impl Threads {
    /// The caller alone.
    pub const ONE: Self = Self {
        count: 1,
        spare: None,
    };

    /// The threads that a user's number stands for: 0 is one for each core.
    pub fn new(asked: usize) -> Self {
        let count = match asked {
            0 => thread::available_parallelism().map_or(1, usize::from),
            asked => asked.min(MAX_THREADS),
        };
        let spare = (count > 1).then(|| Arc::new(AtomicIsize::new(count as isize - 1)));
        Self { count, spare }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Whether any is idle at this moment.
    pub fn has_spare(&self) -> bool {
        (self.spare.as_deref()).is_some_and(|spare| spare.load(Relaxed) > 0)
    }

    /// Counts a thread as at work (-1) or as waiting (1) for a while.
    pub(super) fn adjust(&self, change: isize) -> Loan<'_> {
        let spare = self.spare.as_deref();
        spare.map(|spare| spare.fetch_add(change, Relaxed));
        Loan(spare, change)
    }

    fn take_spare(&self) -> Option<Loan<'_>> {
        let spare = self.spare.as_deref()?;
        let taken = spare.fetch_update(Relaxed, Relaxed, |left| (left > 0).then(|| left - 1));
        taken.ok().map(|_| Loan(Some(spare), -1))
    }

    /// The result of `work` for each item, in order.
    pub fn map<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        self.map_with(items, || (), |(), item| work(item))
    }

    /// Like [`map`](Self::map), with scratch space for each thread. Threads that fall idle
    /// elsewhere join in between items.
    pub fn map_with<T: Send, S, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, T) -> R + Sync,
    ) -> Vec<R> {
        if self.count == 1 {
            let (items, mut scratch) = (items.into_iter(), scratch());
            return items.map(|item| work(&mut scratch, item)).collect();
        }
        let items = Mutex::new(Vec::from_iter(items).into_iter().enumerate());
        let share = |between_items: &mut dyn FnMut()| {
            let (mut results, mut scratch) = (Vec::new(), scratch());
            while let Some((index, item)) = { lock(&items).next() } {
                between_items();
                results.push((index, work(&mut scratch, item)));
            }
            results
        };
        let mut results = thread::scope(|scope| {
            let mut helpers = Vec::new();
            let mut results = share(&mut || {
                while helpers.len() < lock(&items).len()
                    && let Some(loan) = self.take_spare()
                    && let Ok(helper) = builder().spawn_scoped(scope, || {
                        let _at_work = loan;
                        memory::fallibly(|| share(&mut || ()))
                    })
                {
                    helpers.push(helper);
                }
            });
            let _waiting = self.adjust(1);
            for helper in helpers {
                let shared = helper.join().unwrap_or_else(|panic| resume_unwind(panic));
                results.extend(shared.unwrap_or_else(|refused| memory::refuse(refused.bytes)));
            }
            results
        });
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// Runs both, side by side if a thread is spare.
    pub fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let (mut a, mut b) = (None, None);
        let both: [Box<dyn FnOnce() + Send>; 2] = [
            Box::new(|| a = Some(first())),
            Box::new(|| b = Some(second())),
        ];
        self.map(both, |work| work());
        a.zip(b).expect("both have run")
    }
}

pub(super) fn builder() -> thread::Builder {
    thread::Builder::new().name("lpfz".into())
}
