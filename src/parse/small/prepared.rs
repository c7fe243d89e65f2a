//! What the parsers of small blocks work out once about a dictionary.

use std::sync::OnceLock;

use super::latest::Latest;
use crate::plan::rows::word;

/// An entry is a position above a tag.
const TAG_BITS: u32 = 12;

/// Each parser's tables are built when it first asks for them.
#[derive(Default)]
pub(crate) struct PreparedText {
    greedy: OnceLock<Starts>,
    priced: OnceLock<Latest>,
}

/// The last start of each string of 6 and of 12 bytes. Both tables together fit a second-level
/// cache beside the text, which matters more than the strings that they lose.
pub(super) struct Starts {
    short: Vec<u32>,
    long: Vec<u32>,
    bits: u32,
}

impl PreparedText {
    /// The tables take up to 92 bytes for each of the text's, so a longer one goes without.
    pub(crate) const MAX_LEN: usize = 1 << (u32::BITS - TAG_BITS);

    pub(super) fn starts(&self, text: &[u8]) -> &Starts {
        self.greedy.get_or_init(|| Starts::new(text))
    }

    pub(super) fn latest(&self, text: &[u8]) -> &Latest {
        self.priced.get_or_init(|| {
            let mut latest = Latest::default();
            latest.reset(text.len().next_power_of_two().ilog2().max(8));
            latest.enter(text, 0, 0..text.len());
            latest
        })
    }
}

impl Starts {
    fn new(text: &[u8]) -> Self {
        let bits = text.len().next_power_of_two().ilog2().max(12) - 2;
        let (short, long) = (vec![0; 1 << bits], vec![0; 1 << bits]);
        let mut starts = Self { short, long, bits };
        for at in 0..text.len().saturating_sub(11) {
            let (first, entry) = (word(text, at), (at as u32) << TAG_BITS);
            let (slot, tag) = starts.locate(first << 16);
            starts.short[slot] = entry | tag;
            let (slot, tag) = starts.locate(join(first, word(text, at + 4)));
            starts.long[slot] = entry | tag;
        }
        starts
    }

    #[inline(always)]
    fn locate(&self, key: u64) -> (usize, u32) {
        let top = key.wrapping_mul(0x9E37_79B1_85EB_CA87) >> (64 - TAG_BITS - self.bits);
        ((top >> TAG_BITS) as usize, top as u32 % (1 << TAG_BITS))
    }

    #[inline(always)]
    fn find(&self, table: &[u32], key: u64) -> (bool, usize) {
        let (slot, tag) = self.locate(key);
        (
            table[slot] % (1 << TAG_BITS) == tag,
            (table[slot] >> TAG_BITS) as usize,
        )
    }

    /// Whether the text seems to have the word's first six bytes, and where.
    #[inline(always)]
    pub(super) fn short(&self, first: u64) -> (bool, usize) {
        self.find(&self.short, first << 16)
    }

    /// The same for twelve bytes, given as the words at their first and at their fifth.
    #[inline(always)]
    pub(super) fn long(&self, first: u64, fifth: u64) -> (bool, usize) {
        self.find(&self.long, join(first, fifth))
    }
}

#[inline(always)]
fn join(first: u64, fifth: u64) -> u64 {
    first ^ (fifth >> 32).wrapping_mul(0xC2B2_AE3D_27D4_EB4F)
}
