//! Leaves no unfinished file when a signal, an abort or a fault ends the program.
#![allow(unsafe_code)]

use std::io;
use std::mem::zeroed;
use std::ptr::{null, null_mut};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use libc::*;

use super::{allocator, mapping, unfinished};

/// The signals that end a program on every Unix and can be caught, but for SIGPIPE and SIGXFSZ.
const ENDING: [c_int; 17] = [
    SIGHUP, SIGINT, SIGQUIT, SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE, SIGUSR1, SIGSEGV, SIGUSR2,
    SIGALRM, SIGTERM, SIGXCPU, SIGVTALRM, SIGPROF, SIGSYS,
];

static IS_SILENT: AtomicBool = AtomicBool::new(false);

/// `is_silent` drops the message for an end that is an error of ours.
pub fn prepare_signals(is_silent: bool) {
    IS_SILENT.store(is_silent, Ordering::Relaxed);
    // Passing the limit on file size is then a failed write instead of a kill.
    // SAFETY: ignoring a signal runs no code.
    unsafe { signal(SIGXFSZ, SIG_IGN) };
    if super::address_space_limit().is_some() {
        handle_abrupt_ends();
    }
}

/// It takes a hundred system calls, so it waits until there is something to clean up or explain.
pub(super) fn handle_abrupt_ends() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(install_handlers);
}

fn install_handlers() {
    let ending = ENDING.into_iter();
    #[cfg(target_os = "linux")]
    let ending = ending
        .chain([SIGIO, SIGPWR, SIGSTKFLT])
        .chain(SIGRTMIN()..=SIGRTMAX());
    // SAFETY: zeros are a valid `sigaction`, and `on_signal` has the form that SA_SIGINFO asks for.
    // It neither allocates nor returns.
    unsafe {
        let (mut ours, mut present): (sigaction, sigaction) = (zeroed(), zeroed());
        ours.sa_sigaction = on_signal as *const () as sighandler_t;
        ours.sa_flags = SA_SIGINFO | SA_ONSTACK;
        sigfillset(&mut ours.sa_mask);
        for number in ending {
            sigaction(number, null(), &mut present);
            // What the parent ignores, as under `nohup` or a script's `&`, must stay ignored.
            // Rust's own handlers only name a stack overflow.
            let is_rusts = [SIGSEGV, SIGBUS].contains(&number) && present.sa_sigaction != SIG_IGN;
            if present.sa_sigaction == SIG_DFL || is_rusts {
                sigaction(number, &ours, null_mut());
            }
        }
    }
}

extern "C" fn on_signal(number: c_int, info: *mut siginfo_t, _: *mut c_void) {
    // The C library aborts on its own when it has no memory for a new thread.
    let lacks_memory = io::Error::last_os_error().raw_os_error() == Some(ENOMEM)
        || allocator::HAS_REFUSED.load(Ordering::Relaxed);
    unfinished::remove_all();
    if number == SIGABRT && lacks_memory {
        fail("lpfz: out of memory (a lower level, -T1 or --memory needs less)\n");
    }
    // SAFETY: the system passes a valid `siginfo_t`, and the address is only compared.
    let (code, address) = unsafe { ((*info).si_code, (*info).si_addr().addr()) };
    if number == SIGBUS && code == BUS_ADRERR {
        mapping::blame(address, |words| fail(words));
    }
    die_of(number)
}

/// Ends without a word, as programs do whose reader has gone.
pub fn end_as_closed_pipe() -> ! {
    unfinished::remove_all();
    die_of(SIGPIPE)
}

fn fail(message: &str) -> ! {
    // SAFETY: the bytes are valid, and both calls are allowed in a handler.
    unsafe {
        if !IS_SILENT.load(Ordering::Relaxed) {
            write(STDERR_FILENO, message.as_ptr().cast(), message.len());
        }
        _exit(1)
    }
}

/// Dying of the signal tells a calling shell to stop its script too.
fn die_of(number: c_int) -> ! {
    // SAFETY: the set is initialized, and all these calls are allowed in a handler.
    unsafe {
        let mut only: sigset_t = zeroed();
        sigemptyset(&mut only);
        sigaddset(&mut only, number);
        signal(number, SIG_DFL);
        pthread_sigmask(SIG_UNBLOCK, &only, null_mut());
        raise(number);
        // The first process of a container outlives its own signals.
        _exit(128 + number)
    }
}

/// While this lives, no handler runs on the thread that made it.
pub(super) struct HeldSignals(sigset_t);

impl HeldSignals {
    pub(super) fn new() -> Self {
        // SAFETY: both sets are initialized.
        unsafe {
            let (mut all, mut before) = (zeroed(), zeroed());
            sigfillset(&mut all);
            pthread_sigmask(SIG_BLOCK, &all, &mut before);
            Self(before)
        }
    }
}

impl Drop for HeldSignals {
    fn drop(&mut self) {
        // SAFETY: the set is the one that the system gave.
        unsafe { pthread_sigmask(SIG_SETMASK, &self.0, null_mut()) };
    }
}
