//! The cheapest match to each position ahead.
//!
//! A key is a price of 20 bits, a slot of four and a length of eight, so that the least key is the
//! cheapest match and also says which it was, and trying sixteen lengths is a vector minimum.

use crate::format::codes::{LONG_MATCH, MATCH_ESCAPE, MIN_MATCH};

pub(super) const PRICE_SHIFT: u32 = 12;
pub(super) const NO_KEY: u32 = u32::MAX;
/// Matches are priced this many lengths at a time, from `MIN_MATCH` on.
pub(super) const LANES: usize = MATCH_ESCAPE as usize + 1;
/// The longest match that has a price.
pub(super) const MAX_LENGTH: usize = 255;
/// How far past a match's start keys may be touched.
pub(super) const REACH: usize = MAX_LENGTH + LANES;

/// Parts of keys, which add up to whole ones.
pub(super) type Lanes = [u32; LANES];

#[inline(always)]
pub(super) const fn key(price: u32, slot: usize, length: usize) -> u32 {
    price << PRICE_SHIFT | (slot as u32) << 8 | length as u32
}

#[inline(always)]
pub(super) fn slot_and_length(key: u32) -> (usize, usize) {
    ((key >> 8 & 15) as usize, usize::from(key as u8))
}

#[inline(always)]
pub(super) fn sum(a: &Lanes, b: &Lanes) -> Lanes {
    let mut sum = [0; LANES];
    for lane in 0..LANES {
        sum[lane] = a[lane] + b[lane];
    }
    sum
}

/// Lowers the keys for lengths up to `length`; `keys[0]` is the match's start. To `base` are added
/// the `short` part of each length, or the last of those and its `long` part.
#[inline(always)]
pub(super) fn enter(
    keys: &mut [u32; REACH],
    length: usize,
    base: u32,
    short: &Lanes,
    long: &[u32; REACH],
) {
    const FIRST: usize = MIN_MATCH as usize;
    let mut next = LONG_MATCH as usize;
    lower(
        &mut keys[FIRST..],
        base,
        short,
        (length + 1).min(next) - FIRST,
    );
    while next <= length {
        let parts = long[next..].first_chunk().expect("parts are padded");
        lower(
            &mut keys[next..],
            base + short[LANES - 1],
            parts,
            length + 1 - next,
        );
        next += LANES;
    }
}

/// Lowers at most `count` keys. The mask comes from a table: given a condition for each lane, the
/// compiler uses masked stores, which are very slow on some CPUs.
#[inline(always)]
fn lower(keys: &mut [u32], base: u32, parts: &Lanes, count: usize) {
    static MASKS: [Lanes; 2] = [[0; LANES], [NO_KEY; LANES]];
    let masks = &MASKS.as_flattened()[LANES - count.min(LANES)..][..LANES];
    let keys: &mut Lanes = keys.first_chunk_mut().expect("keys are padded");
    let mut lowered = *keys;
    for lane in 0..LANES {
        lowered[lane] = lowered[lane].min(base.wrapping_add(parts[lane]) | masks[lane]);
    }
    *keys = lowered;
}
