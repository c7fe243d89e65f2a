//! Which earlier text joins a block's kernel in its index.
//!
//! Three kinds are likely to hold sources: the latest kernel text; the text beside the sources of
//! the block's repeats, which is the older form of what changed beside the repeats themselves; and
//! noise that shares strings with the block's.

use std::collections::VecDeque;
use std::ops::Range;

use super::block::Plan;
use super::kernel::total_len;
use super::reference::ReferenceIndex;
use crate::window::MAX_SEGMENT;

/// How far from a repeat its neighbourhood reaches, at least and at most.
const MARGIN: u64 = 128;
const REACH: u64 = 64 << 10;
/// Smaller blocks use only a reference's own tables, which are built once.
const INDEX_REFERENCE_FROM: u64 = 64 << 10;

pub(crate) struct Lookback {
    limit: u64,
    origin: u64,
    recent: VecDeque<Range<u64>>,
    recent_len: u64,
}

/// The first `budget` bytes of `stretches`, each cut from its end.
fn take(
    stretches: impl Iterator<Item = Range<u64>>,
    mut budget: u64,
) -> impl Iterator<Item = Range<u64>> {
    stretches.map_while(move |stretch| {
        let len = budget.min(stretch.end - stretch.start);
        budget -= len;
        (len > 0).then(|| stretch.end - len..stretch.end)
    })
}

/// The parts of a stretch that the plan may copy from.
fn visible(stretch: Range<u64>, plan: &Plan) -> impl Iterator<Item = Range<u64>> + use<> {
    let before = stretch.start..stretch.end.min(plan.hidden.start);
    let after = stretch.start.max(plan.hidden.end)..stretch.end;
    [before, after].into_iter().filter(|part| !part.is_empty())
}

fn merged(mut stretches: Vec<Range<u64>>) -> Vec<Range<u64>> {
    stretches.sort_unstable_by_key(|stretch| stretch.start);
    stretches.dedup_by(|next, kept| {
        let joins = next.start <= kept.end;
        if joins {
            kept.end = kept.end.max(next.end);
        }
        joins
    });
    stretches
}

impl Lookback {
    pub(crate) fn new(limit: usize, origin: u64) -> Self {
        Self {
            limit: limit as u64,
            origin,
            recent: VecDeque::new(),
            recent_len: 0,
        }
    }

    /// The first position of the content that a plan can reach.
    pub(crate) fn oldest(&self, plan: &Plan, window: u64) -> u64 {
        plan.range.start.saturating_sub(window).max(self.origin)
    }

    /// The earlier text for a plan, in order. It is bounded by the plan's own kernel, so that the
    /// cost of a byte does not grow with the number of blocks.
    pub(crate) fn choose(
        &self,
        plan: &Plan,
        mut related: Vec<Range<u64>>,
        oldest: u64,
        most_indexed: usize,
        reference: Option<&ReferenceIndex>,
    ) -> Vec<Range<u64>> {
        let own = total_len(&plan.kernel);
        if own == 0 {
            return Vec::new();
        }
        // Versions draw on all that the versions before them added, and leave the time to search it.
        let len = plan.range.end - plan.range.start;
        let limit = (self.limit * 2 * (len - own) / len).clamp(self.limit / 4, self.limit);
        // Neighbours of sources come first, as the likeliest to match. An edit seldom replaces more
        // than twice its own size, and half of the room is kept for the latest text.
        let room = (most_indexed as u64).saturating_sub(own);
        related.extend(self.beside_sources(plan, oldest));
        let related = related
            .into_iter()
            .flat_map(|stretch| visible(stretch, plan))
            .collect();
        let mut chosen: Vec<_> = take(
            merged(related).into_iter().rev(),
            (2 * own).min(2 * limit).min(room / 2),
        )
        .collect();

        let recent = self
            .recent
            .iter()
            .rev()
            .take_while(|stretch| stretch.end > oldest);
        let recent = recent.map(|stretch| stretch.start.max(oldest)..stretch.end);
        // What lies before hidden text is no longer recent.
        let recent = (recent
            .take_while(|stretch| plan.hidden.is_empty() || stretch.end > plan.hidden.end))
        .filter_map(|stretch| visible(stretch, plan).last());
        let reference = reference.filter(|_| own >= INDEX_REFERENCE_FROM);
        let reference = reference
            .into_iter()
            .flat_map(|index| index.kernel.iter().rev().cloned());
        // Eight times the block's own text bounds what a flushed stream spends on each byte.
        let budget = (8 * own + (4 << 10))
            .min(limit)
            .min(room - total_len(&chosen));
        chosen.extend(take(recent.chain(reference), budget));
        merged(chosen)
    }

    /// For each gap between repeats, where it would lie if the repeat on either side went on.
    fn beside_sources(&self, plan: &Plan, oldest: u64) -> Vec<Range<u64>> {
        let mut stretches = Vec::new();
        for (index, repeat) in plan.repeats.iter().enumerate() {
            let source = repeat.start - repeat.offset;
            // A short repeat nearby is most likely chance, and says nothing of its neighbours.
            if repeat.len() < 1024 && repeat.offset < MAX_SEGMENT as u64 && source >= self.origin {
                continue;
            }
            let held = if source < self.origin {
                0..self.origin
            } else {
                oldest..plan.range.start
            };
            let before = index
                .checked_sub(1)
                .map_or(plan.range.start, |index| plan.repeats[index].end);
            let after = plan
                .repeats
                .get(index + 1)
                .map_or(plan.range.end, |next| next.start);
            // A gap of a few bytes is a substitution, with no older form worth a search.
            let reach = |gap: u64| {
                if gap < 16 {
                    0
                } else {
                    (gap + MARGIN).min(REACH)
                }
            };
            let source_end = source + repeat.len();
            for stretch in [
                source.saturating_sub(reach(repeat.start.saturating_sub(before)))..source,
                source_end..source_end + reach(after.saturating_sub(repeat.end)),
            ] {
                stretches.push(stretch.start.max(held.start)..stretch.end.min(held.end));
            }
        }
        stretches.retain(|stretch| !stretch.is_empty());
        stretches
    }

    pub(crate) fn remember(&mut self, kernel: &[Range<u64>]) {
        self.recent_len += total_len(kernel);
        for stretch in kernel {
            match self.recent.back_mut() {
                Some(last) if last.end == stretch.start => last.end = stretch.end,
                _ => self.recent.push_back(stretch.clone()),
            }
        }
        let len = |stretch: &Range<u64>| stretch.end - stretch.start;
        while let Some(oldest) = self.recent.front().map(len)
            && self.recent_len - oldest >= self.limit
        {
            self.recent.pop_front();
            self.recent_len -= oldest;
        }
    }
}
