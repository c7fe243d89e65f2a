//! What literals cost, in the three ways that a chunk can code them: as they are, by the literal
//! before, and as differences from the last match's source.
//!
//! Without the second, literals look dearer than they are wherever that context tells much, as in
//! arrays of numbers, and the parse trades them for short matches that are only chance.

use super::symbols::{MEMORY, ONE, halve, prices_of};
use crate::entropy::{entropy_bits, histogram};

/// A context is the top bits of the literal before. A chunk has only a few tables too.
const CONTEXTS: usize = 32;
/// A context starts as if it had seen this many literals of all contexts.
const PRIOR: u64 = 256;
/// Its prices stand until it has seen this many more.
const STALE_AFTER: u32 = 128;

pub(super) struct LiteralModel {
    plain: [u32; 256],
    differences: [u32; 256],
    /// Empty if contexts are not used.
    by_context: Vec<[u32; 256]>,
    unpriced: [u32; CONTEXTS],
    pub(super) seen: u32,
}

pub(super) struct LiteralPrices {
    /// Whether it is differences that are priced.
    pub(super) differences: bool,
    context_mask: usize,
    /// First for no context, then for each.
    rows: [[u16; 256]; CONTEXTS + 1],
}

impl Default for LiteralPrices {
    fn default() -> Self {
        Self {
            differences: false,
            context_mask: 0,
            rows: [[0; 256]; CONTEXTS + 1],
        }
    }
}

#[inline(always)]
fn context_of(before: u8) -> usize {
    usize::from(before) / (256 / CONTEXTS)
}

impl LiteralPrices {
    /// Prices literals as they are, with no context.
    pub(super) fn set_plain(&mut self, prices: &[u32; 256]) {
        (self.differences, self.context_mask) = (false, 0);
        self.rows[0] = prices.map(|price| price as u16);
    }

    #[inline(always)]
    pub(super) fn of(&self, symbol: u8, before: u8) -> u32 {
        self.rows[(context_of(before) + 1) & self.context_mask][usize::from(symbol)].into()
    }
}

impl LiteralModel {
    /// A model that expects the bytes of `sample`.
    pub(super) fn new(sample: &[u8], has_contexts: bool) -> Self {
        let share = 256 * ONE / sample.len().clamp(256, 4096) as u32;
        Self {
            plain: histogram(&sample[..sample.len().min(4096)]).map(|count| count * share + 2),
            differences: [ONE; 256],
            by_context: vec![[0; 256]; if has_contexts { CONTEXTS } else { 0 }],
            unpriced: [STALE_AFTER; CONTEXTS],
            seen: 0,
        }
    }

    /// `base` is the byte at the last match's offset.
    #[inline(always)]
    pub(super) fn learn(&mut self, byte: u8, before: u8, base: u8) {
        self.plain[usize::from(byte)] += ONE;
        self.differences[usize::from(byte.wrapping_sub(base))] += ONE;
        if let Some(counts) = self.by_context.get_mut(context_of(before)) {
            counts[usize::from(byte)] += ONE;
            self.unpriced[context_of(before)] += 1;
        }
        self.seen += 1;
        if self.seen.is_multiple_of(MEMORY) {
            halve(&mut self.plain);
            halve(&mut self.differences);
            if self.seen.is_multiple_of(4 * MEMORY) {
                halve(self.by_context.as_flattened_mut());
                self.unpriced = [STALE_AFTER; CONTEXTS];
            }
        }
    }

    pub(super) fn reprice(&mut self, prices: &mut LiteralPrices) {
        let plain = entropy_bits(&self.plain);
        // This is the chunk writer's own rule.
        prices.differences =
            self.seen > 1024 && entropy_bits(&self.differences) < plain - plain / 32;
        let counts = if prices.differences {
            &self.differences
        } else {
            &self.plain
        };
        prices.rows[0] = prices_of(counts).map(|price| price as u16);
        let has_contexts = !prices.differences && !self.by_context.is_empty();
        prices.context_mask = if has_contexts { usize::MAX } else { 0 };

        let scale = ((PRIOR * u64::from(ONE)) << 16) / u64::from(self.plain.iter().sum::<u32>());
        let rows = (self.by_context.iter().zip(&mut self.unpriced)).zip(&mut prices.rows[1..]);
        for ((counts, unpriced), row) in rows {
            // All contexts follow the plain counts while those are still settling.
            if *unpriced >= STALE_AFTER || self.seen < 1024 {
                let mut mixed = *counts;
                for (count, &plain) in mixed.iter_mut().zip(&self.plain) {
                    *count += ((u64::from(plain) * scale) >> 16) as u32;
                }
                (*row, *unpriced) = (prices_of(&mixed).map(|price| price as u16), 0);
            }
        }
    }
}
