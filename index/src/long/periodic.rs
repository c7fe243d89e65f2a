//! Long strings whose first w symbols are periodic (`sec:minocc-index-periodic`).
//!
//! If the string breaks its period, it does so at the end of a run. The sample 2τ − 1 before that
//! end is its anchor: the head fixes root and phase, so the sorted samples hold the runs by root
//! and by what follows them. Asking for runs that are long enough makes the query three-sided.
//!
//! If it is periodic throughout, it first occurs in a run that sets a length record for its root.

use std::cmp::Ordering;
use std::ops::Range;

use super::anchors::Context;
use crate::position::Position;
use crate::sampling::Run;
use crate::text::packed::Text;
use crate::text::sync_set::SyncSet;

/// Accepts anchors whose run starts at least `len` symbols before them, where `len` ≥ τ.
pub(crate) struct RunContext<'a> {
    pub(crate) runs: &'a [Run],
    pub(crate) tau: usize,
    pub(crate) len: usize,
}

impl RunContext<'_> {
    /// How far before `anchor` its run starts, or 0 if that run is shorter than w.
    fn reach(&self, anchor: usize) -> usize {
        let found = self
            .runs
            .binary_search_by_key(&(anchor + 2 * self.tau - 1), |run| run.end);
        found.map_or(0, |index| anchor - self.runs[index].start)
    }
}

impl Context for RunContext<'_> {
    const GRID: usize = 1;

    fn sort<P: Position>(&self, ranks: &mut [P], anchors: &[P]) -> Vec<P> {
        let reach = |rank: P| P::new(self.reach(anchors[rank.get()].get()));
        let mut keyed = Vec::from_iter(ranks.iter().map(|&rank| (reach(rank), rank)));
        keyed.sort_unstable();
        (ranks.iter_mut().zip(&keyed)).for_each(|(rank, keyed)| *rank = keyed.1);
        keyed.iter().map(|keyed| keyed.0).collect()
    }

    fn accepted<P: Position>(&self, _: &[P], _: &[P], reaches: &[P]) -> Range<usize> {
        reaches.partition_point(|reach| reach.get() < self.len)..reaches.len()
    }

    fn locate(&self, anchor: usize) -> Ordering {
        self.reach(anchor).cmp(&self.len).min(Ordering::Equal)
    }
}

/// For each root, the runs that reach further than all earlier ones from some phase.
pub(crate) struct FarthestRuns<P> {
    /// For each run, where its root first starts in it and that root's part of `records`.
    roots: Vec<(P, Range<P>)>,
    /// A run's index, and the greatest length among its root's runs so far.
    records: Vec<(P, P)>,
}

impl<P: Position> FarthestRuns<P> {
    pub(crate) fn new(text: &Text, set: &SyncSet<P>) -> Self {
        let runs = &set.runs;
        let root_of = |run| (P::new(least_rotation(text, run)), P::NONE..P::NONE);
        let mut this = Self {
            roots: runs.iter().map(root_of).collect(),
            records: Vec::new(),
        };
        let keyed = |(index, run): (usize, &Run)| {
            (run.period, run.start + this.roots[index].0.get(), index)
        };
        let mut by_root: Vec<_> = runs.iter().enumerate().map(keyed).collect();
        let order = |a: &(usize, usize, usize), b: &(usize, usize, usize)| {
            a.0.cmp(&b.0).then_with(|| text.compare(a.1, b.1, a.0))
        };
        by_root.sort_by(order);

        for group in by_root.chunk_by(|a, b| order(a, b).is_eq()) {
            let first_record = P::new(this.records.len());
            let mut best = vec![0; group[0].0];
            let mut longest = 0;
            for &(_, _, index) in group {
                let run = &runs[index];
                let mut is_record = false;
                for (phase, best) in best.iter_mut().enumerate() {
                    let len = run.end - this.entry(runs, index, phase);
                    is_record |= len > *best;
                    *best = len.max(*best);
                }
                if is_record {
                    longest = longest.max(run.end - run.start);
                    this.records.push((P::new(index), P::new(longest)));
                }
            }
            for &(_, _, index) in group {
                this.roots[index].1 = first_record..P::new(this.records.len());
            }
        }
        this
    }

    /// The leftmost occurrence of `len` ≥ w symbols that start as run `index` does at `at`, and
    /// keep its period.
    pub(crate) fn leftmost(
        &self,
        runs: &[Run],
        index: usize,
        at: usize,
        len: usize,
    ) -> Option<usize> {
        let (run, (shift, records)) = (&runs[index], &self.roots[index]);
        let phase = (at - run.start + run.period - shift.get()) % run.period;
        let records = &self.records[records.start.get()..records.end.get()];
        let too_short = records.partition_point(|(_, longest)| longest.get() < len);
        records[too_short..].iter().find_map(|(index, _)| {
            let entry = self.entry(runs, index.get(), phase);
            (entry + len <= runs[index.get()].end).then_some(entry)
        })
    }

    /// The first position of run `index` that is `phase` symbols into its root.
    fn entry(&self, runs: &[Run], index: usize, phase: usize) -> usize {
        let (run, shift) = (&runs[index], self.roots[index].0.get() + phase);
        run.start + shift.checked_sub(run.period).unwrap_or(shift)
    }
}

/// How far into `run` its root starts: the least rotation of its period.
fn least_rotation(text: &Text, run: &Run) -> usize {
    let (mut best, mut candidate) = (0, 1);
    while candidate < run.period {
        let (a, b) = (run.start + best, run.start + candidate);
        // A rotation that loses after `common` symbols takes the next `common` with it.
        let common = text.common_prefix(a, b, run.period);
        if text.byte(a + common) < text.byte(b + common) {
            candidate += common + 1;
        } else {
            best = candidate.max(best + common + 1);
            candidate = best + 1;
        }
    }
    best
}
