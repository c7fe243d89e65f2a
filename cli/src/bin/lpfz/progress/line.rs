//! The line that shows how far the work is.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::meter::{Meter, Reading};
use crate::screen;

/// Work that ends sooner shows no progress.
const UPDATE: Duration = Duration::from_millis(250);

/// Bytes a second, until a block has shown the true speed. Only slow levels are seen that early.
const GUESSED_SPEED: f64 = 2e6;

/// A line on standard error that stays up to date, and is wiped when this is dropped.
pub struct ProgressLine(Option<(Sender<()>, JoinHandle<()>)>);

impl ProgressLine {
    /// `total` is the size of the input, where it is known.
    pub fn show(meter: Arc<Meter>, name: String, total: Option<u64>) -> Self {
        let (stop, stopped) = channel();
        let thread = thread::Builder::new().spawn(move || {
            let mut estimate = Estimate::new(meter.read());
            let mut is_drawn = false;
            while stopped.recv_timeout(UPDATE) == Err(RecvTimeoutError::Timeout) {
                screen::draw(&format!("{}  {name}", estimate.line(meter.read(), total)));
                is_drawn = true;
            }
            if is_drawn {
                screen::draw("");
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

/// How much is done. Blocks end seconds apart, and only then is that known. In between, the figure
/// moves towards what the coder has accepted, at first with the speed so far, and never reaches it.
struct Estimate {
    /// The reading at which a block last ended.
    known: Reading,
    done: f64,
    seconds: f64,
}

impl Estimate {
    fn new(known: Reading) -> Self {
        Self {
            known,
            done: 0.0,
            seconds: 0.0,
        }
    }

    fn line(&mut self, now: Reading, total: Option<u64>) -> String {
        if (now.taken, now.given) != (self.known.taken, self.known.given) {
            self.known = now;
        }
        let speed = match self.known.taken {
            0 => GUESSED_SPEED,
            taken => taken as f64 / self.known.seconds,
        };
        self.done = self.done.max(now.taken as f64);
        let pending = now.accepted.saturating_sub(now.taken) as f64;
        let open = (now.accepted as f64 - self.done).max(0.0);
        let step = speed * (now.seconds - self.seconds);
        if open > 0.0 {
            self.done += (step * (open / pending).powi(2)).min(open / 4.0);
        }
        self.seconds = now.seconds;

        let clock = |seconds: f64| format!("{}:{:02}", seconds as u64 / 60, seconds as u64 % 60);
        let tenths = (now.seconds * 10.0) as u64 % 10;
        let summary = self.known.summary_at(self.done as u64, now.seconds);
        let so_far = format!("{}.{tenths}", clock(now.seconds));
        match total.map(|total| self.done / total as f64) {
            Some(part) if part > 0.0 && part <= 1.0 => {
                let left = clock((now.seconds / part - now.seconds).ceil().max(1.0));
                format!(
                    "{:4.1}% {summary}, {so_far}, {left} left",
                    (100.0 * part).min(99.9)
                )
            }
            _ => format!("{summary}, {so_far} so far"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reading(accepted: u64, taken: u64, seconds: f64) -> Reading {
        Reading {
            accepted: accepted << 20,
            taken: taken << 20,
            given: taken << 18,
            compressing: true,
            seconds,
        }
    }

    #[test]
    fn the_figure_moves_inside_a_block_and_stays_short_of_its_end() {
        let mut estimate = Estimate::new(reading(0, 0, 0.0));
        let mut shown = 0.0;
        for tick in 1..=80 {
            let taken = if tick > 40 { 7 } else { 0 };
            let line = estimate.line(
                reading(14 + taken, taken, f64::from(tick) / 4.0),
                Some(21 << 20),
            );
            let percent: f64 = line.split('%').next().unwrap().trim().parse().unwrap();
            assert!(percent > shown && !line.contains(" 0 B"), "{line}");
            assert!(estimate.done < ((14 + taken) << 20) as f64);
            shown = percent;
        }
    }

    #[test]
    fn the_time_left_follows_from_the_part_done() {
        let mut estimate = Estimate::new(reading(0, 0, 0.0));
        let summary = "60 MiB -> 15 MiB, ratio 4.00, 2 MiB/s";
        let mut line = |total| estimate.line(reading(60, 60, 30.0), total);
        assert_eq!(
            line(Some(240 << 20)),
            format!("25.0% {summary}, 0:30.0, 1:30 left")
        );
        assert_eq!(line(None), format!("{summary}, 0:30.0 so far"));
    }
}
