//! The sequential part of compression: find the long repeats, and cut the stream into blocks.
//!
//! The stream is scanned in steps at fixed positions, so a plan depends on the bytes and the
//! flushes alone, and not on write sizes or threads.

use std::ops::Range;

use super::block::Plan;
use super::cuts::Cuts;
use super::kernel::{kernel_of, total_len};
use super::lookback::Lookback;
use super::noise::Noise;
use super::reference::ReferenceIndex;
use super::scanner::Scanner;
use crate::arch::Cpu;
use crate::level::{Level, Strategy};
use crate::window::History;

/// Shorter streams hold no repeat that the parsers would miss.
const SCAN_FROM: u64 = 16 << 10;

pub(crate) struct Planner {
    level: Level,
    scanner: Scanner,
    open: Plan,
    lookback: Lookback,
    noise: Noise,
    cuts: Option<Cuts>,
}

impl Planner {
    /// A planner for content that starts at position `origin`.
    pub(crate) fn new(cpu: Cpu, level: Level, origin: u64) -> Self {
        Self {
            level,
            scanner: Scanner::new(cpu, origin, level.thin_scan),
            open: Plan {
                range: origin..origin,
                ..Plan::default()
            },
            lookback: Lookback::new(level.lookback, origin),
            noise: Noise::default(),
            cuts: None,
        }
    }

    /// Leaves cuts between blocks, for a decoder that takes several at once.
    pub(crate) fn with_cuts(mut self) -> Self {
        self.cuts = Some(Cuts::new(self.level, self.open.range.start));
        self
    }

    /// The part of the stream that has been scanned, but is in no plan yet.
    pub(crate) fn open(&self) -> Range<u64> {
        self.open.range.clone()
    }

    /// Scans on to `end`, within one step, and says whether the open block is now full.
    pub(crate) fn scan(
        &mut self,
        history: &History,
        reference: Option<&ReferenceIndex>,
        end: u64,
    ) -> bool {
        let Plan { range, repeats, .. } = &mut self.open;
        if end > range.end && end >= SCAN_FROM {
            let fingerprints = reference.map(|reference| &reference.fingerprints);
            self.scanner
                .scan(history, fingerprints, range.start, end, repeats);
        }
        range.end = end;
        let most = self.level.block_kernel as u64;
        end - range.start >= self.level.block_content as u64
            || end - range.start >= most
                && total_len(&kernel_of(range.clone(), repeats, self.level.long_repeat)) >= most
    }

    /// Ends the open block.
    pub(crate) fn close(
        &mut self,
        history: &History,
        reference: Option<&ReferenceIndex>,
        flush: bool,
    ) -> Plan {
        let end = self.open.range.end;
        let next = Plan {
            range: end..end,
            follows_flush: flush,
            ..Plan::default()
        };
        let mut plan = std::mem::replace(&mut self.open, next);
        if let Some(cuts) = &mut self.cuts {
            cuts.apply(&mut plan);
        }
        plan.kernel = kernel_of(plan.range.clone(), &plan.repeats, self.level.long_repeat);
        if let Strategy::Optimal(_) = self.level.strategy {
            let oldest = self.lookback.oldest(&plan, history.window());
            let related = self.noise.remove(history, &mut plan, oldest);
            let most = self.level.most_indexed;
            plan.earlier = self
                .lookback
                .choose(&plan, related, oldest, most, reference);
            self.lookback.remember(&plan.kernel);
        } else {
            let start = plan.range.start;
            self.noise.remove(history, &mut plan, start);
        }
        plan
    }
}
