//! What runs a build: the CPU's instructions, some threads, and a flag that calls it off.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use lpfz_base::arch::Cpu;
use lpfz_base::threads::Threads;

#[derive(Clone, Copy)]
pub(crate) struct Workers<'a> {
    pub(crate) cpu: Cpu,
    pub(crate) threads: &'a Threads,
    pub(crate) cancel: Option<&'a AtomicBool>,
}

impl<'a> Workers<'a> {
    pub(crate) fn new(cpu: Cpu, threads: &'a Threads) -> Self {
        Self {
            cpu,
            threads,
            cancel: None,
        }
    }

    /// Once this holds, each step skips the rest of its work, and its result must not be used.
    #[inline]
    pub(crate) fn is_cancelled(self) -> bool {
        self.cancel.is_some_and(|cancel| cancel.load(Relaxed))
    }
}
