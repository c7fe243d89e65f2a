//! State that jobs on several threads change one at a time, in the order of the jobs.

use std::panic::resume_unwind;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::budget::lock;

#[derive(Default)]
struct Tickets {
    issued: u64,
    /// The turns that have not been dropped, in order.
    open: Vec<u64>,
    waiting: usize,
}

#[derive(Default)]
struct Line<T> {
    tickets: Mutex<Tickets>,
    moved: Condvar,
    state: Mutex<T>,
}

#[derive(Default)]
pub struct Turns<T>(Arc<Line<T>>);

/// A place in the line. Dropping it gives way to the next, and never waits.
pub struct Turn<T> {
    line: Arc<Line<T>>,
    ticket: u64,
}

impl<T> Turns<T> {
    pub fn next(&self) -> Turn<T> {
        let mut tickets = lock(&self.0.tickets);
        let ticket = tickets.issued;
        tickets.issued += 1;
        tickets.open.push(ticket);
        let line = Arc::clone(&self.0);
        Turn { line, ticket }
    }
}

impl<T> Turn<T> {
    /// The state, once all earlier turns have been dropped.
    pub fn wait(&self) -> MutexGuard<'_, T> {
        let mut tickets = lock(&self.line.tickets);
        tickets.waiting += 1;
        let waited = (self.line.moved).wait_while(tickets, |line| line.open[0] != self.ticket);
        waited.unwrap_or_else(PoisonError::into_inner).waiting -= 1;
        // The job that failed comes first, and reports its own cause. So this one prints nothing.
        let give_up = |_| resume_unwind(Box::new("an earlier job has failed halfway"));
        self.line.state.lock().unwrap_or_else(give_up)
    }
}

impl<T> Drop for Turn<T> {
    fn drop(&mut self) {
        let mut tickets = lock(&self.line.tickets);
        tickets.open.retain(|&ticket| ticket != self.ticket);
        // A notification is a system call, which a small message would notice.
        if tickets.waiting > 0 {
            self.line.moved.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;
    use crate::memory::fallibly;

    #[test]
    fn a_panic_in_one_turn_is_no_want_of_memory_in_the_next() {
        let turns = Turns::<u32>::default();
        let failing = || {
            let turn = turns.next();
            let _state = turn.wait();
            panic!("a fault");
        };
        assert!(catch_unwind(AssertUnwindSafe(failing)).is_err());
        let next = || fallibly(|| *turns.next().wait());
        assert!(catch_unwind(AssertUnwindSafe(next)).is_err());
    }
}
