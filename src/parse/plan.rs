//! The sequential part of compression: find the long repeats, and cut the stream into blocks.
//!
//! The stream is scanned in steps at fixed positions, so a plan depends on the bytes and the
//! flushes alone, and not on write sizes or threads.

use std::ops::Range;

use super::lookback::Lookback;
use super::noise::Noise;
use super::{Level, ReferenceIndex, Strategy};
use crate::cpu::Cpu;
use crate::format::chunk::Parsed;
use crate::index::stream::{Repeat, Scanner};
use crate::window::{History, Phrase};

pub(crate) const STEP: usize = 1 << 20;

/// No parser spends literals on more of a repeat than this.
const REPEAT_WEIGHT: u64 = 256;
/// Shorter streams hold no repeat that the parsers would miss.
const SCAN_FROM: u64 = 16 << 10;

/// One block, with all that is needed to parse it on any thread.
#[derive(Default)]
pub(crate) struct Plan {
    pub(crate) range: Range<u64>,
    pub(crate) repeats: Vec<Repeat>,
    /// What is neither inside a long repeat nor noise.
    pub(crate) kernel: Vec<Range<u64>>,
    /// The text of earlier blocks that the index takes in, oldest first.
    pub(crate) earlier: Vec<Range<u64>>,
    /// The block before this one was cut short by a flush.
    pub(crate) follows_flush: bool,
}

pub(crate) struct Planner {
    level: Level,
    scanner: Scanner,
    open: Plan,
    lookback: Lookback,
    noise: Noise,
}

pub(super) fn total_len(ranges: &[Range<u64>]) -> u64 {
    ranges.iter().map(|range| range.end - range.start).sum()
}

/// `range` without the insides of its long repeats.
pub(super) fn kernel_of(range: Range<u64>, repeats: &[Repeat], long: u64) -> Vec<Range<u64>> {
    // The edges stay, for phrases that cross them.
    let edge = long / 8;
    let mut kernel = Vec::new();
    let mut start = range.start;
    for repeat in repeats.iter().filter(|repeat| repeat.len() >= long) {
        if start < repeat.start + edge {
            kernel.push(start..repeat.start + edge);
        }
        start = repeat.end - edge;
    }
    kernel.push(start..range.end);
    kernel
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
        }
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
            let names = reference.map(|reference| &reference.names);
            self.scanner.scan(history, names, range.start, end, repeats);
        }
        range.end = end;
        let most = self.level.block_kernel as u64;
        end - range.start >= most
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
        plan.kernel = kernel_of(plan.range.clone(), &plan.repeats, self.level.long_repeat);
        if let Strategy::Priced(_) = self.level.strategy {
            let oldest = self.lookback.oldest(&plan, history.window());
            let related = self.noise.remove(history, &mut plan, oldest);
            plan.earlier = self.lookback.choose(&plan, related, oldest, reference);
            self.lookback.remember(&plan.kernel);
        } else {
            let start = plan.range.start;
            self.noise.remove(history, &mut plan, start);
        }
        plan
    }
}

/// A plan with the bytes that it speaks of. Parsers count positions from the segment's start.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub(crate) cpu: Cpu,
    pub(crate) plan: &'a Plan,
    pub(crate) history: &'a History<'a>,
    pub(crate) reference: Option<&'a ReferenceIndex>,
    /// The segment's position, and its bytes up to the block's end.
    pub(crate) base: u64,
    pub(crate) text: &'a [u8],
}

impl<'a> Block<'a> {
    pub(crate) fn new(
        cpu: Cpu,
        plan: &'a Plan,
        history: &'a History<'a>,
        reference: Option<&'a ReferenceIndex>,
    ) -> Self {
        let (base, segment) = history.segment(plan.range.start);
        let text = &segment[..(plan.range.end - base) as usize];
        Self {
            cpu,
            plan,
            history,
            reference,
            base,
            text,
        }
    }

    #[inline(always)]
    pub(crate) fn local(&self, position: u64) -> usize {
        (position - self.base) as usize
    }

    pub(crate) fn range(&self) -> Range<usize> {
        self.local(self.plan.range.start)..self.text.len()
    }

    pub(crate) fn content(&self) -> &'a [u8] {
        &self.text[self.range()]
    }

    /// Whether the block is large, and mostly long repeats.
    pub(super) fn is_sparse(&self) -> bool {
        let len = self.content().len() as u64;
        len > STEP as u64 && 8 * total_len(&self.plan.kernel) < 3 * len
    }

    pub(crate) fn parsed(&self, unit: Range<usize>, phrases: &'a [Phrase]) -> Parsed<'a> {
        let start = self.base + unit.start as u64;
        Parsed {
            history: self.history,
            start,
            text: &self.text[unit],
            phrases,
        }
    }

    /// The repeats that end after `at`.
    pub(super) fn repeats_after(&self, at: usize) -> &'a [Repeat] {
        let repeats = &self.plan.repeats;
        &repeats[repeats.partition_point(|repeat| self.local(repeat.end) <= at)..]
    }

    /// Cuts the block into even parts that each need at most `weight` literals.
    pub(crate) fn units(&self, weight: usize) -> Vec<Range<usize>> {
        let mut weighty = Vec::new();
        let mut start = self.plan.range.start;
        for repeat in &self.plan.repeats {
            let light_from = repeat.start.max(start) + REPEAT_WEIGHT;
            if light_from < repeat.end {
                weighty.push(start..light_from);
                start = repeat.end;
            }
        }
        weighty.push(start..self.plan.range.end);
        let total = total_len(&weighty).max(1);
        let share = total.div_ceil(total.div_ceil(weight as u64));
        let (mut units, mut unit_start, mut room) = (Vec::new(), self.range().start, share);
        for mut stretch in weighty {
            while stretch.end - stretch.start > room {
                stretch.start += room;
                units.push(unit_start..self.local(stretch.start));
                (unit_start, room) = (self.local(stretch.start), share);
            }
            room -= stretch.end - stretch.start;
        }
        units.push(unit_start..self.text.len());
        units
    }
}
