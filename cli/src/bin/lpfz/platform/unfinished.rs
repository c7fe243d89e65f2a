//! The temporary files that must go if the program ends abruptly.
//!
//! A signal handler removes them itself, so no thread has to stand by for it. It may not allocate,
//! and may wait only for other threads. So the list changes only with signals held back.

use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};
use std::thread::sleep;
use std::time::Duration;

use super::{HeldSignals, RawPath};

static FILES: Mutex<Vec<RawPath>> = Mutex::new(Vec::new());
/// How many threads are inside `change`.
static CHANGING: AtomicUsize = AtomicUsize::new(0);
static ENDING: AtomicBool = AtomicBool::new(false);

/// Makes a file at `path` and lists it, as one step.
pub fn create<T>(path: &Path, make: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    super::handle_abrupt_ends();
    let path = RawPath::new(path)?;
    change(|| {
        let made = make()?;
        let mut files = FILES.lock().unwrap_or_else(PoisonError::into_inner);
        files.push(path);
        Ok(made)
    })
}

/// Renames or removes the file at `path` and takes it off the list, as one step.
pub fn settle(path: &Path, act: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    let path = RawPath::new(path)?;
    change(|| {
        let result = act();
        let mut files = FILES.lock().unwrap_or_else(PoisonError::into_inner);
        files.retain(|file| *file != path);
        result
    })
}

fn change<T>(step: impl FnOnce() -> T) -> T {
    let _held = HeldSignals::new();
    CHANGING.fetch_add(1, SeqCst);
    let result = (!ENDING.load(SeqCst)).then(step);
    CHANGING.fetch_sub(1, SeqCst);
    result.unwrap_or_else(|| await_the_end())
}

/// Removes the files, and lets no other be made or renamed. The caller must end the program.
pub(super) fn remove_all() {
    let _held = std::mem::ManuallyDrop::new(HeldSignals::new());
    if ENDING.swap(true, SeqCst) {
        await_the_end();
    }
    // Bounded, since this very thread may have run out of memory inside `change`.
    for _ in (0..2000).take_while(|_| CHANGING.load(SeqCst) > 0) {
        sleep(Duration::from_millis(1));
    }
    if let Ok(files) = FILES.try_lock() {
        files.iter().for_each(RawPath::remove);
    }
}

fn await_the_end() -> ! {
    loop {
        sleep(Duration::from_secs(1));
    }
}
