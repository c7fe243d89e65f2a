//! Long strings whose first w symbols are not periodic (`sec:minocc-index-nonperiodic`).
//!
//! Their anchor is the first sample, fewer than τ symbols in. With anchors sorted by the text
//! before them, read backwards, those that have the string's start before them are a range. The
//! leftmost of them among a range of suffixes is the paper's prefix RMQ (`def:prefix-rmq`).

use std::cmp::Ordering;

use super::anchors::Context;
use crate::position::Position;
use crate::text::packed::Text;

/// As many as fit 128 bits, with a value to spare for the start of the text.
const KEY_SYMBOLS: usize = if cfg!(test) { 2 } else { 14 };

/// Accepts anchors that have the same `len` symbols before them as `anchor` has.
pub(crate) struct LeftContext<'a> {
    pub(crate) text: &'a Text<'a>,
    pub(crate) tau: usize,
    pub(crate) anchor: usize,
    pub(crate) len: usize,
}

impl Context for LeftContext<'_> {
    const GRID: usize = 0;

    fn sort<P: Position>(&self, ranks: &mut [P], anchors: &[P]) -> Vec<P> {
        let (text, limit) = (self.text, self.tau - 1);
        // A key is where and to which side an anchor parts from one of them, and its symbols from
        // there. It settles most comparisons without a visit to the text.
        let pivot = anchors[anchors.len() / 2].get();
        let keyed = |&rank: &P| {
            let anchor = anchors[rank.get()].get();
            let common = text.common_suffix(anchor, pivot, limit);
            let place = match text.compare_backwards(anchor, pivot, limit) {
                Ordering::Less => common,
                Ordering::Equal => limit,
                Ordering::Greater => 2 * limit - common,
            };
            let next = (common..common + KEY_SYMBOLS).fold(0u128, |key, back| {
                let is_there = back < limit.min(anchor);
                key << 9
                    | if is_there {
                        u128::from(text.byte(anchor - back - 1)) + 1
                    } else {
                        0
                    }
            });
            ((place, next), common + KEY_SYMBOLS < limit, anchor, rank)
        };
        let mut keyed = Vec::from_iter(ranks.iter().map(keyed));
        keyed.sort_unstable_by(|a, b| match a.0.cmp(&b.0) {
            Ordering::Equal if a.1 => text.compare_backwards(a.2, b.2, limit),
            order => order,
        });
        (ranks.iter_mut().zip(keyed)).for_each(|(rank, keyed)| *rank = keyed.3);
        Vec::new()
    }

    fn locate(&self, anchor: usize) -> Ordering {
        self.text.compare_backwards(anchor, self.anchor, self.len)
    }
}
