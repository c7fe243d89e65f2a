//! Phrases into a chunk.

use super::deal::{BATCH, batch_of, deal_lengths, deal_offsets, gather_literals};
use super::offsets::OffsetWriter;
use super::{DIFFERENCES, MAX_LITERALS, MAX_TOKENS};
use crate::arch::{Cpu, specialize};
use crate::base::memory::{append, at_least};
use crate::base::varint;
use crate::entropy::{ArrayEncoder, BitWriter, Effort, entropy_bits, histogram};
use crate::format::codes::*;
use crate::window::{BytePhrase, History};

/// A stretch of content with its phrases. What the phrases leave at its end is literals.
#[derive(Clone, Copy)]
pub(crate) struct Parsed<'a> {
    pub(crate) history: &'a History<'a>,
    pub(crate) start: u64,
    pub(crate) text: &'a [u8],
    pub(crate) phrases: &'a [BytePhrase],
}

impl Parsed<'_> {
    /// Each literal less the byte at the offset of the match before it; `None` if such a byte is
    /// out of reach. Literals before the first match stay as they are.
    pub(crate) fn differences(&self, out: &mut Vec<u8>) -> Option<()> {
        out.clear();
        let (mut at, mut offset) = (0, 0);
        let trailing = BytePhrase {
            literals: u32::MAX,
            ..BytePhrase::default()
        };
        for phrase in self.phrases.iter().chain([&trailing]) {
            let end = at + (self.text.len() - at).min(phrase.literals as usize);
            if offset == 0 {
                out.extend_from_slice(&self.text[at..end]);
                at = end;
            }
            while at < end {
                // The history of a frame's only block need not hold that block.
                let base = match offset <= (at as u64).min(self.history.window()) {
                    true => &self.text[at - offset as usize..],
                    false => self.history.source(self.start + at as u64, offset),
                };
                base.first()?;
                let pairs = self.text[at..end].iter().zip(base);
                at += pairs.len();
                out.extend(pairs.map(|(byte, base)| byte.wrapping_sub(*base)));
            }
            at += phrase.length as usize;
            offset = phrase.offset;
        }
        Some(())
    }
}

/// Reusable scratch for writing chunks.
#[derive(Default)]
pub(crate) struct ChunkWriter {
    arrays: ArrayEncoder,
    literals: Vec<u8>,
    differences: Vec<u8>,
    tokens: Vec<u8>,
    literal_lengths: Vec<u32>,
    match_lengths: Vec<u32>,
    /// New offsets less one.
    offsets: Vec<u64>,
    offset_writer: OffsetWriter,
    length_codes: [Vec<u8>; 2],
    extra: Vec<u8>,
    body: Vec<u8>,
}

/// How much of each of the writer's arrays a chunk fills.
#[derive(Clone, Copy, Default)]
struct Filled {
    literals: usize,
    literal_lengths: usize,
    match_lengths: usize,
    offsets: usize,
}

impl ChunkWriter {
    /// Appends one chunk. The parse must keep to `MAX_TOKENS` and `MAX_LITERALS`.
    pub(crate) fn write(&mut self, cpu: Cpu, parsed: Parsed, effort: Effort, out: &mut Vec<u8>) {
        specialize!(cpu, || self.write_body(cpu, parsed, effort));
        varint::write(out, parsed.text.len() as u64);
        varint::write(out, (self.body.len() + self.extra.len()) as u64);
        append(out, &self.body);
        append(out, &self.extra);
    }

    #[inline(always)]
    fn write_body(&mut self, cpu: Cpu, parsed: Parsed, effort: Effort) {
        let filled = self.split(cpu, parsed);
        let tokens = parsed.phrases.len();
        assert!(tokens <= MAX_TOKENS && filled.literals <= MAX_LITERALS);
        self.extra.clear();
        let mut extra = BitWriter::new(&mut self.extra);
        let lengths = [
            &self.literal_lengths[..filled.literal_lengths],
            &self.match_lengths[..filled.match_lengths],
        ];
        for (codes, lengths) in self.length_codes.iter_mut().zip(lengths) {
            codes.clear();
            codes.extend(lengths.iter().map(|&value| value as u8));
            for (codes, lengths) in codes.chunks_mut(32).zip(lengths.chunks(32)) {
                if lengths.iter().fold(0, |most, &value| value.max(most)) >= DIRECT_LENGTHS {
                    for (code, &value) in codes.iter_mut().zip(lengths) {
                        let coded = code_length(value);
                        if coded.bits > 0 {
                            extra.put(coded.extra, coded.bits);
                        }
                        *code = coded.code;
                    }
                }
            }
        }
        let long_matches = lengths[1]
            .iter()
            .filter(|&&more| more >= BASE_MATCH - LONG_MATCH)
            .count();
        self.body.clear();
        self.body.push(0);
        let mut mode = self.offset_writer.code(
            &mut self.offsets[..filled.offsets],
            (parsed.phrases, &self.tokens[..tokens]),
            (effort, 128 * long_matches > filled.offsets),
            &mut self.body,
            &mut extra,
        );
        extra.finish();
        let literals =
            if !matches!(effort, Effort::Fast) && self.differences_pay(parsed, filled.literals) {
                mode |= DIFFERENCES;
                &self.differences
            } else if tokens == 0 {
                parsed.text
            } else {
                &self.literals[..filled.literals]
            };
        self.body[0] = mode;
        let [literal_lengths, match_lengths] = &self.length_codes;
        let arrays = [
            literals,
            &self.tokens[..tokens],
            literal_lengths,
            match_lengths,
        ];
        for symbols in arrays.into_iter().chain(self.offset_writer.arrays(mode)) {
            self.arrays.encode(cpu, symbols, effort, &mut self.body);
        }
    }

    /// Deals the phrases out to the arrays.
    #[inline(always)]
    fn split(&mut self, cpu: Cpu, Parsed { text, phrases, .. }: Parsed) -> Filled {
        let mut filled = Filled::default();
        if phrases.is_empty() {
            filled.literals = text.len();
            return filled;
        }
        let literals = at_least(&mut self.literals, text.len().min(MAX_LITERALS) + 32);
        filled.literals = specialize!(cpu, || gather_literals(text, phrases, literals));
        let tokens = at_least(&mut self.tokens, phrases.len());
        let room = phrases.len() + BATCH;
        let literal_lengths = at_least(&mut self.literal_lengths, room);
        let match_lengths = at_least(&mut self.match_lengths, room);
        let offsets = at_least(&mut self.offsets, room);
        let mut reps = RepeatOffsets::INITIAL;
        for (phrases, tokens) in phrases.chunks(BATCH - 1).zip(tokens.chunks_mut(BATCH - 1)) {
            let lengths = [
                batch_of(&mut literal_lengths[filled.literal_lengths..]),
                batch_of(&mut match_lengths[filled.match_lengths..]),
            ];
            let [runs, matches] = specialize!(cpu, || deal_lengths(phrases, tokens, lengths));
            filled.literal_lengths += runs;
            filled.match_lengths += matches;
            let offsets = batch_of(&mut offsets[filled.offsets..]);
            filled.offsets +=
                specialize!(cpu, || deal_offsets(phrases, &mut reps, tokens, offsets));
        }
        filled
    }

    fn differences_pay(&mut self, parsed: Parsed, literals: usize) -> bool {
        if parsed.phrases.is_empty() || parsed.differences(&mut self.differences).is_none() {
            return false;
        }
        // Differences are slower to decode, and gain less from a context.
        let plain = entropy_bits(&histogram(&self.literals[..literals]));
        entropy_bits(&histogram(&self.differences)) < plain - plain / 32
    }
}
