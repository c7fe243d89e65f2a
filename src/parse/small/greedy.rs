//! The greedy parse of a frame's first block, if it is small.
//!
//! Positions fit 16 bits, and the tables are as small as the block, so emptying them costs little
//! and they stay in the first-level cache. The time goes into wrong guesses at branches, so there
//! is one branch for whether a position has a match, and none for which is taken or how far back
//! it starts.

use std::hint::select_unpredictable as pick;

use super::prepared::PreparedText;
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

    #[inline(always)]
    fn word_before(&self, at: usize) -> u64 {
        u64::from_le_bytes(
            *self.0[at % MAX_LEN..]
                .first_chunk()
                .expect("a margin precedes"),
        )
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
    // Both offsets are at most `at`, so neither reads before the text.
    let (mut at, mut anchor, mut last, mut older) = (1, 0, 1, 1);
    // A search reads a word, and the one a byte ahead.
    while at + 9 <= len {
        let here = text.word(at);
        let (far, near) = (long.swap(here, at), short.swap(here, at));
        let resumes = text.word(at + 1 - last) as u32 == (here >> 8) as u32;
        if !(resumes | (text.word(near) as u32 == here as u32)) {
            at += 1 + ((at - anchor) >> SKIP_BITS);
            continue;
        }
        let next = text.word(at + 1);
        let ahead = long.swap(next, at + 1);
        // A candidate's worth in half bytes, above its start and its offset. The bonus favours
        // offsets that cost nothing, and starts that leave no literal. One with under four bytes
        // is worth less than the one that has brought us here.
        let key = |word: u64, start: usize, offset: usize, bonus: u32| {
            let agreeing = (text.word(start - offset) ^ word).trailing_zeros() / 8;
            u64::from(2 * agreeing + bonus) << 32 | (start << 16 | offset) as u64
        };
        let best = key(here, at, at - near, 4)
            .max(key(here, at, at - far, 3))
            .max(key(here, at, older, 5))
            .max(key(next, at + 1, at + 1 - ahead, 1))
            .max(pick(resumes, key(next, at + 1, last, 6), 0));
        let (start, offset) = (usize::from((best >> 16) as u16), usize::from(best as u16));
        (older, last) = (pick(offset == last, older, last), offset);
        let end = text.match_end(scene.cpu, start, last, len);
        let start = start
            - agree_back(text.word_before(start), text.word_before(start - last))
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
        short.swap(text.word(end - 2), end - 2);
        long.swap(text.word(end - 1), end - 1);
        (at, anchor) = (end, end);
    }
}

/// At the first position with a match in the block or in the dictionary, it takes the longer.
#[inline(always)]
fn parse_with_dictionary(
    scene: &Scene,
    text: &Padded,
    (known, prepared): (&[u8], &PreparedText),
    mut own: Table,
    phrases: &mut Vec<BytePhrase>,
) {
    let (cpu, len, starts) = (scene.cpu, scene.text.len(), prepared.starts(known));
    let (mut at, mut anchor) = (0, 0);
    while at + 8 <= len {
        let here = text.word(at);
        let near = own.swap(here, at);
        let is_near = ((text.word(near) ^ here) << 24 == 0) & (at > 0);
        let (has_short, short) = starts.short(here);
        if !(is_near | has_short) {
            at += 1 + ((at - anchor) >> SKIP_BITS);
            continue;
        }
        let (has_long, long) = starts.long(here, text.word(at + 4));
        let source = pick(has_long & (at + 12 <= len), long, pick(has_short, short, 0));
        let agreeing = match known[source..].first_chunk() {
            Some(first) => equal_bytes(cpu, text.chunk(at), first).prefix_len(),
            None => 32,
        };
        let far_len = match agreeing {
            32 => common_prefix(cpu, &scene.text[at..], &known[source..]),
            _ => agreeing.min(len - at),
        };
        let near_len =
            text.match_end(cpu, at, pick(is_near, at - near, 0), pick(is_near, len, at)) - at;
        // A near offset saves about two literals.
        let takes_near = is_near & (near_len + 2 >= far_len);
        let length = pick(takes_near, near_len, far_len);
        if length < 5 {
            at += 1;
            continue;
        }
        let far_before = known[..source].last_chunk().copied();
        let before = pick(
            takes_near,
            text.word_before(near),
            far_before.map_or(0, u64::from_le_bytes),
        );
        let room = pick(takes_near, near, 8 * usize::from(far_before.is_some()));
        let back = agree_back(text.word_before(at), before)
            .min(room)
            .min(at - anchor);
        phrases.push(BytePhrase {
            literals: (at - back - anchor) as u32,
            length: (back + length) as u32,
            offset: pick(takes_near, at - near, at + known.len() - source) as u64,
        });
        own.swap(text.word(at + 1), at + 1);
        (at, anchor) = (at + length, at + length);
        own.swap(text.word(at - 2), at - 2);
    }
}

/// How many bytes of two words agree, from the last one back.
#[inline(always)]
fn agree_back(a: u64, b: u64) -> usize {
    (a ^ b).leading_zeros() as usize / 8
}
