//! The greedy parse of a frame's first block, if it is small.
//!
//! Positions fit 16 bits, and the tables are as small as the block, so emptying them costs little
//! and they stay in the first-level cache. The time goes into wrong guesses at branches, so there
//! is one branch for whether a position has a match, and none for which is taken or how far back
//! it starts.

use std::hint::select_unpredictable as pick;

use super::latest::{PreparedText, rung_above};
use super::search::Scene;
use crate::arch::{Cpu, equal_bytes};
use crate::base::compare::common_prefix;
use crate::window::BytePhrase;

const MAX_LEN: usize = 32 << 10;
const TABLE_BITS: u32 = 13;
/// The step grows by one for each `1 << SKIP_BITS` bytes without a match.
const SKIP_BITS: u32 = 6;

#[derive(Default)]
pub(crate) struct GreedyParser(Option<Box<Memory>>);

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Memory {
    text: Padded,
    tables: [[u16; 1 << TABLE_BITS]; 2],
}

/// A copy of the block between margins, so that no read needs a test. What the margin after it
/// holds is left from other blocks, and must not show in the result.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Padded([u8; 8 + MAX_LEN + 32]);

impl Padded {
    #[inline(always)]
    fn chunk<const N: usize>(&self, at: usize) -> &[u8; N] {
        self.0[8 + at % MAX_LEN..]
            .first_chunk()
            .expect("a margin follows")
    }

    #[inline(always)]
    fn word(&self, at: usize) -> u64 {
        u64::from_le_bytes(*self.chunk(at))
    }

    /// How many of the eight bytes before two positions agree, from the last one back.
    #[inline(always)]
    fn agree_before(&self, a: usize, b: usize) -> usize {
        let word = |at: usize| {
            u64::from_le_bytes(*self.0[at % MAX_LEN..].first_chunk().expect("a margin"))
        };
        (word(a) ^ word(b)).leading_zeros() as usize / 8
    }

    /// Where a match that starts at `at` ends, by `len` at the latest.
    #[inline(always)]
    fn match_end(&self, cpu: Cpu, mut at: usize, offset: usize, len: usize) -> usize {
        loop {
            let equal = equal_bytes(cpu, self.chunk(at), self.chunk(at - offset));
            at += equal.prefix_len();
            if !equal.all() || at >= len {
                return at.min(len);
            }
        }
    }
}

/// The latest positions by the hash of their first bytes.
struct Table<'a> {
    entries: &'a mut [u16; 1 << TABLE_BITS],
    mask: usize,
    /// It also shifts out the bytes that do not count.
    factor: u64,
}

impl<'a> Table<'a> {
    #[inline(always)]
    fn new(entries: &'a mut [u16; 1 << TABLE_BITS], hashed: usize, text_len: usize) -> Self {
        let len = (2 * text_len).next_power_of_two().min(entries.len());
        entries[..len].fill(0);
        Self {
            entries,
            mask: len - 1,
            factor: 0x9E37_79B1_85EB_CA87 << (64 - 8 * hashed),
        }
    }

    /// Enters `at`, and returns the position that was there.
    #[inline(always)]
    fn swap(&mut self, word: u64, at: usize) -> usize {
        let slot = (word.wrapping_mul(self.factor) >> (64 - TABLE_BITS)) as usize & self.mask;
        std::mem::replace(&mut self.entries[slot], at as u16).into()
    }
}

impl GreedyParser {
    /// Replaces `phrases` with those of a block that has at most 32 KiB, and no more than the window.
    #[inline(always)]
    pub(crate) fn parse(&mut self, scene: &Scene, phrases: &mut Vec<BytePhrase>) {
        let Memory { text, tables } = &mut **self.0.get_or_insert_with(bytemuck::zeroed_box);
        let (len, [short, long]) = (scene.text.len(), tables);
        text.0[8..][..MAX_LEN][..len].copy_from_slice(scene.text);
        phrases.clear();
        match scene.dictionary {
            Some(known) => {
                parse_with_dictionary(scene, text, known, Table::new(short, 5, len), phrases)
            }
            None => {
                let tables = [Table::new(short, 4, len), Table::new(long, 8, len)];
                parse_alone(scene, text, tables, phrases);
            }
        }
    }
}

#[inline(always)]
fn parse_alone(
    scene: &Scene,
    text: &Padded,
    [mut short, mut long]: [Table; 2],
    phrases: &mut Vec<BytePhrase>,
) {
    let len = scene.text.len();
    let (mut at, mut anchor, mut last) = (1, 0, 1);
    let shortest = u64::MAX >> (64 - 8 * 4);
    // A search reads a word, and the one a byte ahead.
    while at + 9 <= len {
        let here = text.word(at);
        let (far, near) = (long.swap(here, at), short.swap(here, at));
        let resumes = text.word(at + 1 - last) as u32 == (here >> 8) as u32;
        let near_bits = text.word(near) ^ here;
        if !(resumes | (near_bits & shortest == 0)) {
            at += 1 + ((at - anchor) >> SKIP_BITS);
            continue;
        }
        let next = text.word(at + 1);
        let ahead = long.swap(next, at + 1);
        // Each candidate as the bytes that agree, less a toll, above its start and its offset.
        let key = |bits: u64, bonus: u32, start: usize, offset: usize| {
            u64::from(bits.trailing_zeros() / 8 * 2 + bonus) << 32 | (start << 16 | offset) as u64
        };
        let resumed = key(text.word(at + 1 - last) ^ next, 6, at + 1, last);
        let best = key(near_bits, 4, at, at - near)
            .max(key(text.word(far) ^ here, 3, at, at - far))
            .max(key(text.word(ahead) ^ next, 1, at + 1, at + 1 - ahead))
            .max(pick(resumes, resumed, 0));
        let start = usize::from((best >> 16) as u16);
        last = usize::from(best as u16);
        let end = text.match_end(scene.cpu, start, last, len);
        let start = start
            - text
                .agree_before(start, start - last)
                .min(start - anchor.max(last));
        phrases.push(BytePhrase {
            literals: (start - anchor) as u32,
            length: (end - start) as u32,
            offset: last as u64,
        });
        // Near the block's end these read the margin, but then no search follows.
        short.swap(next, at + 1);
        long.swap(text.word(at + 2), at + 2);
        short.swap(text.word(at + 2), at + 2);
        long.swap(text.word(end - 2), end - 2);
        short.swap(text.word(end - 1), end - 1);
        (at, anchor) = (end, end);
    }
}

/// At the first position with a match in the block or in the dictionary, it takes the longest that
/// two more looks into the dictionary find.
#[inline(always)]
fn parse_with_dictionary(
    scene: &Scene,
    text: &Padded,
    (known, PreparedText(tables)): (&[u8], &PreparedText),
    mut own: Table,
    phrases: &mut Vec<BytePhrase>,
) {
    let (cpu, len, end) = (scene.cpu, scene.text.len(), known.len());
    let (mut at, mut anchor) = (0, 0);
    let climbs = 3;
    let gap = 0;
    while at + 8 <= len {
        let (here, string) = (text.word(at), &scene.text[at..]);
        let near = own.swap(here, at);
        let is_near = ((text.word(near) ^ here) << 24 == 0) & (at > 0);
        let mut distance = tables.distance(rung_above(5), (here, string), end as u64);
        if !(is_near | distance.is_some()) {
            at += 1 + ((at - anchor) >> SKIP_BITS);
            continue;
        }
        let (mut length, mut offset) = (0, 0);
        for _ in 0..climbs {
            let Some(source) = distance.and_then(|back| end.checked_sub(back as usize)) else {
                break;
            };
            let agreeing = match known[source..].first_chunk() {
                Some(first) => equal_bytes(cpu, text.chunk(at), first).prefix_len(),
                None => 32,
            };
            let found = match agreeing {
                32 => common_prefix(cpu, string, &known[source..]),
                _ => agreeing.min(string.len()),
            };
            if found <= length {
                break;
            }
            (length, offset) = (found, at + end - source);
            distance = tables.distance(rung_above(length + gap), (here, string), end as u64);
        }
        if is_near {
            // A near offset saves about two literals.
            let found = text.match_end(cpu, at, at - near, len) - at;
            (length, offset) = pick(found + 2 >= length, (found, at - near), (length, offset));
        }
        if length < 5 {
            at += 1;
            continue;
        }
        let back = scene.reach_back(anchor, at, offset as u64);
        phrases.push(BytePhrase {
            literals: (at - back - anchor) as u32,
            length: (back + length) as u32,
            offset: offset as u64,
        });
        own.swap(text.word(at + 1), at + 1);
        (at, anchor) = (at + length, at + length);
        own.swap(text.word(at - 2), at - 2);
    }
}
