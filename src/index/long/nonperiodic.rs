//! Long strings whose first w symbols are not periodic (`sec:minocc-index-nonperiodic`).
//!
//! Their anchor is the first sample, fewer than τ symbols in. With anchors sorted by the text
//! before them, read backwards, those that have the string's start before them are a range. The
//! leftmost of them among a range of suffixes is the paper's prefix RMQ (`def:prefix-rmq`).

use std::cmp::Ordering;

use super::anchors::Context;
use crate::index::position::Position;
use crate::index::text::packed::Text;

/// Accepts anchors that have the same `len` symbols before them as `anchor` has.
pub(crate) struct LeftContext<'a> {
    pub(crate) text: &'a Text<'a>,
    pub(crate) tau: usize,
    pub(crate) anchor: usize,
    pub(crate) len: usize,
}

impl Context for LeftContext<'_> {
    const GRID: usize = 0;

    fn sort<P: Position>(&self, ranks: &mut [P], anchors: &[P]) {
        let anchor = |rank: &P| anchors[rank.get()].get();
        ranks.sort_unstable_by(|a, b| {
            self.text
                .compare_backwards(anchor(a), anchor(b), self.tau - 1)
        });
    }

    fn locate(&self, anchor: usize) -> Ordering {
        self.text.compare_backwards(anchor, self.anchor, self.len)
    }
}
