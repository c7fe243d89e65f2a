//! Counts of symbols, and the prices that follow from them.

use crate::entropy::log2_fixed;

/// Prices count 32nds of a bit.
pub(super) const BIT: u32 = 32;
/// Counts are in these units, so that a prior can be worth less than one occurrence.
pub(super) const ONE: u32 = 16;
/// Counts are halved whenever this many more tokens, or literals, have been seen.
pub(super) const MEMORY: u32 = 16 << 10;

#[inline(always)]
pub(super) fn prices_of<const N: usize>(counts: &[u32; N]) -> [u32; N] {
    let total = log2_fixed(counts.iter().sum::<u32>() + N as u32);
    let mut prices = [0; N];
    for (price, count) in prices.iter_mut().zip(counts) {
        *price = ((total - log2_fixed(count + 1)) / (256 / BIT)).clamp(1, 15 * BIT);
    }
    prices
}

pub(super) fn halve(counts: &mut [u32]) {
    counts.iter_mut().for_each(|count| *count -= *count / 2);
}
