//! Writing a stream with phrases or without, whichever a sample favours.

use crate::arch::Cpu;
use crate::base::threads::Threads;
use crate::base::{memory, varint};
use crate::entropy::{Effort, entropy_bits, histogram};
use crate::level::{Level, Strategy};
use crate::transform::records::format::Budget;
use crate::transform::{Writing, dna};

/// Fewer bytes hold no phrase that would pay.
const PARSED_FROM: usize = 64;
/// Fewer bytes are not worth building an index for.
const INDEXED_FROM: usize = 1 << 10;
const SHORTEST_SAMPLE: usize = 3 << 10;

/// What a stream holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Tokens,
    Words,
    /// Texts of known length: codes, hashes, or the qualities of reads.
    Symbols,
    /// Reads, which the DNA matcher packs and aligns.
    Bases,
}

pub(super) struct StreamWriter<'a, 'b> {
    pub(super) cpu: Cpu,
    pub(super) level: Level,
    pub(super) writing: &'a mut Writing<'b>,
    pub(super) budget: Budget,
    /// So many bytes of words are much of the table, which has then saved time for a better parse.
    pub(super) many_words: usize,
    /// Whether a cell with no digits has the number 0, and not that of the row before.
    pub(super) zeroes_absent: bool,
}

impl StreamWriter<'_, '_> {
    /// Whether the level has time for a closer look.
    pub(super) fn is_thorough(&self) -> bool {
        matches!(self.level.strategy, Strategy::Optimal(_))
    }

    pub(super) fn write(
        &mut self,
        bytes: &[u8],
        content: Content,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        self.budget.spend_stream(bytes.len()).ok()?;
        let mut payload = Vec::new();
        let is_dna = content == Content::Bases
            && bytes.len() >= INDEXED_FROM
            && dna::write_alone(
                self.cpu,
                bytes,
                self.level,
                self.writing.plain,
                &mut payload,
            );
        varint::write(out, 2 * bytes.len() as u64 + u64::from(is_dna));
        if is_dna {
            varint::write(out, payload.len() as u64);
            memory::append(out, &payload);
        } else {
            self.write_list(bytes, content, out);
        }
        Some(())
    }

    pub(super) fn write_list(&mut self, bytes: &[u8], content: Content, out: &mut Vec<u8>) {
        let (cpu, start, is_thorough) = (self.cpu, out.len(), self.is_thorough());
        let effort = match self.level.effort {
            Effort::Fast if content != Content::Tokens || self.level.number > 2 => Effort::Balanced,
            effort => effort,
        };
        let Writing { plain, threads, .. } = self.writing;
        if bytes.len() < PARSED_FROM {
            return plain.write_literals(cpu, bytes, effort, out);
        }
        let len = (bytes.len() / if is_thorough { 4 } else { 32 }).max(SHORTEST_SAMPLE);
        let sample = &bytes[bytes.len().saturating_sub(len) / 2..][..len.min(bytes.len())];
        plain.write_alone(cpu, sample, Level::new(1), &Threads::ONE, out);
        let (parsed, unparsed) = (
            (out.len() - start) as u64,
            entropy_bits(&histogram(sample)) / 8,
        );
        out.truncate(start);
        // Words gain from a longer history than the sample has, and the others from their contexts.
        let sixteenths = match content {
            _ if is_thorough => 8,
            Content::Words => 16,
            _ => 13,
        };
        if 16 * parsed > sixteenths * unparsed {
            plain.write_literals(cpu, bytes, effort, out);
            // An optimal parse may beat the quick one by a third.
            let expected = parsed * bytes.len() as u64 / sample.len() as u64;
            if !is_thorough || 16 * (out.len() - start) as u64 <= 10 * expected {
                return;
            }
        }
        let literal_end = out.len();
        let level = match self.level {
            _ if is_thorough && bytes.len() < INDEXED_FROM => Level::new(4),
            level
                if level.number == 2
                    && content == Content::Words
                    && bytes.len() >= self.many_words =>
            {
                Level::new(3)
            }
            level => level,
        };
        plain.write_alone(cpu, bytes, level, threads, out);
        if literal_end > start && out.len() - literal_end >= literal_end - start {
            out.truncate(literal_end);
        } else {
            out.drain(start..literal_end);
        }
    }
}
