//! The greedy parse, for small blocks at levels 1 and 2.
//!
//! It takes the first match that it finds: at the last offset, or at the latest occurrence of the
//! next eight bytes, or of the next five. A table has one position for each hash, and a tag beside
//! it that spares most loads of the text.
//!
//! Two probes a position make it quick. It pays with size: it sees only the latest occurrence, and
//! never waits for a better match.

use std::ops::Range;

use super::state::Parse;
use crate::plan::rows::{TAG_BITS, TAG_MASK, clear, hash, word};

/// The step grows by one for each `1 << SKIP_BITS` bytes without a match.
const SKIP_BITS: u32 = 7;

#[derive(Default)]
pub(super) struct Greedy {
    short: Vec<u32>,
    long: Vec<u32>,
}

/// Positions by the hash of their first `LEN` bytes.
struct HashTable<'a, const LEN: u32> {
    entries: &'a mut [u32],
    bits: u32,
}

impl<'a, const LEN: u32> HashTable<'a, LEN> {
    #[inline(always)]
    fn new(entries: &'a mut [u32]) -> Self {
        let bits = entries.len().max(1).ilog2();
        Self { entries, bits }
    }

    /// Enters `at`, and returns the position that was there if its tag is the same.
    #[inline(always)]
    fn swap(&mut self, word: u64, at: usize) -> Option<usize> {
        let (slot, tag) = hash::<LEN>(word, self.bits);
        let entry = std::mem::replace(&mut self.entries[slot], (at as u32) << TAG_BITS | tag);
        (entry & TAG_MASK == tag).then_some((entry >> TAG_BITS) as usize)
    }
}

impl Greedy {
    #[inline(always)]
    pub(super) fn reset(&mut self, size_bits: u32, text: &[u8], earlier: Range<usize>) {
        clear(&mut self.short, 1 << size_bits.min(16));
        clear(&mut self.long, 1 << size_bits.min(17));
        let (mut short, mut long) = (
            HashTable::<5>::new(&mut self.short),
            HashTable::<8>::new(&mut self.long),
        );
        for at in earlier.step_by(2) {
            short.swap(word(text, at), at);
            long.swap(word(text, at), at);
        }
    }

    #[inline(always)]
    pub(super) fn parse(&mut self, parse: &mut Parse, gap: Range<usize>) {
        let text = parse.text;
        let (mut short, mut long) = (
            HashTable::<5>::new(&mut self.short),
            HashTable::<8>::new(&mut self.long),
        );
        let mut at = gap.start.max(1);
        while at < gap.end {
            let here = word(text, at);
            let long_source = long.swap(here, at);
            let short_source = short.swap(here, at);
            let last = parse.reps[0];
            if word(text, at + 1 - last) as u32 == (here >> 8) as u32 {
                parse.push(at + 1, 4 + parse.match_len(at + 5, last), last as u64);
            } else if let Some(source) = long_source
                && parse.reaches(at, source)
                && word(text, source) == here
            {
                parse.push_extended(at, 8 + parse.match_len(at + 8, at - source), at - source);
            } else if let Some(source) = short_source
                && parse.reaches(at, source)
                && let length @ 4.. = (word(text, source) ^ here).trailing_zeros() as usize / 8
                && !parse.by_chance(at, length, at - source)
            {
                let next = word(text, at + 1);
                if let Some(source) = long.swap(next, at + 1)
                    && parse.reaches(at + 1, source)
                    && word(text, source) == next
                {
                    let offset = at + 1 - source;
                    parse.push_extended(at + 1, 8 + parse.match_len(at + 9, offset), offset);
                } else {
                    let more = if length < 8 {
                        0
                    } else {
                        parse.match_len(at + 8, at - source)
                    };
                    parse.push_extended(at, length + more, at - source);
                }
            } else {
                at += 1 + ((at - parse.anchor.max(gap.start)) >> SKIP_BITS);
                continue;
            }
            let inside = at + 2;
            at = parse.anchor;
            if at >= gap.end {
                return;
            }
            short.swap(word(text, inside), inside);
            short.swap(word(text, at - 1), at - 1);
            long.swap(word(text, inside), inside);
            long.swap(word(text, at - 2), at - 2);
            // The offset before the last often resumes at once.
            while at < gap.end && word(text, at - parse.reps[1]) as u32 == word(text, at) as u32 {
                let offset = parse.reps[1];
                parse.push(at, 4 + parse.match_len(at + 4, offset), offset as u64);
                at = parse.anchor;
            }
        }
    }
}
