//! Counts the bytes that pass.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use crate::args::size::readable;

/// The bytes that one file's work has taken and given so far.
pub struct Meter {
    /// An encoder has taken bytes only once it has coded them, which is long after it accepts them.
    accepted: AtomicU64,
    taken: AtomicU64,
    given: AtomicU64,
    compressing: bool,
    start: Instant,
}

impl Meter {
    pub fn new(compressing: bool) -> Arc<Self> {
        let (accepted, taken, given) = Default::default();
        Arc::new(Self {
            accepted,
            taken,
            given,
            compressing,
            start: Instant::now(),
        })
    }

    pub fn input<R>(&self, inner: R) -> Counted<'_, R> {
        Counted {
            inner,
            count: &self.taken,
        }
    }

    pub fn output<W>(&self, inner: W) -> Counted<'_, W> {
        Counted {
            inner,
            count: &self.given,
        }
    }

    pub fn set(&self, accepted: u64, taken: u64) {
        self.accepted.store(accepted, Ordering::Relaxed);
        self.taken.store(taken, Ordering::Relaxed);
    }

    pub fn add_accepted(&self, len: u64) {
        self.accepted.fetch_add(len, Ordering::Relaxed);
    }

    pub fn add_taken(&self, len: u64) {
        self.taken.fetch_add(len, Ordering::Relaxed);
    }

    pub fn read(&self) -> Reading {
        Reading {
            accepted: self.accepted.load(Ordering::Relaxed),
            taken: self.taken.load(Ordering::Relaxed),
            given: self.given.load(Ordering::Relaxed),
            compressing: self.compressing,
            seconds: self.start.elapsed().as_secs_f64(),
        }
    }
}

/// The counts at one moment.
#[derive(Clone, Copy)]
pub struct Reading {
    pub accepted: u64,
    pub taken: u64,
    pub given: u64,
    pub compressing: bool,
    pub seconds: f64,
}

impl Reading {
    /// Such as `10 MiB -> 2.5 MiB, ratio 4.00, 50 MiB/s`.
    pub fn summary(&self) -> String {
        self.summary_at(self.taken, self.seconds)
    }

    /// The summary at a later moment, by which `taken` bytes are thought to be done.
    pub(super) fn summary_at(&self, taken: u64, seconds: f64) -> String {
        let (ratio, original) = match self.compressing {
            _ if self.given == 0 && taken > 0 => (ratio(0, 0), taken),
            true if self.taken == 0 && taken > 0 => (ratio(0, 0), taken),
            true => (ratio(self.taken, self.given), taken),
            false => (ratio(self.given, self.taken), self.given),
        };
        let given = match self.given {
            0 if taken > 0 => String::new(),
            given => format!(" -> {}", readable(given)),
        };
        let speed = readable((original as f64 / seconds) as u64);
        format!("{}{given}, ratio {ratio}, {speed}/s", readable(taken))
    }
}

pub fn ratio(original: u64, packed: u64) -> String {
    match packed {
        0 => "-".to_owned(),
        _ => format!("{:.2}", original as f64 / packed as f64),
    }
}

/// A reader or writer that counts what passes.
pub struct Counted<'a, T> {
    inner: T,
    count: &'a AtomicU64,
}

impl<T> Counted<'_, T> {
    fn add(&self, len: usize) {
        self.count.fetch_add(len as u64, Ordering::Relaxed);
    }
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).inspect(|&len| self.add(len))
    }
}

impl<R: BufRead> BufRead for Counted<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.inner.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.inner.consume(amount);
        self.add(amount);
    }
}

impl<R: Seek> Seek for Counted<'_, R> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.inner.seek(position)
    }
}

impl<W: Write> Write for Counted<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|&len| self.add(len))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
