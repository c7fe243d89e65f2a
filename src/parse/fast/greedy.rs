//! The greedy parse, for small blocks at levels 1 and 2.
//!
//! It takes the first match that it finds: at the last offset, or at the latest occurrence of the
//! next few bytes. With `DOUBLE` those are eight or else five, and without it six. A table has one
//! position for each hash, and a tag beside it that spares most loads of the text.
//!
//! So few probes make it quick. It pays with size: it sees only the latest occurrence, and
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

/// Positions by the hash of their first bytes.
struct HashTable<'a> {
    entries: &'a mut [u32],
    bits: u32,
    hashed: u32,
}

impl<'a> HashTable<'a> {
    #[inline(always)]
    fn new(entries: &'a mut [u32], hashed: u32) -> Self {
        let bits = entries.len().max(1).ilog2();
        Self {
            entries,
            bits,
            hashed,
        }
    }

    /// Enters `at`, and returns the position that was there if its tag is the same.
    #[inline(always)]
    fn swap(&mut self, word: u64, at: usize) -> Option<usize> {
        let (slot, tag) = hash::<8>(word << (64 - 8 * self.hashed), self.bits);
        let entry = std::mem::replace(&mut self.entries[slot], (at as u32) << TAG_BITS | tag);
        (entry & TAG_MASK == tag).then_some((entry >> TAG_BITS) as usize)
    }
}

impl Greedy {
    /// The short and the long table.
    #[inline(always)]
    fn tables(&mut self, is_double: bool) -> [HashTable<'_>; 2] {
        let short = HashTable::new(&mut self.short, if is_double { 5 } else { 6 });
        [short, HashTable::new(&mut self.long, 8)]
    }

    #[inline(always)]
    pub(super) fn reset(
        &mut self,
        (is_double, size_bits): (bool, u32),
        text: &[u8],
        earlier: Range<usize>,
    ) {
        clear(
            &mut self.short,
            1 << size_bits.min(15 + u32::from(is_double)),
        );
        clear(&mut self.long, usize::from(is_double) << size_bits.min(17));
        for table in &mut self.tables(is_double)[..1 + usize::from(is_double)] {
            for at in earlier.clone().step_by(2) {
                table.swap(word(text, at), at);
            }
        }
    }

    #[inline(always)]
    pub(super) fn parse<const DOUBLE: bool>(&mut self, parse: &mut Parse, gap: Range<usize>) {
        let (text, [mut short, mut long]) = (parse.text, self.tables(DOUBLE));
        let mut at = gap.start.max(1);
        while at < gap.end {
            let here = word(text, at);
            let long_source = if DOUBLE { long.swap(here, at) } else { None };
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
                && !(DOUBLE && parse.by_chance(at, length, at - source))
            {
                let next = word(text, at + 1);
                if DOUBLE
                    && let Some(source) = long.swap(next, at + 1)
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
            if DOUBLE {
                long.swap(word(text, inside), inside);
                long.swap(word(text, at - 2), at - 2);
            }
            // The offset before the last often resumes at once.
            while at < gap.end && word(text, at - parse.reps[1]) as u32 == word(text, at) as u32 {
                let offset = parse.reps[1];
                parse.push(at, 4 + parse.match_len(at + 4, offset), offset as u64);
                at = parse.anchor;
            }
        }
    }
}
