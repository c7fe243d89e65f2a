//! Removes the unfinished output file when a signal ends the program.

use std::ffi::c_int;
use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use tempfile::TempPath;

type Unfinished = MutexGuard<'static, Option<TempPath>>;

static UNFINISHED: Mutex<Option<TempPath>> = Mutex::new(None);

/// The fatal signal that has arrived, or 0. It is set once the handlers are.
static RECEIVED: OnceLock<Arc<AtomicUsize>> = OnceLock::new();

/// The place for the file that a signal removes. No signal is acted on while it is held.
pub fn unfinished_file() -> io::Result<Unfinished> {
    let unfinished = lock();
    let received = match RECEIVED.get() {
        Some(received) => received,
        None => {
            let received = watch()?;
            RECEIVED.get_or_init(|| received)
        }
    };
    // Ctrl-C also ends the program that feeds us. Its end of input must not pass for the real one
    // just because the watching thread has yet to wake.
    match received.load(Ordering::SeqCst) {
        0 => Ok(unfinished),
        signal => end(unfinished, signal as c_int),
    }
}

/// Ends without a word, as programs do whose reader has gone.
pub fn end_as_closed_pipe() -> ! {
    end(lock(), SIGPIPE)
}

fn lock() -> Unfinished {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn end(mut unfinished: Unfinished, signal: c_int) -> ! {
    *unfinished = None;
    // Dying of the signal tells a calling shell to stop its script too.
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::exit(1)
}

fn watch() -> io::Result<Arc<AtomicUsize>> {
    let mut fatal = vec![SIGINT, SIGTERM];
    if hangup_is_fatal() == Some(true) {
        fatal.push(SIGHUP);
    }
    let received = Arc::default();
    for &signal in &fatal {
        signal_hook::flag::register_usize(signal, Arc::clone(&received), signal as usize)?;
    }
    // With any handler, passing the limit on file size is a failed write instead of a kill.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    let mut signals = Signals::new(fatal)?;
    std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            end(lock(), signal);
        }
    })?;
    Ok(received)
}

/// Under `nohup` a hang-up is ignored, and must stay so. Only Linux tells.
fn hangup_is_fatal() -> Option<bool> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let ignored = status
        .lines()
        .find_map(|line| line.strip_prefix("SigIgn:"))?;
    Some(u128::from_str_radix(ignored.trim(), 16).ok()? >> (SIGHUP - 1) & 1 == 0)
}
