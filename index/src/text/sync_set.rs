//! The samples and the long runs of a whole text.

use crate::position::Position;
use crate::sampling::Run;
use crate::sampling::Sampler;
use crate::workers::Workers;
use lpfz_base::memory;

/// Positions that one job decides, unless τ asks for more.
const CHUNK: usize = if cfg!(test) { 500 } else { 1 << 20 };

/// w = 3τ − 1. A string this long holds a sample's 2τ symbols, or else lies in a run.
#[inline(always)]
pub(crate) fn width(tau: usize) -> usize {
    3 * tau - 1
}

pub(crate) struct SyncSet<P> {
    pub(crate) tau: usize,
    /// The τ-synchronizing set, in order.
    pub(crate) samples: Vec<P>,
    /// The runs of at least `width` symbols, in order.
    pub(crate) runs: Vec<Run>,
}

impl<P: Position> SyncSet<P> {
    pub(crate) fn new(bytes: &[u8], tau: usize, workers: Workers) -> Self {
        let chunk = CHUNK.max(8 * tau);
        let scan = |(sampler, found): &mut (Sampler, Vec<u32>), offset: usize| {
            let rest = if workers.is_cancelled() {
                &[]
            } else {
                &bytes[offset..]
            };
            let mut runs = Vec::new();
            sampler.scan(
                &rest[..rest.len().min(chunk + 2 * tau - 1)],
                found,
                &mut runs,
            );
            // Chunks overlap by 2τ − 1, so a shorter piece of a long run is whole in a neighbour.
            runs.retain(|run| run.end - run.start >= 2 * tau);
            for run in &mut runs {
                (run.start, run.end) = (offset + run.start, offset + run.end);
            }
            let samples = found.iter().map(|&at| P::new(offset + at as usize));
            (samples.collect::<Vec<_>>(), runs)
        };
        let offsets = (0..bytes.len()).step_by(chunk);
        let scratch = || (Sampler::on(workers.cpu, tau), Vec::new());
        let chunks = workers.threads.map_with(offsets, scratch, scan);

        let count = chunks.iter().map(|(samples, _)| samples.len()).sum();
        let mut all = Self {
            tau,
            samples: memory::with_capacity(count),
            runs: Vec::new(),
        };
        for (samples, runs) in chunks {
            all.samples.extend(samples);
            for run in runs {
                match all.runs.last_mut() {
                    Some(last) if run.start + tau <= last.end => last.end = run.end,
                    _ => all.runs.push(run),
                }
            }
        }
        let width = all.width();
        all.runs.retain(|run| run.end - run.start >= width);
        all
    }

    #[inline(always)]
    pub(crate) fn width(&self) -> usize {
        width(self.tau)
    }

    /// The index of the first sample from `at` on.
    pub(crate) fn next_sample(&self, at: usize) -> usize {
        self.samples.partition_point(|sample| sample.get() < at)
    }

    /// The index of the run that holds the `width` symbols at `at`, if they are periodic.
    pub(crate) fn run_at(&self, at: usize) -> Option<usize> {
        let index = self
            .runs
            .partition_point(|run| run.start <= at)
            .checked_sub(1)?;
        (at + self.width() <= self.runs[index].end).then_some(index)
    }
}
