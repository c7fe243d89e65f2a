//! `futures-io` names no executor, so plain threads stand in for its pool and its timer.

use std::future::{poll_fn, ready};
use std::mem;
use std::sync::{Arc, Mutex, mpsc};
use std::task::{Poll, Waker};
use std::time::Duration;

use crate::base::threads::{Detached, Spawn, lock};
use crate::poll::{Executor, Wait};

pub(crate) struct AnyExecutor;

impl Executor for AnyExecutor {
    fn spawn(job: impl FnOnce() + Send + 'static) -> Option<Wait> {
        // The thread takes the waker away when it is done.
        let waker = Arc::new(Mutex::new(Some(Waker::noop().clone())));
        let shared = Arc::clone(&waker);
        let is_started = Detached.spawn(Box::new(move || {
            job();
            let waker = lock(&shared).take();
            waker.into_iter().for_each(Waker::wake);
        }));
        let done = poll_fn(move |cx| match &mut *lock(&waker) {
            Some(waker) => {
                waker.clone_from(cx.waker());
                Poll::Pending
            }
            None => Poll::Ready(()),
        });
        is_started.then(|| Box::pin(done) as Wait)
    }

    fn pause() -> Wait {
        let mut has_paused = false;
        Box::pin(poll_fn(move |cx| {
            if mem::replace(&mut has_paused, true) {
                return Poll::Ready(());
            }
            cx.waker().wake_by_ref();
            Poll::Pending
        }))
    }

    fn sleep(time: Duration) -> Wait {
        // Dropping the wait drops the sender, which ends the thread early.
        let (sender, receiver) = mpsc::channel::<()>();
        match Self::spawn(move || _ = receiver.recv_timeout(time)) {
            Some(wait) => Box::pin(async move {
                wait.await;
                drop(sender);
            }),
            None => Box::pin(ready(())),
        }
    }
}
