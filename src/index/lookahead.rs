//! Hides memory latency in the factorization.
//!
//! Each phrase starts where the last one ends, and each costs a cache miss or two, so a plain loop
//! waits for one miss at a time. But greedy parses from different starts soon fall into step. So
//! the text ahead is cut into lanes that are parsed side by side, each from its own start, and the
//! true parse finds nearly all of its short factors already made.

use super::answers::Factor;
use super::parts::Parts;
use super::position::Position;
use crate::arch::specialize;

const LANES: usize = 16;
const LANE_LEN: usize = if cfg!(test) { 40 } else { 2048 };

/// Longest previous factors, for positions asked in increasing order.
#[derive(Clone, Default)]
pub(super) struct Lookahead {
    /// The positions `start..end` are cut into lanes.
    start: usize,
    end: usize,
    /// The short factors made in each lane, by position, with the next one to be used last.
    lanes: [Vec<(usize, Factor)>; LANES],
}

impl Lookahead {
    #[inline]
    pub(super) fn lpf<P: Position>(&mut self, parts: &Parts<P>, at: usize) -> Factor {
        if !parts.core.kernel.owns(at) {
            return parts.long_factor(at);
        }
        if at >= self.end {
            specialize!(parts.text.cpu(), || self.fill(parts, at));
        }
        let lane = &mut self.lanes[(at - self.start) / LANE_LEN];
        while let Some((position, factor)) = lane.pop_if(|(position, _)| *position <= at) {
            if position == at {
                return factor;
            }
        }
        parts.lpf(at)
    }

    #[inline(always)]
    fn fill<P: Position>(&mut self, parts: &Parts<P>, start: usize) {
        let (text, core) = (&parts.text, &parts.core);
        let locator = core.locator(text);
        let width = parts.marks.width();
        (self.start, self.end) = (start, start + (text.len() - start).min(LANES * LANE_LEN));
        self.lanes.iter_mut().for_each(Vec::clear);
        // A long phrase crosses a covered stretch, and most likely ends with its repeat.
        let resume = |at: usize, end: usize| match core.kernel.next_owned(at, end) {
            owned if owned == at => at,
            owned => core.kernel.next_owned(owned + width - 1, end),
        };
        let lane_at = |(lane, at): (usize, usize)| (lane, at, self.end.min(at + LANE_LEN), 0..0);
        let mut active: Vec<_> = (start..self.end)
            .step_by(LANE_LEN)
            .enumerate()
            .map(lane_at)
            .collect();
        while !active.is_empty() {
            active.retain_mut(|(_, at, end, _)| {
                if *at < *end && !core.kernel.owns(*at) {
                    *at = resume(*at, *end);
                }
                at < end
            });
            for (_, at, _, ranks) in &mut active {
                *ranks = locator.ranks(text, *at);
                core.prefetch(ranks);
            }
            for (lane, at, end, ranks) in &mut active {
                let factor = core.short_factor_in(text, *at, ranks.clone());
                self.lanes[*lane].extend(factor.map(|factor| (*at, factor)));
                *at += factor.map_or(width, |factor| factor.len.max(1));
                if at < end && core.kernel.owns(*at) {
                    locator.prefetch(text, *at);
                }
            }
        }
        self.lanes.iter_mut().for_each(|lane| lane.reverse());
    }
}
