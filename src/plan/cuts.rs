//! Cuts: places that only long repeats cross, so that a decoder's threads can start there.
//!
//! A decoder waits for a block as soon as one phrase copies from it. So the text before a cut is
//! hidden from the parsers, back to the first source whose repeats are too dear to lose.

use std::cmp::Reverse;
use std::ops::Range;

use super::block::{Plan, STEP};
use super::kernel::{kernel_of, total_len};
use super::scanner::Repeat;
use crate::level::{Level, Strategy};
use crate::window::MAX_SEGMENT;

/// No more than this is hidden. A decoder has long finished what lies farther back.
const HORIZON: u64 = 128 << 20;
/// A block gives up repeats worth this share of its kernel at most.
const SHARE: u64 = 128;
/// A repeat of this length is never given up.
const ALWAYS_KEPT: u64 = 16 << 10;
/// Up to this length, a parser finds most of a repeat again in the block itself.
const SHORT: u64 = 256;
/// What is left of a repeat must be this long to be worth a phrase.
const SHORTEST: u64 = 16;

pub(super) struct Cuts {
    level: Level,
    origin: u64,
    latest: u64,
}

impl Cuts {
    pub(super) fn new(level: Level, origin: u64) -> Self {
        Self {
            level,
            origin,
            latest: origin,
        }
    }

    /// A cut costs what the level's lookback would have found, so a long one makes cuts rare.
    fn spacing(&self) -> u64 {
        let spacing = match self.level.strategy {
            Strategy::Fast(_) => 4 * self.level.lookback,
            Strategy::Optimal(_) => MAX_SEGMENT.max(2 * self.level.lookback),
        };
        spacing as u64
    }

    /// Sets the plan's hidden text, and drops the repeats that copy from there.
    pub(super) fn apply(&mut self, plan: &mut Plan) {
        if plan.follows_flush || plan.range.end - plan.range.start < STEP as u64 {
            return;
        }
        if plan.range.start - self.latest >= self.spacing() {
            self.latest = plan.range.start;
        }
        let most = self.latest.saturating_sub(HORIZON).max(self.origin)..self.latest;
        let start = self.dear_sources_end(plan, &most).unwrap_or(most.start);
        // With less, the decoder would still wait for the block before.
        if start == most.start || most.end - start >= self.level.block_kernel as u64 {
            plan.hidden = start..most.end;
            drop_hidden(&mut plan.repeats, &plan.hidden);
        }
    }

    /// The end of the latest source in `range` that the plan cannot do without.
    fn dear_sources_end(&self, plan: &Plan, range: &Range<u64>) -> Option<u64> {
        let mut sources: Vec<_> = (plan.repeats.iter())
            .filter_map(|repeat| lost_source(repeat, range))
            .collect();
        sources.sort_unstable_by_key(|source| (Reverse(source.end), source.start));
        let kernel = kernel_of(plan.range.clone(), &plan.repeats, self.level.long_repeat);
        let (budget, mut lost) = (total_len(&kernel) / SHARE, 0);
        sources.into_iter().find_map(|source| {
            let len = source.end - source.start;
            lost += len.saturating_sub(SHORT).max(len / 4);
            (lost > budget || len >= ALWAYS_KEPT).then_some(source.end)
        })
    }
}

/// What a repeat loses of its source if `hidden` is: all up to the last hidden byte.
fn lost_source(repeat: &Repeat, hidden: &Range<u64>) -> Option<Range<u64>> {
    let source = repeat.start - repeat.offset..(repeat.end - repeat.offset).min(hidden.end);
    (source.start.max(hidden.start) < source.end).then_some(source)
}

fn drop_hidden(repeats: &mut Vec<Repeat>, hidden: &Range<u64>) {
    repeats.retain_mut(|repeat| {
        lost_source(repeat, hidden).is_none_or(|lost| {
            repeat.start = lost.end + repeat.offset;
            repeat.start + SHORTEST <= repeat.end
        })
    });
    // Starts must still rise.
    repeats.reverse();
    repeats.dedup_by(|earlier, kept| earlier.start >= kept.start);
    repeats.reverse();
}
