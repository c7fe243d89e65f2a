//! State that jobs on several threads change one at a time, in the order of the jobs.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::budget::lock;
use crate::memory;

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
        // An earlier job has failed halfway. Its error is the one that is reported.
        self.line.state.lock().unwrap_or_else(|_| memory::refuse(0))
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
