//! Runs a coder's heavy calls without holding up the runtime.
//!
//! A long call moves to the blocking pool, and the coder with it. Short calls and copies run in
//! place; their times are added up, and the task yields whenever they fill a time slice, since a
//! source and sink that are always ready would never make it do so.

use std::io;
use std::mem;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::runtime::Handle;
use tokio::task::{JoinHandle, yield_now};

use super::cost::{Costed, Rates};
use crate::coder::{Coder, Need};

/// Nanoseconds of work that may run in place at a stretch.
const TIME_SLICE: u64 = 2_000_000;
/// The most bytes that are copied at once, at about a nanosecond each with page faults.
const MAX_COPY: usize = 1 << 20;
/// Nanoseconds for a copy of any size.
const COPY_CALL: u64 = 100;
/// Bytes of traffic after which freeing the coder's memory is long work too.
const LARGE_TRAFFIC: usize = 16 << 20;

enum Place<E> {
    Here(Box<Coder<E>>),
    Pool(JoinHandle<Box<Coder<E>>>),
    /// The call panicked, or the runtime shut down before it ran.
    Lost,
}

pub(super) struct Offload<E: Costed> {
    place: Place<E>,
    rates: Rates,
    spent: u64,
    traffic: usize,
    /// Unlike a task that wakes itself, `yield_now` lets timers and sockets be polled first.
    pause: Option<Pin<Box<dyn Future<Output = ()> + Send + Sync>>>,
}

/// The part of `bytes` to copy in one go.
pub(super) fn portion(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(MAX_COPY)]
}

impl<E: Costed> Offload<E> {
    pub(super) fn new(options: E::Options) -> Self {
        Self {
            rates: E::rates(&options),
            place: Place::Here(Box::new(Coder::new(options))),
            spent: 0,
            traffic: 0,
            pause: None,
        }
    }

    /// The coder, once it is back from the pool.
    pub(super) fn poll_coder(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<&mut Coder<E>>> {
        if let Place::Pool(task) = &mut self.place {
            let outcome = ready!(Pin::new(task).poll(cx));
            self.place = Place::Lost;
            match outcome.map_err(|error| error.try_into_panic()) {
                Ok(coder) => self.place = Place::Here(coder),
                Err(Ok(panic)) => std::panic::resume_unwind(panic),
                Err(Err(_cancelled)) => {}
            }
        }
        Poll::Ready(self.coder())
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
            Place::Here(coder) => Ok(coder),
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
        if let Place::Here(coder) = &mut self.place {
            coder.consume(len);
            self.count_copy(len.min(MAX_COPY));
        }
    }

    fn count_copy(&mut self, len: usize) {
        self.spent += COPY_CALL + len as u64;
        self.traffic = self.traffic.saturating_add(len);
    }

    fn start_work(&mut self) {
        let Place::Here(mut coder) = mem::replace(&mut self.place, Place::Lost) else {
            return;
        };
        let time = (coder.engine.backlog() as u64 * self.rates.byte)
            .saturating_add(mem::take(&mut self.rates.first_call));
        // Under another executor there is no pool.
        self.place = if time > TIME_SLICE
            && let Ok(runtime) = Handle::try_current()
        {
            Place::Pool(runtime.spawn_blocking(move || {
                coder.work();
                coder
            }))
        } else {
            self.spent += self.rates.call + time.min(TIME_SLICE);
            coder.work();
            Place::Here(coder)
        };
    }

    fn poll_pause(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.spent >= TIME_SLICE {
            let pause = self.pause.get_or_insert_with(|| Box::pin(yield_now()));
            ready!(pause.as_mut().poll(cx));
            self.pause = None;
            self.spent = 0;
        }
        Poll::Ready(())
    }
}

impl<E: Costed> Drop for Offload<E> {
    fn drop(&mut self) {
        if self.traffic >= LARGE_TRAFFIC
            && let Place::Here(coder) = mem::replace(&mut self.place, Place::Lost)
            && let Ok(runtime) = Handle::try_current()
        {
            runtime.spawn_blocking(move || drop(coder));
        }
    }
}
