//! From phrases to the literals and sequences of one block after another.

use super::codes::*;
use super::frame::MAX_WINDOW;
use crate::arch::{Cpu, specialize};
use crate::base::memory::at_least;
use crate::entropy::histogram;
use crate::format::chunk::Parsed;
use crate::window::BytePhrase;

/// Literals are copied blindly, this many at a time.
const COPIED: usize = 16;

#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
pub(super) struct Sequence {
    /// The extra bits of the literal length, the match length and the offset, lowest first.
    pub(super) extra: u64,
    pub(super) extra_bits: u8,
    pub(super) codes: [u8; 3],
}

#[derive(Clone)]
pub(super) struct Counts {
    pub(super) literals: [u32; 256],
    pub(super) codes: [CodeCounts; 3],
}

/// A place in a parse, which may lie inside a phrase.
#[derive(Clone)]
pub(super) struct Cursor<'a> {
    pub(super) text: &'a [u8],
    pub(super) at: usize,
    /// The phrases that end after `at`, and where the first of them starts.
    pub(super) phrases: &'a [BytePhrase],
    pub(super) phrase_start: usize,
    window: u64,
    /// A reference is in reach at any distance, but only until the content fills the window.
    reference_until: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(parsed: Parsed<'a>) -> Self {
        let (origin, window) = (parsed.history.reference().len(), parsed.history.window());
        let room = window.saturating_sub(parsed.start - origin as u64);
        Self {
            text: parsed.text,
            at: 0,
            phrases: parsed.phrases,
            phrase_start: 0,
            window,
            reference_until: room.min(parsed.text.len() as u64) as usize,
        }
    }

    pub(super) fn max_block(&self) -> usize {
        self.window.min(MAX_BLOCK as u64) as usize
    }

    #[inline(always)]
    fn reaches(&self, offset: u64, end: usize) -> bool {
        offset <= self.window || end <= self.reference_until && offset <= MAX_WINDOW
    }
}

/// The symbols of a block, in memory that is reused.
#[derive(Default)]
pub(super) struct Collector {
    literals: Vec<u8>,
    sequences: Vec<Sequence>,
}

impl Collector {
    /// Moves `cursor` on to `end`, at most a block. A match that crosses either edge is cut there,
    /// and one that zstd cannot express becomes literals.
    pub(super) fn collect(
        &mut self,
        cpu: Cpu,
        cursor: &mut Cursor,
        end: usize,
        reps: &mut RepeatOffsets,
    ) -> (&[u8], &[Sequence], Counts) {
        let len = end - cursor.at;
        let literals = at_least(&mut self.literals, len + COPIED);
        let most = cursor.phrases.len().min(len / MIN_MATCH as usize);
        let sequences = at_least(&mut self.sequences, most);
        let filled = specialize!(cpu, || fill(cursor, end, reps, literals, sequences));
        let (literals, sequences) = (&literals[..filled.0], &sequences[..filled.1]);
        let mut counts = Counts {
            literals: histogram(literals),
            codes: [[0; CODES]; 3],
        };
        for sequence in sequences {
            for (counts, code) in counts.codes.iter_mut().zip(sequence.codes) {
                counts[usize::from(code) % CODES] += 1;
            }
        }
        (literals, sequences, counts)
    }
}

/// Returns the number of literals and of sequences.
#[inline(always)]
fn fill(
    cursor: &mut Cursor,
    end: usize,
    repeat_offsets: &mut RepeatOffsets,
    literals: &mut [u8],
    sequences: &mut [Sequence],
) -> (usize, usize) {
    let (text, mut anchor, mut next) = (cursor.text, cursor.at, cursor.phrase_start);
    let (mut filled, mut count, mut reps) = (0, 0, *repeat_offsets);
    let mut phrases = cursor.phrases;
    while let Some((phrase, rest)) = phrases.split_first() {
        let start = next + phrase.literals as usize;
        let stop = start + phrase.length as usize;
        let (from, to) = (start.max(anchor), stop.min(end));
        if from + MIN_MATCH as usize <= to && cursor.reaches(phrase.offset, to) {
            let run = from - anchor;
            match text[anchor..].first_chunk::<COPIED>() {
                Some(bytes) if run <= COPIED => literals[filled..][..COPIED].copy_from_slice(bytes),
                _ => copy_run(&text[anchor..from], &mut literals[filled..]),
            }
            let offset_value = reps.enter(phrase.offset as u32, run > 0);
            sequences[count] = Sequence::new(run as u32, (to - from) as u32, offset_value);
            (filled, count, anchor) = (filled + run, count + 1, to);
        }
        if stop > end {
            break;
        }
        (phrases, next) = (rest, stop);
    }
    copy_run(&text[anchor..end], &mut literals[filled..]);
    (cursor.at, cursor.phrases, cursor.phrase_start) = (end, phrases, next);
    *repeat_offsets = reps;
    (filled + end - anchor, count)
}

/// Kept apart, or the compiler would join both copies in one call of `memcpy`.
#[inline(never)]
fn copy_run(run: &[u8], to: &mut [u8]) {
    to[..run.len()].copy_from_slice(run);
}

impl Sequence {
    #[inline(always)]
    fn new(literals: u32, length: u32, offset_value: u32) -> Self {
        let (run, matched) = (literal_length_code(literals), match_length_code(length));
        let offset_bits = (offset_value | 1).ilog2() as u8;
        let low = |value: u32, bits: u8| u64::from(value & !(u32::MAX << bits));
        let extra = low(offset_value, offset_bits) << matched.bits;
        let extra = (extra | low(length - MIN_MATCH, matched.bits)) << run.bits;
        Self {
            extra: extra | low(literals, run.bits),
            extra_bits: run.bits + matched.bits + offset_bits,
            codes: [run.code, offset_bits, matched.code],
        }
    }
}
