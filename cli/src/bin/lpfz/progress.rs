//! Counting bytes, and showing the counts on a terminal.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::size::readable;

/// Work that ends sooner shows no progress.
const FIRST_UPDATE: Duration = Duration::from_millis(500);
const NEXT_UPDATE: Duration = Duration::from_millis(200);

/// The bytes that one file's work has taken and given so far.
pub struct Meter {
    taken: AtomicU64,
    given: AtomicU64,
    compressing: bool,
    start: Instant,
}

impl Meter {
    pub fn new(compressing: bool) -> Arc<Self> {
        let (taken, given) = Default::default();
        Arc::new(Self {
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

    /// For an encoder, which has taken bytes only once it has coded them.
    pub fn set_taken(&self, taken: u64) {
        self.taken.store(taken, Ordering::Relaxed);
    }

    pub fn read(&self) -> Reading {
        Reading {
            taken: self.taken.load(Ordering::Relaxed),
            given: self.given.load(Ordering::Relaxed),
            compressing: self.compressing,
            seconds: self.start.elapsed().as_secs_f64(),
        }
    }
}

/// The counts at one moment.
pub struct Reading {
    taken: u64,
    given: u64,
    compressing: bool,
    seconds: f64,
}

impl Reading {
    /// Such as `10 MiB -> 2.5 MiB, ratio 4.00, 50 MiB/s`.
    pub fn summary(&self) -> String {
        let (original, packed) = match self.compressing {
            true => (self.taken, self.given),
            false => (self.given, self.taken),
        };
        let speed = original as f64 / self.seconds;
        let [taken, given, speed] = [self.taken, self.given, speed as u64].map(readable);
        format!(
            "{taken} -> {given}, ratio {}, {speed}/s",
            ratio(original, packed)
        )
    }

    /// The line to show `now` seconds into the work, if this is the latest change.
    fn progress(&self, total: Option<u64>, now: f64) -> String {
        let clock = |seconds: f64| format!("{}:{:02}", seconds as u64 / 60, seconds as u64 % 60);
        match total.filter(|&total| self.taken > 0 && total >= self.taken) {
            Some(total) => {
                let done = self.taken as f64 / total as f64;
                let left = clock((self.seconds / done - now).ceil().max(1.0));
                format!(
                    "{:2.0}% {}, {left} left",
                    (100.0 * done).min(99.0),
                    self.summary()
                )
            }
            None => format!("{}, {} so far", self.summary(), clock(now)),
        }
    }
}

pub fn ratio(original: u64, packed: u64) -> String {
    match packed {
        0 => "-".to_owned(),
        _ => format!("{:.2}", original as f64 / packed as f64),
    }
}

/// A line on standard error that stays up to date, and is wiped when this is dropped.
pub struct ProgressLine(Option<(Sender<()>, JoinHandle<()>)>);

impl ProgressLine {
    /// `total` is the size of the input, where it is known.
    pub fn show(meter: Arc<Meter>, name: String, total: Option<u64>) -> Self {
        let (stop, stopped) = channel();
        let draw = |line: &str| {
            let width =
                terminal_size::terminal_size_of(io::stderr()).map_or(80, |(width, _)| width.0);
            // A line that wraps cannot be overwritten.
            let line: String = line
                .chars()
                .take(usize::from(width).saturating_sub(1))
                .collect();
            let _ = io::stderr().write_all(format!("\r{line}\x1b[K").as_bytes());
        };
        let thread = thread::Builder::new().spawn(move || {
            let mut wait = FIRST_UPDATE;
            // Blocks end seconds apart, and speed is known only at those moments.
            let mut change = meter.read();
            while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                let reading = meter.read();
                let now = reading.seconds;
                if (reading.taken, reading.given) != (change.taken, change.given) {
                    change = reading;
                }
                draw(&format!("{}  {name}", change.progress(total, now)));
                wait = NEXT_UPDATE;
            }
            if wait == NEXT_UPDATE {
                draw("");
            }
        });
        Self(thread.ok().map(|thread| (stop, thread)))
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_left_counts_down_between_blocks() {
        let reading = Reading {
            taken: 60 << 20,
            given: 15 << 20,
            compressing: true,
            seconds: 30.0,
        };
        let summary = "60 MiB -> 15 MiB, ratio 4.00, 2 MiB/s";
        for (now, left) in [(30.0, "1:30"), (75.0, "0:45"), (500.0, "0:01")] {
            assert_eq!(
                reading.progress(Some(240 << 20), now),
                format!("25% {summary}, {left} left")
            );
        }
        assert_eq!(
            reading.progress(None, 61.5),
            format!("{summary}, 1:01 so far")
        );
    }
}
