//! The loops that deal phrases out to a chunk's arrays.
//!
//! Each does one thing, so that its values stay in registers. A value is stored whether it is needed
//! or not, and its array's end moves only if it is, which spares the branches.

use crate::format::codes::*;
use crate::window::BytePhrase;

/// Fewer phrases than this are dealt at a time. A byte then counts them, and needs no bounds check.
pub(super) const BATCH: usize = 256;

#[inline(always)]
pub(super) fn batch_of<T>(room: &mut [T]) -> &mut [T; BATCH] {
    room.first_chunk_mut().expect("a batch of spare room")
}

/// Copies the literals to `out`, which has 32 bytes to spare, and returns their count.
#[inline(always)]
pub(super) fn gather_literals(text: &[u8], phrases: &[BytePhrase], out: &mut [u8]) -> usize {
    let (mut at, mut filled) = (0, 0);
    let blind = text.len().saturating_sub(31).min(u32::MAX as usize);
    for phrase in phrases {
        let count = phrase.literals as usize;
        if count <= 32 && at < blind {
            out[filled..filled + 32].copy_from_slice(&text[at..at + 32]);
        } else {
            copy_slowly(&text[at..at + count], &mut out[filled..]);
        }
        filled += count;
        at += count + phrase.length as usize;
    }
    copy_slowly(&text[at..], &mut out[filled..]);
    filled + text.len() - at
}

/// Kept apart, or the compiler would join both copies in one call of `memcpy`.
#[inline(never)]
fn copy_slowly(from: &[u8], to: &mut [u8]) {
    to[..from.len()].copy_from_slice(from);
}

/// Writes the tokens, all but their sources. Returns the counts of literal and of match lengths.
#[inline(always)]
pub(super) fn deal_lengths(
    phrases: &[BytePhrase],
    tokens: &mut [u8],
    [runs, matches]: [&mut [u32; BATCH]; 2],
) -> [usize; 2] {
    let (mut run, mut matched) = (0_u8, 0_u8);
    for (phrase, token) in phrases.iter().zip(tokens) {
        let (literals, length) = (phrase.literals, phrase.length);
        *token = Token::new(literals, length, 0).0;
        runs[usize::from(run)] = literals.wrapping_sub(LITERAL_ESCAPE);
        run += u8::from(literals >= LITERAL_ESCAPE);
        matches[usize::from(matched)] = length.wrapping_sub(LONG_MATCH);
        matched += u8::from(length >= LONG_MATCH);
    }
    [run.into(), matched.into()]
}

/// Adds the tokens' sources, and writes each new offset less one. Returns their count.
#[inline(always)]
pub(super) fn deal_offsets(
    phrases: &[BytePhrase],
    reps: &mut RepeatOffsets,
    tokens: &mut [u8],
    offsets: &mut [u64; BATCH],
) -> usize {
    let (mut count, mut recent) = (0_u8, *reps);
    for (phrase, token) in phrases.iter().zip(tokens) {
        let source = recent.enter(phrase.offset);
        *token |= Token::new(0, MIN_MATCH, source).0;
        offsets[usize::from(count)] = phrase.offset - 1;
        count += u8::from(source == NEW_OFFSET);
    }
    *reps = recent;
    count.into()
}
