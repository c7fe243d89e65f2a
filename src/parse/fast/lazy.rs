//! The lazy parse, for small blocks at levels 3 and 4, and beside a reference.
//!
//! It compares several recent occurrences from a row, rates each by the bits that it saves, and
//! waits a byte in case a better match starts there.
//!
//! That is smaller than the greedy parse, and slower. The rating is a rule of thumb: unlike the
//! optimal parse it knows nothing of what the codes cost.

use std::ops::Range;

use super::state::Parse;
use crate::arch::prefetch;
use crate::base::compare::common_prefix;
use crate::level::Lazy;
use crate::plan::rows::{Rows, word};

/// Rows are prefetched this many positions ahead.
const AHEAD: usize = 8;
/// Only this many positions at each end of a long match are entered in the rows.
const EDGE: usize = 24;

#[derive(Clone, Copy, Default)]
struct Found {
    length: usize,
    offset: u64,
    /// Roughly the bits saved: four for each byte, less the offset's.
    gain: i32,
}

impl Found {
    #[inline(always)]
    fn consider(&mut self, length: usize, offset: u64, offset_bits: u32) {
        let gain = 4 * length as i32 - offset_bits as i32;
        *self = std::hint::select_unpredictable(
            gain > self.gain && length >= 3,
            Self {
                length,
                offset,
                gain,
            },
            *self,
        );
    }
}

#[inline(always)]
pub(super) fn insert(rows: &mut Rows, text: &[u8], positions: Range<usize>) {
    for at in positions {
        if let Some(ahead) = text.get(at + AHEAD..at + AHEAD + 8) {
            rows.prefetch(word(ahead, 0));
        }
        rows.insert(word(text, at), at);
    }
}

/// The length of the match at `at`, whose first word is `here`.
#[inline(always)]
fn length_from(parse: &Parse, here: u64, at: usize, source: usize) -> usize {
    match word(parse.text, source) ^ here {
        0 => 8 + parse.match_len(at + 8, at - source),
        differing => differing.trailing_zeros() as usize / 8,
    }
}

/// The best match at `at`, which is then entered in the rows.
#[inline(always)]
fn search(rows: &mut Rows, depth: u32, parse: &Parse, at: usize) -> Found {
    let (text, block) = (parse.text, parse.block);
    let here = word(text, at);
    // A match that saves no more than this does not pay for its token.
    let mut best = Found {
        gain: 2,
        ..Found::default()
    };
    for (offset, bits) in parse.reps.into_iter().zip([0, 2]) {
        if offset <= at {
            best.consider(
                length_from(parse, here, at, at - offset),
                offset as u64,
                bits,
            );
        }
    }
    // Sources are gathered first, so that their cache misses overlap.
    let (mut sources, mut count) = ([0; 16], 0);
    for (slot, source) in sources
        .iter_mut()
        .zip(rows.candidates(here).take(depth as usize))
    {
        prefetch(text, source);
        *slot = source;
        count += 1;
    }
    for &source in &sources[..count] {
        if !parse.reaches(at, source) {
            break;
        }
        // Sources get farther, so only a longer one can be better.
        let known = best.length.saturating_sub(7);
        if known == 0
            || at + known + 8 <= text.len() && word(text, source + known) == word(text, at + known)
        {
            let offset = at - source;
            best.consider(
                length_from(parse, here, at, source),
                offset as u64,
                offset.ilog2() + 1,
            );
        }
    }
    if let Some(reference) = block.reference {
        let position = block.base + at as u64;
        let last = parse.phrases.last().map(|phrase| (phrase.offset, 0));
        let offsets = reference.offsets(here, position).take(depth as usize);
        for (offset, bits) in offsets
            .map(|offset| (offset, offset.max(1).ilog2() + 1))
            .chain(last)
        {
            let source = block.history.source(position, offset);
            best.consider(common_prefix(block.cpu, &text[at..], source), offset, bits);
        }
    }
    insert(rows, text, at..at + 1);
    best
}

#[inline(always)]
pub(super) fn parse(rows: &mut Rows, lazy: Lazy, parse: &mut Parse, gap: Range<usize>) {
    let mut at = gap.start;
    while at < gap.end {
        let mut best = search(rows, lazy.depth, parse, at);
        if best.length == 0 || parse.by_chance(at, best.length, best.offset as usize) {
            at += 1 + ((at - parse.anchor.max(gap.start)) >> 8);
            continue;
        }
        let mut next = at + 1;
        while next <= at + lazy.patience && next < gap.end && best.length < 64 {
            let later = search(rows, lazy.depth, parse, next);
            // Each byte waited for is a literal, which the later match must pay for.
            if later.gain >= best.gain + 3 * (next - at) as i32 {
                (best, at) = (later, next);
            }
            next += 1;
        }
        if best.offset <= at as u64 {
            parse.push_extended(at, best.length, best.offset as usize);
        } else {
            parse.push(at, best.length, best.offset);
        }
        at = parse.anchor;
        let end = at.min(gap.end);
        if end > next + 2 * EDGE {
            insert(rows, parse.text, next..next + EDGE);
            next = end - EDGE;
        }
        insert(rows, parse.text, next..end);
    }
}
