use std::sync::Barrier;

use super::*;
use crate::memory::{self, OutOfMemory};

#[test]
fn a_loop_is_shared_and_keeps_its_order() {
    let (threads, meeting) = (Threads::new(3), Barrier::new(3));
    for _ in 0..3 {
        let squares = threads.map(0..30, |n| {
            if n < 3 {
                meeting.wait();
            }
            n * n
        });
        assert_eq!(squares, Vec::from_iter((0..30).map(|n| n * n)));
    }
}

#[test]
fn jobs_take_their_turns_and_come_back_in_order() {
    for count in [1, 2, 5] {
        let turns = Turns::<Vec<u32>>::default();
        let mut queue = Queue::new(&Threads::new(count), &Detached);
        for number in 0..200 {
            let turn = turns.next();
            queue.submit(false, move || {
                if number % 3 == 0 {
                    turn.wait().push(number);
                }
                number
            });
        }
        assert!(std::iter::from_fn(|| queue.take()).eq((0..200).map(Ok)));
        assert_eq!(*turns.next().wait(), Vec::from_iter((0..200).step_by(3)));
    }
}

#[test]
fn memory_refused_on_any_thread_is_the_callers_error() {
    let threads = Threads::new(4);
    let too_much = |_| memory::zeroed::<u8>(usize::MAX).len();
    let bytes = usize::MAX;
    let shared = memory::fallibly(|| threads.map(0..8, too_much));
    assert_eq!(shared, Err(OutOfMemory { bytes }));
    let mut queue = Queue::new(&threads, &Detached);
    queue.submit(false, move || too_much(0));
    assert_eq!(queue.take(), Some(Err(OutOfMemory { bytes })));
}
