//! Writes a DNA block's payload: side strings first, then phrases.

use super::diagonal::{Diagonal, Recent};
use super::reference::{FLAGS_SHIFT, HAS_URACIL, SideHistories, USES_REFERENCE};
use super::tokens::{Source, write_length};
use crate::arch::Cpu;
use crate::base::threads::Threads;
use crate::base::varint;
use crate::entropy::{ArrayEncoder, BitWriter, Effort};
use crate::level::Level;
use crate::plain::PlainWriter;
use crate::transform::dna::text::{Bases, Sides, SplitBlock};

/// An optimal parse gains nothing on a shorter side string.
const SHORT_SIDE: usize = 1 << 10;

/// A bound on the payload. Arrays that would grow are stored, so the worst chunk list is one of
/// two-byte matches, each with a token, an offset code and four bytes of extra bits.
pub(crate) fn most_payload(parts: &SplitBlock) -> usize {
    parts.bases.len() as usize / 4 + 3 * parts.sides.len() + 256
}

/// Writes all that precedes the phrases.
pub(crate) fn write_sides(
    cpu: Cpu,
    parts: &SplitBlock,
    histories: Option<&SideHistories>,
    level: Level,
    plain: &mut PlainWriter,
    out: &mut Vec<u8>,
) {
    let has_uracil = !parts.sides.uracil.is_empty();
    let flags =
        u64::from(has_uracil) * HAS_URACIL + u64::from(histories.is_some()) * USES_REFERENCE;
    varint::write(out, flags << FLAGS_SHIFT | parts.bases.len());
    let present = Sides::COUNT - usize::from(!has_uracil);
    for (index, side) in parts.sides.strings().into_iter().enumerate().take(present) {
        varint::write(out, side.len() as u64);
        if !side.is_empty() {
            let is_short = side.len() < SHORT_SIDE;
            let level = if is_short { Level::new(1) } else { level };
            let history = histories.map(|histories| &histories.0[index]);
            let history = history.map(|history| (history.bytes(), history.index()));
            plain.write_after(cpu, history, side, level, &Threads::ONE, out);
        }
    }
}

/// Bases that equal their sources on a diagonal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BasePhrase {
    pub(crate) start: u64,
    pub(crate) end: u64,
    pub(crate) diagonal: Diagonal,
    /// The base before it xor its source on that diagonal, or 0 if that is not known.
    pub(crate) change: u8,
}

/// Spells the phrases of a block.
pub(crate) struct PhraseWriter<'a> {
    bases: &'a Bases,
    /// The position of the first of `bases`.
    block_start: u64,
    tokens: Vec<u8>,
    copy_lengths: Vec<u8>,
    literal_lengths: Vec<u8>,
    literals: Bases,
    extra: BitWriter<'a>,
    recent: Recent,
    /// The last phrase. Its length is not written yet, since the next may continue it.
    last: BasePhrase,
}

impl<'a> PhraseWriter<'a> {
    /// The most that `finish` writes besides 2 bits for each base.
    const MAX_OVERHEAD: usize = 9;

    /// `extra` gathers the extra bits, and must be empty.
    pub(crate) fn new(bases: &'a Bases, block_start: u64, extra: &'a mut Vec<u8>) -> Self {
        let recent = Recent::default();
        Self {
            bases,
            block_start,
            tokens: Vec::new(),
            copy_lengths: Vec::new(),
            literal_lengths: Vec::new(),
            literals: Bases::default(),
            extra: BitWriter::new(extra),
            recent,
            last: BasePhrase {
                start: block_start,
                end: block_start,
                diagonal: recent.0[0],
                change: 0,
            },
        }
    }

    pub(crate) fn recent(&self) -> &Recent {
        &self.recent
    }

    pub(crate) fn last(&self) -> BasePhrase {
        self.last
    }

    /// Adds a phrase, and the bases before it as literals or a substitution. An empty phrase
    /// serves to mark a substitution that another follows.
    #[inline(always)]
    pub(crate) fn push(&mut self, mut phrase: BasePhrase) {
        let from = self.last.end;
        let (diagonal, literals) = (phrase.diagonal, phrase.start - from);
        let stays = diagonal == self.last.diagonal;
        if stays && literals == 0 && !self.tokens.is_empty() {
            self.last.end = phrase.end;
            return;
        }
        if stays && literals == 1 && phrase.change > 0 {
            self.end_phrase();
            self.tokens.push(phrase.change - 1);
            phrase.start = from;
        } else if phrase.start < phrase.end {
            self.end_phrase();
            self.add_literals(phrase.start);
            self.literal_lengths
                .push(write_length(literals, &mut self.extra));
            let source = Source::of(diagonal, phrase.start, literals, &self.recent);
            self.tokens.push(source.write(&mut self.extra));
            self.recent.replace(source.replaces(), diagonal);
        } else {
            return;
        }
        self.last = phrase;
    }

    #[inline(always)]
    fn end_phrase(&mut self) {
        if !self.tokens.is_empty() {
            let len = self.last.end - self.last.start;
            self.copy_lengths
                .push(write_length(len - 1, &mut self.extra));
        }
    }

    fn add_literals(&mut self, end: u64) {
        self.literals.reserve(end - self.last.end);
        self.literals.extend_from(
            self.bases,
            self.last.end - self.block_start,
            end - self.block_start,
        );
    }

    /// Appends the arrays and the extra bits, or if that is shorter the whole block as literals.
    pub(crate) fn finish(
        mut self,
        cpu: Cpu,
        arrays: &mut ArrayEncoder,
        effort: Effort,
        out: &mut Vec<u8>,
    ) {
        let (start, end) = (out.len(), self.block_start + self.bases.len());
        self.end_phrase();
        self.add_literals(end);
        for array in [
            &self.tokens,
            &self.copy_lengths,
            &self.literal_lengths,
            self.literals.padded_bytes(),
        ] {
            arrays.encode(cpu, array, effort, out);
        }
        out.extend_from_slice(self.extra.into_bytes());
        if out.len() - start > self.bases.len() as usize / 4 + Self::MAX_OVERHEAD {
            out.truncate(start);
            PhraseWriter::new(self.bases, self.block_start, &mut Vec::new())
                .finish(cpu, arrays, effort, out);
        }
    }
}
