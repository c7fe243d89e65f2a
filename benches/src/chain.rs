//! The longest chain of work that must run in order, and what it lets many cores gain.

use std::collections::BTreeSet;
use std::io::{self, BufRead, Write};

use anyhow::{Result, ensure};
use lpfz::{Encoder, Options};
use rustix::time::{ClockId, clock_gettime};

/// The encoder plans this much at a time, so no write of it codes more than one block.
const STEP: usize = 1 << 20;

/// In seconds of CPU time.
pub struct Work {
    pub total: f64,
    /// The longest chain. All but the calling thread's part is whole blocks.
    pub in_order: f64,
    pub by_caller: f64,
}

impl Work {
    /// By Brent's bound, which holds while no core idles beside work that is ready.
    pub fn gain(&self, cores: usize) -> f64 {
        let in_order = self.in_order.min(self.total);
        self.total / (in_order + (self.total - in_order) / cores as f64)
    }
}

fn thread_seconds<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let now = || {
        let time = clock_gettime(ClockId::ThreadCPUTime);
        time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
    };
    let start = now();
    (work(), now() - start)
}

/// The calling thread copies, plans and writes in order, and the slowest block may come last.
pub fn compressing(content: &[u8], level: u32, cores: usize) -> Result<Work> {
    let options = Options::new()
        .level(level)
        .content_size(content.len() as u64);
    let calls = |threads| -> io::Result<Vec<f64>> {
        let mut encoder = Encoder::with_options(io::sink(), options.clone().threads(threads));
        let mut times = Vec::new();
        for step in content.chunks(STEP).map(Some).chain([None]) {
            let (result, seconds) = thread_seconds(|| match step {
                Some(bytes) => encoder.write_all(bytes),
                None => encoder.try_finish(),
            });
            times.push(result.map(|()| seconds)?);
        }
        Ok(times)
    };
    let alone = calls(1)?;
    let (total, slowest_block) = (alone.iter().sum(), alone.into_iter().fold(0.0, f64::max));
    let by_caller = calls(cores)?.iter().sum::<f64>();
    Ok(Work {
        total,
        in_order: by_caller + slowest_block,
        by_caller,
    })
}

/// The calling thread gathers the payloads in order. A block that copies from another is counted
/// whole after it, though in fact its arrays need not wait.
pub fn decoding(archive: &[u8], cores: usize) -> Result<Work> {
    let blocks = |threads| -> io::Result<Vec<f64>> {
        let options = lpfz::DecodeOptions::new().threads(threads).read_ahead(true);
        let mut decoder = lpfz::bufread::Decoder::with_options(archive, options);
        let mut times = Vec::new();
        loop {
            let (len, seconds) = thread_seconds(|| decoder.fill_buf().map(<[u8]>::len));
            match len? {
                0 => return Ok(times),
                len => decoder.consume(len),
            }
            times.push(seconds);
        }
    };
    let waits = lpfz::block_dependencies(archive)?;
    let times = blocks(1)?;
    ensure!(times.len() == waits.len(), "each read gives one block");
    let by_caller = blocks(cores)?.iter().sum::<f64>();
    Ok(Work {
        total: times.iter().sum(),
        in_order: by_caller + longest_chain(&times, &waits),
        by_caller,
    })
}

fn longest_chain(times: &[f64], waits: &[BTreeSet<usize>]) -> f64 {
    let mut ends: Vec<f64> = Vec::new();
    for (time, earlier) in times.iter().zip(waits) {
        ends.push(time + earlier.iter().map(|&block| ends[block]).fold(0.0, f64::max));
    }
    ends.into_iter().fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_chain_bounds_the_gain() {
        let waits = [[].into(), [0].into(), [].into(), [0, 2].into()];
        let in_order = longest_chain(&[1.0, 2.0, 3.0, 1.0], &waits);
        assert_eq!(in_order, 4.0);
        let work = Work {
            total: 7.0,
            in_order,
            by_caller: 0.0,
        };
        assert_eq!([work.gain(1), work.gain(3)], [1.0, 1.4]);
    }
}
