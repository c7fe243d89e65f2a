//! The sorted samples, searched under a condition on what precedes them.
//!
//! Every occurrence of a long string has a sample at the same offset, its *anchor*. The anchors
//! that are followed by the rest of the string form a range of ranks, and a [`Context`] picks
//! those that are preceded by its start. The best candidate of the range usually qualifies. When a
//! few have failed, the query goes to a [`Grid`] over the samples that share the anchor's head,
//! built at its first use.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::OnceLock;

use super::grid::Grid;
use super::sample_sort::SampleOrder;
use crate::answers::Factor;
use crate::position::Position;
use crate::rmq::minima::{Minima, equal_range};
use crate::text::packed::Text;

/// Up to this many candidates are tried one by one.
const WALK: usize = if cfg!(test) { 2 } else { 48 };
/// And this many, once the grid that the query would go to has been built.
const SHORT_WALK: usize = 2;

/// What must precede an anchor.
pub(crate) trait Context {
    /// Which of a group's two grids this kind of context uses.
    const GRID: usize;

    /// Sorts `ranks`, which are indexes into `anchors`, so that every context of this kind accepts
    /// a range of them. May return a key for each, to spare `accepted` the anchors.
    fn sort<P: Position>(&self, ranks: &mut [P], anchors: &[P]) -> Vec<P>;

    /// That range, given what `sort` has left and returned.
    fn accepted<P: Position>(&self, ranks: &[P], anchors: &[P], _keys: &[P]) -> Range<usize> {
        equal_range(ranks, |rank| self.locate(anchors[rank.get()].get()))
    }

    /// `Equal` if the context accepts `anchor`; otherwise on which side of that range it lies.
    fn locate(&self, anchor: usize) -> Ordering;
}

pub(crate) struct Anchors<P> {
    ranks: Vec<P>,
    positions: Minima<P>,
    lcp: Minima<P>,
    head: P,
    /// The groups of more than `WALK` samples with one head, in order.
    large_groups: Vec<LargeGroup<P>>,
}

struct LargeGroup<P> {
    ranks: Range<usize>,
    grids: [OnceLock<(Grid<P>, Vec<P>)>; 2],
}

impl<P: Position> Anchors<P> {
    pub(crate) fn new(order: SampleOrder<P>, tau: usize) -> Self {
        let head = P::new(2 * tau);
        let mut large_groups = Vec::new();
        let mut start = 0;
        for group in order.lcp.chunk_by(|_, &next| next >= head) {
            let ranks = start..start + group.len();
            start = ranks.end;
            if ranks.len() > WALK {
                large_groups.push(LargeGroup {
                    ranks,
                    grids: Default::default(),
                });
            }
        }
        Self {
            ranks: order.ranks,
            positions: Minima::new(order.positions),
            lcp: Minima::new(order.lcp),
            head,
            large_groups,
        }
    }

    /// The rank of the sample with this index, unless its head occurs only once.
    pub(crate) fn rank(&self, sample: usize) -> Option<usize> {
        self.ranks
            .get(sample)
            .filter(|&&rank| rank != P::NONE)
            .map(|rank| rank.get())
    }

    /// The ranks that share `len` symbols with `rank`.
    pub(crate) fn sharing(&self, rank: usize, len: usize) -> Range<usize> {
        self.lcp.sharing(rank, P::new(len))
    }

    /// The ranks whose suffixes start with `pattern` from `at` on. It has the head of `rank` there.
    pub(crate) fn matching(
        &self,
        text: &Text,
        rank: usize,
        pattern: &Text,
        at: usize,
    ) -> Range<usize> {
        let group = self.lcp.sharing(rank, self.head);
        let locate = |anchor: P| text.compare_with(anchor.get(), pattern, at, pattern.len() - at);
        let found = equal_range(&self.positions.values()[group.clone()], locate);
        group.start + found.start..group.start + found.end
    }

    /// The leftmost anchor that `context` accepts among `ranks`, which share a head.
    pub(crate) fn leftmost(&self, ranks: Range<usize>, context: &impl Context) -> Option<usize> {
        let accepts = |anchor: &P| context.locate(anchor.get()).is_eq();
        let first = self.positions.min(ranks.clone())?;
        let found = if accepts(&first) {
            Some(first)
        } else if ranks.len() <= WALK {
            let anchors = self.positions.values()[ranks].iter().copied();
            anchors.fold(None, |best, anchor| match best {
                Some(best) if best < anchor => Some(best),
                _ => Some(anchor).filter(accepts).or(best),
            })
        } else {
            let (grid, base, accepted) = self.grid(ranks.start, context);
            grid.least(ranks.start - base..ranks.end - base, accepted)
        };
        found.map(P::get)
    }

    /// The longest match of the suffix at `rank`, a head or more, at an earlier anchor that
    /// `context` accepts; with the leftmost such anchor.
    pub(crate) fn longest_earlier<C: Context>(&self, rank: usize, context: &C) -> Option<Factor> {
        let anchors = self.positions.values();
        let at = anchors[rank];
        let group = self.lcp.sharing(rank, self.head);
        let has_grid = group.len() > WALK && self.large_group(rank).grids[C::GRID].get().is_some();
        let steps = if has_grid { SHORT_WALK } else { WALK };
        // `None` when the walk gives up, `Some(None)` when this side has no such anchor.
        let walk = |step: &dyn Fn(usize) -> Option<usize>| {
            let mut other = rank;
            for _ in 0..steps {
                match step(other).filter(|next| group.contains(next)) {
                    Some(next) if context.locate(anchors[next].get()).is_ne() => other = next,
                    found => return Some(found),
                }
            }
            None
        };
        let walked = walk(&|other| self.positions.last_below(other, at)).and_then(|before| {
            Some([
                before,
                walk(&|other| self.positions.first_below(other + 1, at))?,
            ])
        });
        let neighbours = walked.unwrap_or_else(|| {
            let (grid, base, accepted) = self.grid(rank, context);
            grid.neighbours(rank - base, accepted, at)
                .map(|x| Some(base + x?))
        });
        let common = neighbours
            .into_iter()
            .filter_map(|other| self.lcp.between(rank, other?));
        let len = common.max()?.get();
        Some(Factor::new(
            len,
            self.leftmost(self.sharing(rank, len), context)?,
        ))
    }

    fn large_group(&self, rank: usize) -> &LargeGroup<P> {
        &self.large_groups[self
            .large_groups
            .partition_point(|large_group| large_group.ranks.end <= rank)]
    }

    /// For the large group that holds `rank`: its grid, its first rank, and the `y`s that are accepted.
    fn grid<C: Context>(&self, rank: usize, context: &C) -> (&Grid<P>, usize, Range<usize>) {
        let large_group = self.large_group(rank);
        let anchors = &self.positions.values()[large_group.ranks.clone()];
        let (grid, keys) = large_group.grids[C::GRID].get_or_init(|| {
            let mut by_y: Vec<P> = (0..anchors.len()).map(P::new).collect();
            let keys = context.sort(&mut by_y, anchors);
            (Grid::new(by_y, anchors), keys)
        });
        let accepted = context.accepted(grid.by_y(), anchors, keys);
        (grid, large_group.ranks.start, accepted)
    }

    /// Whether a query with this kind of context has needed a grid.
    #[cfg(test)]
    pub(crate) fn has_grid<C: Context>(&self) -> bool {
        self.large_groups
            .iter()
            .any(|large_group| large_group.grids[C::GRID].get().is_some())
    }
}
