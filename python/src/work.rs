//! Work without the GIL, which Ctrl-C can interrupt.
//!
//! Few of the library's calls can be stopped halfway. So a long job gets a thread of its own, and its
//! caller looks for signals. After one the job leaves at its next check. The caller leaves at once,
//! unless the job reads a lent buffer, which its owner may close or free as soon as the call ends.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::prelude::*;

use crate::error::{Failure, LpfzError, raise};

/// A job that takes less is not worth a thread. It is also how often signals are looked for.
const MOMENT: Duration = Duration::from_millis(100);

/// Tells a job that nobody waits for it any more.
#[derive(Default)]
pub(crate) struct Cancel(AtomicBool);

impl Cancel {
    pub(crate) fn flag(&self) -> &AtomicBool {
        &self.0
    }

    pub(crate) fn check(&self) -> Result<(), Failure> {
        match self.0.load(Ordering::Relaxed) {
            true => Err(Failure::other("interrupted")),
            false => Ok(()),
        }
    }
}

/// How long `len` bytes take at a speed in MB/s.
pub(crate) fn time(len: usize, speed: u64) -> Duration {
    Duration::from_micros(len as u64 / speed)
}

pub(crate) fn run<T: Send + 'static>(
    py: Python,
    expected: Duration,
    reads_lent: bool,
    job: impl FnOnce(&Cancel) -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    if expected < MOMENT {
        return py.detach(|| job(&Cancel::default())).map_err(raise);
    }
    // Shared, so that it is still here if the system refuses the thread.
    let shared = Arc::new((Mutex::new(Some(job)), Cancel::default()));
    let perform = {
        let shared = Arc::clone(&shared);
        move || {
            let job = shared.0.lock().ok().and_then(|mut job| job.take());
            job.expect("it is performed once")(&shared.1)
        }
    };
    let (alive, ended) = mpsc::channel::<()>();
    let there = perform.clone();
    let spawned = std::thread::Builder::new().spawn(move || {
        let _alive = alive;
        there()
    });
    let result = py.detach(move || {
        let Ok(thread) = spawned else {
            return perform();
        };
        while ended.recv_timeout(MOMENT) == Err(RecvTimeoutError::Timeout) {
            if let Some(Err(signal)) = Python::try_attach(|py| py.check_signals()) {
                shared.1.0.store(true, Ordering::Relaxed);
                if reads_lent {
                    drop(thread.join());
                }
                return Err(Failure::other(signal));
            }
        }
        thread.join().unwrap_or_else(|panic| resume_unwind(panic))
    });
    result.map_err(raise)
}

/// The process whose threads work on a stream. After `fork` the child would wait for them for ever.
#[derive(Clone, Copy)]
pub(crate) struct Owner(Option<u32>);

impl Owner {
    pub(crate) fn new(threads: usize) -> Self {
        Self((threads != 1).then(std::process::id))
    }

    pub(crate) fn check(self) -> PyResult<()> {
        if self.0.is_some_and(|owner| owner != std::process::id()) {
            let message = "a stream with threads cannot go on after fork: open it in the child";
            return Err(LpfzError::new_err(message));
        }
        Ok(())
    }
}

/// Makes a value `Sync`, as a class must be. PyO3 gives `&mut` to one caller at a time.
pub(crate) struct Exclusive<T>(Mutex<T>);

impl<T> Exclusive<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    pub(crate) fn get(&mut self) -> &mut T {
        self.0.get_mut().expect("it is never locked")
    }
}
