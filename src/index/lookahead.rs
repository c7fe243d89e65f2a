//! Hides memory latency in the factorization, and shares it among threads.
//!
//! Each phrase starts where the last one ends, and each costs a few cache misses, so a plain loop
//! waits for one miss at a time. But greedy parses from different starts soon fall into step. So
//! the text ahead is cut into lanes that are parsed side by side, each from its own start, and the
//! true parse finds nearly all of its factors already made.

use std::ops::Range;

use super::answers::{Factor, WhichSource};
use super::parts::Parts;
use super::position::Position;
use crate::arch::specialize;

const LANES: usize = 24;
const LANE_LEN: usize = if cfg!(test) { 40 } else { 4096 };
/// With threads, each gets this many sets of lanes at a time, so that starting them pays.
const SETS_A_THREAD: usize = if cfg!(test) { 1 } else { 16 };

/// A position, and its factor's length and source.
type Made = [usize; 3];

/// Longest previous factors, for positions asked in increasing order.
#[derive(Clone, Default)]
pub(super) struct Lookahead {
    /// These positions are cut into lanes.
    range: Range<usize>,
    /// The factors made in each lane, with the next one to be used last.
    lanes: Vec<Vec<Made>>,
}

struct Lane<'a> {
    made: &'a mut Vec<Made>,
    at: usize,
    end: usize,
    step: LaneTask,
}

/// What a lane does next. Each step prefetches what the next one reads.
enum LaneTask {
    Locate,
    FindLeaf(Range<usize>),
    Compare(Option<Range<usize>>),
    Done,
}

impl Lane<'_> {
    #[inline(always)]
    fn push(&mut self, factor: Factor) {
        self.made
            .push([self.at, factor.len, factor.source.unwrap_or(0)]);
        self.at += factor.len.max(1);
    }
}

impl Lookahead {
    #[inline]
    pub(super) fn lpf<P: Position>(
        &mut self,
        parts: &Parts<P>,
        at: usize,
        source: WhichSource,
    ) -> Factor {
        if at >= self.range.end {
            if !parts.core.kernel.owns(at) {
                return parts.long_factor(at, source);
            }
            self.fill(parts, at, source);
        }
        let lane = &mut self.lanes[(at - self.range.start) / LANE_LEN];
        while let Some([position, len, source]) = lane.pop_if(|[position, ..]| *position <= at) {
            if position == at {
                let source = (len > 0).then_some(source);
                return Factor { len, source };
            }
        }
        parts.lpf(at, source)
    }

    #[inline(never)]
    fn fill<P: Position>(&mut self, parts: &Parts<P>, start: usize, source: WhichSource) {
        let threads = &parts.core.threads;
        let sets = match threads.count() {
            1 => 1,
            count => count * SETS_A_THREAD,
        };
        let len = (parts.text.len() - start).min(sets * LANES * LANE_LEN);
        self.range = start..start + len;
        self.lanes.resize(len.div_ceil(LANE_LEN), Vec::new());
        // It is built first, so that it gets all threads.
        parts.core.locator(&parts.text);
        threads.map(self.lanes.chunks_mut(LANES).enumerate(), |(set, lanes)| {
            let range = start + set * LANES * LANE_LEN..start + len;
            specialize!(parts.text.cpu(), || parse_lanes(
                parts, range, source, lanes
            ));
        });
    }
}

/// Parses as many lanes from the start of `range` as there are `lists` for their factors.
#[inline(always)]
fn parse_lanes<P: Position>(
    parts: &Parts<P>,
    range: Range<usize>,
    source: WhichSource,
    lists: &mut [Vec<Made>],
) {
    let (text, core) = (&parts.text, &parts.core);
    let locator = core.locator(text);
    let mut lanes = Vec::with_capacity(LANES);
    for (made, start) in lists.iter_mut().zip(range.clone().step_by(LANE_LEN)) {
        made.clear();
        let end = range.end.min(start + LANE_LEN);
        // A long phrase crosses a covered stretch, and most likely ends with its repeat.
        let at = match core.kernel.next_owned(start, end) {
            owned if owned == start => start,
            owned => core.kernel.next_owned(owned + parts.marks.width() - 1, end),
        };
        lanes.extend((at < end).then_some(Lane {
            made,
            at,
            end,
            step: LaneTask::Locate,
        }));
    }
    // The steps go round a third of the lanes apart, so that memory is busy all the time.
    while let count @ 1.. = lanes.len() {
        let wrapped = |index: usize| if index < count { index } else { index - count };
        for index in 0..count {
            let lane = &mut lanes[wrapped(index + 2 * count / 3)];
            if let LaneTask::Locate = lane.step {
                let ranks = locator.ranks(text, lane.at);
                core.prefetch(&ranks);
                lane.step = LaneTask::FindLeaf(ranks);
            }
            let lane = &mut lanes[wrapped(index + count / 3)];
            if let LaneTask::FindLeaf(Range { start, end }) = lane.step {
                let earlier = core.earlier_in_leaf(text, lane.at, start..end);
                core.prefetch_sources(text, earlier.clone().unwrap_or_default());
                lane.step = LaneTask::Compare(earlier);
            }
            let lane = &mut lanes[index];
            if let LaneTask::Compare(earlier) = &lane.step {
                let short = core.short_factor_after(text, lane.at, earlier.clone(), source);
                lane.push(short.unwrap_or_else(|| parts.long_factor(lane.at, source)));
                while lane.at < lane.end && !core.kernel.owns(lane.at) {
                    lane.push(parts.long_factor(lane.at, source));
                }
                lane.step = LaneTask::Done;
                if lane.at < lane.end {
                    locator.prefetch(text, lane.at);
                    lane.step = LaneTask::Locate;
                }
            }
        }
        lanes.retain(|lane| !matches!(lane.step, LaneTask::Done));
    }
    lists.iter_mut().for_each(|made| made.reverse());
}
