//! What is known of a block before it is parsed: its long repeats and its kernel.

use std::ops::Range;

use super::kernel::total_len;
use super::reference::ReferenceIndex;
use super::scanner::Repeat;
use crate::arch::Cpu;
use crate::format::chunk::Parsed;
use crate::window::{BytePhrase, History};

/// The stream is scanned this much at a time.
pub(crate) const STEP: usize = 1 << 20;

/// No parser spends literals on more of a repeat than this.
const REPEAT_WEIGHT: u64 = 256;

/// One block, with all that is needed to parse it on any thread.
#[derive(Default)]
pub(crate) struct Plan {
    pub(crate) range: Range<u64>,
    pub(crate) repeats: Vec<Repeat>,
    /// What is neither inside a long repeat nor noise.
    pub(crate) kernel: Vec<Range<u64>>,
    /// The text of earlier blocks that the index takes in, oldest first.
    pub(crate) earlier: Vec<Range<u64>>,
    /// Earlier content that nothing may be copied from.
    pub(crate) hidden: Range<u64>,
    /// The block before this one was cut short by a flush.
    pub(crate) follows_flush: bool,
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

    /// Whether the reference is large enough to hold much of the block. No sample of the block can
    /// tell how much, so every way to code it that may pay is tried.
    pub(crate) fn is_patch(&self) -> bool {
        self.reference.is_some() && self.history.reference().len() > self.content().len() / 64
    }

    /// Whether the block is large, and mostly long repeats.
    pub(crate) fn is_sparse(&self) -> bool {
        let len = self.content().len() as u64;
        len > STEP as u64 && 8 * total_len(&self.plan.kernel) < 3 * len
    }

    pub(crate) fn parsed(&self, unit: Range<usize>, phrases: &'a [BytePhrase]) -> Parsed<'a> {
        let start = self.base + unit.start as u64;
        Parsed {
            history: self.history,
            start,
            text: &self.text[unit],
            phrases,
        }
    }

    /// The repeats that end after `at`.
    pub(crate) fn repeats_after(&self, at: usize) -> &'a [Repeat] {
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
