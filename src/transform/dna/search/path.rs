//! The cheapest path through the stretches of a span.
//!
//! A phrase can stop anywhere at no extra cost, so a stretch is best entered at its start. That
//! leaves one node for each stretch, reached by a substitution on its own alignment, from a
//! stretch that covers its start, or through literals from the best one that has ended.

use std::ops::Range;

use super::align::Stretch;
use crate::transform::dna::format::{BasePhrase, Diagonal, PhraseWriter, Recent, Source};

/// Prices are in 1/16 bit.
const BIT: i64 = 16;
const LITERAL: i64 = 31;
const SUBSTITUTION: i64 = 2 * BIT;
/// The least that any other token takes with its literal length.
const LEAST_SWITCH: i64 = 6 * BIT;
/// What a record's phrase saves, since its token and lengths are like those of many others.
const RECORD_DISCOUNT: i64 = 12 * BIT;
/// Stretches beyond this many at one position are not left midway.
const MAX_OPEN: usize = 8;

#[inline(always)]
fn log2(value: u64) -> i64 {
    // Straight lines between the powers of two are within a tenth of a bit.
    let whole = value.ilog2();
    i64::from(whole) * BIT + (value << 4 >> whole) as i64 - BIT
}

#[inline(always)]
fn copy_price(len: u64) -> i64 {
    2 * BIT + log2(len + 4)
}

#[inline(always)]
fn switch_price(source: Source, literals: u64) -> i64 {
    let token = match source {
        Source::Resumed => 4 * BIT,
        Source::Recent { index, shift: 0 } => 4 * BIT + log2(index as u64 + 1),
        Source::Recent { index, shift } => {
            6 * BIT + log2(index as u64 + 1) + 3 * log2(shift.unsigned_abs()) / 2
        }
        Source::New { distance, .. } => 8 * BIT + log2(distance),
    };
    token + 2 * BIT + 3 * log2(literals + 1) / 2
}

#[derive(Clone, Copy)]
struct Waypoint {
    start: u64,
    end: u64,
    /// Of the path up to this stretch, without its own length.
    price: i64,
    previous: u32,
    /// The recent diagonals on that path, this stretch's first.
    recent: u32,
    change: u8,
}

impl Waypoint {
    /// The price of all bases before `position`, with literals after this stretch's end.
    #[inline(always)]
    fn price_until(&self, position: u64) -> i64 {
        let end = self.end.min(position);
        self.price + copy_price(end - self.start) + LITERAL * (position - end) as i64
    }
}

#[derive(Default)]
pub(super) struct PathFinder {
    nodes: Vec<Waypoint>,
    recents: Vec<Recent>,
    /// Each alignment's latest node.
    latest: Vec<Option<u32>>,
    /// The nodes that had not ended at the last start.
    open: Vec<u32>,
    /// Of the others, the best to be followed by literals.
    ended: u32,
    path: Vec<BasePhrase>,
}

impl PathFinder {
    #[inline(always)]
    pub(super) fn write_cheapest(
        &mut self,
        diagonals: &[Diagonal],
        stretches: &mut [Stretch],
        span: Range<u64>,
        writer: &mut PhraseWriter,
    ) {
        let BasePhrase { start, end, .. } = writer.last();
        self.nodes.clear();
        self.nodes.push(Waypoint {
            start,
            end,
            price: 0,
            previous: 0,
            recent: 0,
            change: 0,
        });
        self.recents.clear();
        self.recents.push(*writer.recent());
        self.latest.clear();
        self.latest.resize(diagonals.len(), None);
        self.ended = 0;
        stretches.sort_by_key(|stretch| stretch.start);
        for &stretch in &*stretches {
            self.close_until(span.start + u64::from(stretch.start));
            self.add_node(
                span.start,
                stretch,
                diagonals[usize::from(stretch.alignment)],
            );
        }
        self.close_until(span.end);
        self.path.clear();
        let (mut index, mut limit) = (self.ended, span.end);
        while index > 0 {
            let node = self.nodes[index as usize];
            let diagonal = self.recents[node.recent as usize].0[0];
            self.path.push(BasePhrase {
                start: node.start,
                end: node.end.min(limit),
                diagonal,
                change: node.change,
            });
            (index, limit) = (node.previous, node.start);
        }
        for &phrase in self.path.iter().rev() {
            writer.push(phrase);
        }
    }

    /// Closes the nodes that end by `position`.
    #[inline(always)]
    fn close_until(&mut self, position: u64) {
        let mut slot = 0;
        while let Some(&index) = self.open.get(slot) {
            let node = &self.nodes[index as usize];
            if node.end > position {
                slot += 1;
                continue;
            }
            if node.price_until(position) <= self.nodes[self.ended as usize].price_until(position) {
                self.ended = index;
            }
            self.open.swap_remove(slot);
        }
    }

    #[inline(always)]
    fn add_node(&mut self, origin: u64, stretch: Stretch, diagonal: Diagonal) {
        let (start, end) = (
            origin + u64::from(stretch.start),
            origin + u64::from(stretch.end),
        );
        let alignment = usize::from(stretch.alignment);
        let mut best = Waypoint {
            start,
            end,
            price: i64::MAX,
            previous: 0,
            recent: 0,
            change: stretch.change,
        };
        let root = &self.nodes[0];
        if let Some(index) = self.latest[alignment] {
            let before = &self.nodes[index as usize];
            best.price = before.price + copy_price(before.end - before.start) + SUBSTITUTION;
            (best.previous, best.recent) = (index, before.recent);
        } else if start == root.end && diagonal == self.recents[0].0[0] {
            best.price = 0;
        }
        let mut switch = None;
        // An empty stretch is only a step between two substitutions.
        if start < end {
            let cheapest = self
                .open
                .iter()
                .min_by_key(|&&index| self.nodes[index as usize].price);
            for &index in cheapest.into_iter().chain([&self.ended]) {
                let before = &self.nodes[index as usize];
                let price = before.price_until(start);
                if price + LEAST_SWITCH >= best.price {
                    continue;
                }
                let literals = start.saturating_sub(before.end);
                let source = Source::of(
                    diagonal,
                    start,
                    literals,
                    &self.recents[before.recent as usize],
                );
                let is_whole = stretch.is_record && stretch.change == 0;
                let discount = i64::from(is_whole) * RECORD_DISCOUNT;
                let price = price + LEAST_SWITCH.max(switch_price(source, literals) - discount);
                if price < best.price {
                    (best.price, best.previous, best.recent) = (price, index, before.recent);
                    switch = Some(source);
                }
            }
        }
        if best.price == i64::MAX {
            return;
        }
        if let Some(source) = switch {
            let mut recent = self.recents[best.recent as usize];
            recent.replace(source.replaces(), diagonal);
            best.recent = self.recents.len() as u32;
            self.recents.push(recent);
        }
        let index = self.nodes.len() as u32;
        self.latest[alignment] = Some(index);
        self.nodes.push(best);
        self.open.push(index);
        if self.open.len() > MAX_OPEN {
            let dearest =
                (0..=MAX_OPEN).max_by_key(|&slot| self.nodes[self.open[slot] as usize].price);
            self.open.swap_remove(dearest.unwrap_or(0));
        }
    }
}
