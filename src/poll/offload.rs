//! Runs a coder's heavy calls without holding up the runtime.
//!
//! A long call moves to another thread, and the coder with it. Short calls and copies run in
//! place; their times are added up, and the task yields whenever they fill a time slice, since a
//! source and sink that are always ready would never make it do so.

use std::io;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};
use std::{mem, thread};

use super::cost::{Costed, Rates};
use super::{Executor, Wait};
use crate::base::threads::{Detached, Spawn, lock};
use crate::coder::{Coder, Need};

/// Nanoseconds of work that may run in place at a stretch.
const TIME_SLICE: u64 = 2_000_000;
/// The most bytes that are copied at once, at about a nanosecond each with page faults.
pub(super) const MAX_COPY: usize = 1 << 20;
/// Nanoseconds for a copy of any size.
const COPY_CALL: u64 = 100;
/// Bytes of traffic after which freeing the coder's memory is long work too.
const LARGE_TRAFFIC: usize = 16 << 20;

enum Whereabouts<E> {
    Here(Box<Coder<E>>),
    Away(Arc<Mutex<Errand<E>>>, Wait),
    /// The call panicked, or the runtime shut down before it ran.
    Lost,
}

/// A coder that is lent to another thread. It is shared, so that it is not lost with a job that
/// gets no thread.
struct Errand<E> {
    coder: Option<Box<Coder<E>>>,
    outcome: Option<thread::Result<()>>,
}

impl<E: Costed> Errand<E> {
    /// Makes the call, unless it has been made.
    fn run(&mut self) {
        if let (Some(coder), None) = (&mut self.coder, &self.outcome) {
            self.outcome = Some(catch_unwind(AssertUnwindSafe(|| coder.work())));
        }
    }
}

pub(super) struct Offload<E: Costed, X> {
    place: Whereabouts<E>,
    rates: Rates,
    spent: u64,
    traffic: usize,
    pause: Option<Wait>,
    executor: PhantomData<fn() -> X>,
}

/// The part of `bytes` to copy in one go.
fn portion(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(MAX_COPY)]
}

impl<E: Costed, X: Executor> Offload<E, X> {
    pub(super) fn new(options: E::Options) -> Self {
        Self {
            rates: E::rates(&options),
            place: Whereabouts::Here(Box::new(Coder::new(options))),
            spent: 0,
            traffic: 0,
            pause: None,
            executor: PhantomData,
        }
    }

    /// The coder, once it is back.
    pub(super) fn poll_coder(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<&mut Coder<E>>> {
        if let Whereabouts::Away(errand, wait) = &mut self.place {
            ready!(wait.as_mut().poll(cx));
            let mut errand = lock(errand);
            let returned = errand.coder.take().zip(errand.outcome.take());
            drop(errand);
            self.place = Whereabouts::Lost;
            match returned {
                Some((coder, Ok(()))) => self.place = Whereabouts::Here(coder),
                Some((_, Err(panic))) => resume_unwind(panic),
                None => {}
            }
        }
        Poll::Ready(self.coder())
    }

    /// Makes the coder as new, once it is back.
    pub(super) fn poll_restart(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_coder(cx).map_ok(Coder::restart)
    }

    /// Works until something else is needed.
    pub(super) fn poll_advance(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<Need>> {
        loop {
            ready!(self.poll_pause(cx));
            match ready!(self.poll_coder(cx))?.need()? {
                Need::Work => self.start_work(),
                need => return Poll::Ready(Ok(need)),
            }
        }
    }

    /// The coder, after one of the polls has returned it or its need.
    pub(super) fn coder(&mut self) -> io::Result<&mut Coder<E>> {
        match &mut self.place {
            Whereabouts::Here(coder) => Ok(coder),
            _ => Err(io::Error::other("the task that held the stream was lost")),
        }
    }

    pub(super) fn push(&mut self, input: &[u8]) -> io::Result<usize> {
        let taken = self.coder()?.push(portion(input));
        self.count_copy(taken);
        Ok(taken)
    }

    pub(super) fn output(&mut self) -> io::Result<&[u8]> {
        Ok(portion(self.coder()?.engine.output()))
    }

    pub(super) fn consume(&mut self, len: usize) {
        if let Whereabouts::Here(coder) = &mut self.place {
            coder.consume(len);
            self.count_copy(len.min(MAX_COPY));
        }
    }

    fn count_copy(&mut self, len: usize) {
        self.spent += COPY_CALL + len as u64;
        self.traffic = self.traffic.saturating_add(len);
    }

    fn start_work(&mut self) {
        let Whereabouts::Here(mut coder) = mem::replace(&mut self.place, Whereabouts::Lost) else {
            return;
        };
        let time = (coder.engine.backlog() as u64 * self.rates.byte)
            .saturating_add(mem::take(&mut self.rates.first_call));
        if time <= TIME_SLICE {
            self.spent += self.rates.call + time;
            coder.work();
            self.place = Whereabouts::Here(coder);
            return;
        }
        let errand = Arc::new(Mutex::new(Errand {
            coder: Some(coder),
            outcome: None,
        }));
        let lent = Arc::clone(&errand);
        let wait = X::spawn(move || lock(&lent).run()).unwrap_or_else(|| {
            lock(&errand).run();
            X::pause()
        });
        self.place = Whereabouts::Away(errand, wait);
    }

    fn poll_pause(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.spent >= TIME_SLICE {
            let pause = self.pause.get_or_insert_with(X::pause);
            ready!(pause.as_mut().poll(cx));
            self.pause = None;
            self.spent = 0;
        }
        Poll::Ready(())
    }
}

impl<E: Costed, X> Drop for Offload<E, X> {
    fn drop(&mut self) {
        if self.traffic >= LARGE_TRAFFIC {
            // Not the executor's pool, which may panic. If the thread is refused, this one frees it.
            let place = mem::replace(&mut self.place, Whereabouts::Lost);
            Detached.spawn(Box::new(move || drop(place)));
        }
    }
}
