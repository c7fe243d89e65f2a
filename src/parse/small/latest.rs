//! The latest occurrence of the strings of a few lengths, the *rungs*: one hash table for each.
//!
//! A search asks the lowest rung, measures the match, and then asks the first rung above its
//! length. So every answer is longer than the one before, and is the nearest that long. That is
//! close to what a search tree gives, but entering a position takes no load and no comparison.
//!
//! A string is entered when its last byte arrives. Nothing is ever half entered, so the tables go
//! on from one block to the next as they are.

use std::ops::Range;

use crate::base::memory;
use crate::plan::rows::word;

pub(super) const RUNGS: [usize; 11] = [3, 4, 5, 6, 8, 12, 16, 24, 40, 64, 96];
const TOP: usize = RUNGS[RUNGS.len() - 1];

/// An entry is the low bits of a position, above a tag that spares most looks at the text.
const TAG_BITS: u32 = 7;
const POSITION_MASK: u32 = u32::MAX >> TAG_BITS;

/// Odd, and otherwise arbitrary: one for each word of the longest string.
const FACTORS: [u64; 12] = {
    let (mut factors, mut index) = ([0x9E37_79B1_85EB_CA87u64; 12], 1);
    while index < factors.len() {
        factors[index] = factors[index - 1].wrapping_mul(0xC2B2_AE3D_27D4_EB4F);
        index += 1;
    }
    factors
};

/// The index of the first rung that is longer than `len`; past the last, if none is.
#[inline(always)]
pub(super) fn rung_above(len: usize) -> usize {
    const ABOVE: [u8; TOP + 1] = {
        let (mut above, mut len, mut rung) = ([0; TOP + 1], 0, 0);
        while len <= TOP {
            rung += (RUNGS[rung] == len) as usize;
            above[len] = rung as u8;
            len += 1;
        }
        above
    };
    ABOVE[len.min(TOP)].into()
}

/// The hash of a string of up to eight bytes, which stands at the top of `word`.
#[inline(always)]
fn hash_short(word: u64) -> u64 {
    word.wrapping_mul(FACTORS[0])
}

/// The hash of a string of four bytes times three or more. Strings with one end share most terms.
#[inline(always)]
fn hash_long(string: &[u8]) -> u64 {
    let (head, words) = string.as_rchunks();
    let head = head
        .first_chunk()
        .map_or(0, |head| u32::from_le_bytes(*head));
    let mut sum = u64::from(head).wrapping_mul(FACTORS[FACTORS.len() - 1]);
    for (word, &factor) in words.iter().rev().zip(&FACTORS) {
        sum = sum.wrapping_add(u64::from_le_bytes(*word).wrapping_mul(factor));
    }
    sum
}

#[derive(Default)]
pub(super) struct Latest {
    /// The rungs' tables, one after another.
    entries: Vec<u32>,
    bits: u32,
}

impl Latest {
    pub(super) fn bits(&self) -> u32 {
        self.bits
    }

    /// Empties the tables, and gives each `1 << bits` entries.
    pub(super) fn reset(&mut self, bits: u32) {
        match self.entries.get_mut(..RUNGS.len() << bits) {
            Some(entries) => entries.fill(0),
            None => self.entries = memory::zeroed(RUNGS.len() << bits),
        }
        self.bits = bits;
    }

    #[inline(always)]
    fn locate(&self, rung: usize, hash: u64) -> (usize, u32) {
        let top = hash >> (64 - TAG_BITS - self.bits);
        let tag = top as u32 % (1 << TAG_BITS);
        ((rung << self.bits) + (top >> TAG_BITS) as usize, tag)
    }

    /// Enters the strings of `text` whose last bytes are at `lasts`. `base` is its position.
    #[inline(always)]
    pub(super) fn enter(&mut self, text: &[u8], base: u64, mut lasts: Range<usize>) {
        if lasts.start < TOP {
            // The strings that would start before the text are entered too, and do no harm.
            let mut padded = [0; 2 * TOP];
            let len = lasts.end.min(TOP);
            padded[TOP..][..len].copy_from_slice(&text[..len]);
            for last in lasts.start..len {
                self.enter_ending(&padded[..=TOP + last], base + last as u64 + 1);
            }
            lasts.start = TOP;
        }
        for last in lasts {
            self.enter_ending(&text[..=last], base + last as u64 + 1);
        }
    }

    #[inline(always)]
    fn enter_ending(&mut self, text: &[u8], end: u64) {
        let tail: &[u8; TOP] = text.last_chunk().expect("the text is padded");
        // Written out, so that each length is a constant and the hashes share their terms.
        macro_rules! each_rung {
            ($($rung:literal)*) => {
                const _: [usize; RUNGS.len()] = [$($rung),*];
                $(self.enter_at::<$rung>(tail, end);)*
            };
        }
        each_rung!(0 1 2 3 4 5 6 7 8 9 10);
    }

    #[inline(always)]
    fn enter_at<const RUNG: usize>(&mut self, tail: &[u8; TOP], end: u64) {
        let len = const { RUNGS[RUNG] };
        let hash = match len {
            ..=8 => hash_short(word(tail, TOP - 8) & u64::MAX << (64 - 8 * len.min(8))),
            _ => hash_long(&tail[TOP - len..]),
        };
        let (slot, tag) = self.locate(RUNG, hash);
        self.entries[slot] = (end as u32).wrapping_sub(len as u32) << TAG_BITS | tag;
    }

    /// How far before `position` a rung's worth of `string` may last have started. `first` is
    /// the string's first word.
    #[inline(always)]
    pub(super) fn distance(
        &self,
        rung: usize,
        (first, string): (u64, &[u8]),
        position: u64,
    ) -> Option<u64> {
        let len = *RUNGS.get(rung)?;
        let string = string.get(..len)?;
        let hash = match len {
            ..=8 => hash_short(first << (64 - 8 * len)),
            _ => hash_long(string),
        };
        let (slot, tag) = self.locate(rung, hash);
        let entry = self.entries[slot];
        let distance = (position as u32).wrapping_sub(entry >> TAG_BITS) & POSITION_MASK;
        (entry % (1 << TAG_BITS) == tag).then_some(distance.into())
    }
}
