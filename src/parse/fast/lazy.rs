//! Compares several recent occurrences, and waits a byte or two in case a better match starts there.

use std::ops::Range;

use super::Parse;
use crate::parse::level::Lazy;
use crate::parse::rows::{Rows, word};
use crate::text::compare::common_prefix;

/// Rows are prefetched this many positions ahead.
const AHEAD: usize = 8;
/// Only this many positions at each end of a long match are entered in the rows.
const EDGE: usize = 32;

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

/// The best match at `at`, which is then entered in the rows.
#[inline(always)]
fn search(rows: &mut Rows, depth: u32, parse: &Parse, at: usize) -> Found {
    let (text, block) = (parse.text, parse.block);
    let here = word(text, at);
    let length_from = |source: usize| match word(text, source) ^ here {
        0 => 8 + parse.match_len(at + 8, at - source),
        differing => differing.trailing_zeros() as usize / 8,
    };
    let mut best = Found {
        gain: 2,
        ..Found::default()
    };
    for (offset, bits) in parse.recent.into_iter().zip([0, 2]) {
        if offset <= at {
            best.consider(length_from(at - offset), offset as u64, bits);
        }
    }
    for source in rows.candidates(here).take(depth as usize) {
        if parse.reaches(at, source) {
            best.consider(
                length_from(source),
                (at - source) as u64,
                (at - source).ilog2() + 1,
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
        if best.length == 0 {
            at += 1 + ((at - parse.anchor.max(gap.start)) >> 8);
            continue;
        }
        let mut next = at + 1;
        while next <= at + lazy.patience && next < gap.end && best.length < 64 {
            let later = search(rows, lazy.depth, parse, next);
            if later.gain > best.gain + 1 + 3 * (next - at) as i32 {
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
