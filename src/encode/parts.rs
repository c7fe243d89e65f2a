//! Cutting a planned block into several, so that a table inside a tar gets a block of its own.

use std::ops::Range;

use crate::format::block::BlockKind;
use crate::level::Level;
use crate::plan::kernel::total_len;
use crate::plan::{Plan, Repeat, STEP};

/// A part's search takes in at most this many times its own size, so that many parts stay cheap.
pub(super) const EARLIER_PER_BYTE: usize = 8;
/// What is left of a repeat must be this long to be worth a phrase.
const SHORTEST_REPEAT: u64 = 16;

/// The coded form of some of a job's content. A stored part has no payload yet.
pub(super) struct Part {
    pub(super) kind: BlockKind,
    /// Counted from the start of the job's content.
    pub(super) range: Range<usize>,
    pub(super) payload: Vec<u8>,
}

impl Part {
    pub(super) fn size(&self) -> usize {
        match self.kind {
            BlockKind::Stored => self.range.len(),
            _ => self.payload.len(),
        }
    }
}

/// What `parts`, which are in order, leave of `range`.
pub(super) fn uncovered(parts: &[Part], range: Range<usize>) -> Vec<Range<usize>> {
    let starts = [range.start]
        .into_iter()
        .chain(parts.iter().map(|part| part.range.end));
    let ends = parts.iter().map(|part| part.range.start).chain([range.end]);
    let between = starts.zip(ends).map(|(start, end)| start..end);
    between.filter(|rest| !rest.is_empty()).collect()
}

/// `range` in pieces that fit the level's index. A block that was kept open needs several.
pub(super) fn indexable(plan: &Plan, range: Range<usize>, level: Level) -> Vec<Range<usize>> {
    let at = |offset: usize| plan.range.start + offset as u64;
    let kernel = within(&plan.kernel, at(range.start)..at(range.end));
    let most = level.block_kernel + STEP;
    let count = match kernel
        .map(|stretch| stretch.end - stretch.start)
        .sum::<u64>()
    {
        len if len > (most + STEP) as u64 => range.len().div_ceil(most),
        _ => 1,
    };
    let share = range.len().div_ceil(count).max(1);
    let starts = range.clone().step_by(share);
    starts
        .map(|start| start..range.end.min(start + share))
        .collect()
}

/// The plan of the block's content in `range`.
pub(super) fn plan_of(plan: &Plan, range: Range<usize>, level: Level) -> Plan {
    let start = plan.range.start;
    let range = start + range.start as u64..start + range.end as u64;
    let mut repeats: Vec<Repeat> = (plan.repeats.iter())
        .map(|repeat| Repeat {
            start: repeat.start.max(range.start),
            end: repeat.end.min(range.end),
            ..*repeat
        })
        .filter(|repeat| repeat.start + SHORTEST_REPEAT <= repeat.end)
        .collect();
    // Starts and ends must still rise.
    repeats.dedup_by(|next, kept| {
        if next.start == kept.start {
            *kept = *next;
        }
        next.end == kept.end
    });
    let mut earlier = plan.earlier.clone();
    earlier.extend(within(&plan.kernel, start..range.start));
    let kernel: Vec<_> = within(&plan.kernel, range.clone()).collect();
    let room = (level.most_indexed as u64).saturating_sub(total_len(&kernel));
    let room = room.min(EARLIER_PER_BYTE as u64 * (range.end - range.start));
    let mut excess = total_len(&earlier).saturating_sub(room);
    earlier.retain_mut(|stretch| {
        let dropped = excess.min(stretch.end - stretch.start);
        (stretch.start, excess) = (stretch.start + dropped, excess - dropped);
        !stretch.is_empty()
    });
    Plan {
        kernel,
        hidden: plan.hidden.clone(),
        follows_flush: plan.follows_flush && range.start == start,
        range,
        repeats,
        earlier,
    }
}

fn within(stretches: &[Range<u64>], range: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    (stretches.iter())
        .map(move |stretch| stretch.start.max(range.start)..stretch.end.min(range.end))
        .filter(|stretch| !stretch.is_empty())
}
