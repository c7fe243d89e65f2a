//! Phrases into blocks.

use super::codes::RepeatOffsets;
use super::collect::{Collector, Counts, Cursor};
use super::frame::{BLOCK_HEADER, BlockKind, block_header};
use super::fse::Table;
use super::huffman::Huffman;
use super::{cuts, literals, sequences};
use crate::arch::Cpu;
use crate::base::memory;
use crate::entropy::Effort;
use crate::format::chunk::Parsed;

/// What a decoder has from earlier blocks, as far as this writer has made them.
#[derive(Clone, Default)]
struct Inherited {
    reps: RepeatOffsets,
    huffman: Option<Huffman>,
    tables: [Option<Table>; 3],
}

/// Appends blocks, none of which is marked as the last.
#[derive(Default)]
pub(crate) struct BlockWriter {
    collector: Collector,
    body: Vec<u8>,
    inherited: Box<Inherited>,
    /// The position that `inherited` holds for.
    end: Option<u64>,
}

impl BlockWriter {
    /// Makes the next block rely on none before it.
    pub(crate) fn forget(&mut self) {
        self.end = None;
    }

    /// Writes a parse as the fewest blocks.
    pub(crate) fn write(&mut self, cpu: Cpu, parsed: Parsed, effort: Effort, out: &mut Vec<u8>) {
        let (cursor, end) = (&mut self.start(parsed), parsed.text.len());
        self.write_evenly(cpu, cursor, (end, None), effort, out);
    }

    /// Writes a parse as blocks that end where its statistics change.
    pub(crate) fn write_split(
        &mut self,
        cpu: Cpu,
        parsed: Parsed,
        effort: Effort,
        out: &mut Vec<u8>,
    ) {
        let cursor = &mut self.start(parsed);
        for stretch in cuts::stretches(cpu, cursor.clone(), effort, &mut self.collector) {
            let stretch = (stretch.end, Some(&*stretch.counts));
            self.write_evenly(cpu, cursor, stretch, effort, out);
        }
    }

    fn start<'a>(&mut self, parsed: Parsed<'a>) -> Cursor<'a> {
        let end = parsed.start + parsed.text.len() as u64;
        if self.end.replace(end) != Some(parsed.start) {
            *self.inherited = Inherited::default();
        }
        Cursor::new(parsed)
    }

    /// Writes up to `end`, with tables that suit the `expected` symbols too.
    fn write_evenly(
        &mut self,
        cpu: Cpu,
        cursor: &mut Cursor,
        (end, expected): (usize, Option<&Counts>),
        effort: Effort,
        out: &mut Vec<u8>,
    ) {
        for blocks in (1..=(end - cursor.at).div_ceil(cursor.max_block())).rev() {
            let end = cursor.at + (end - cursor.at).div_ceil(blocks);
            let (content, is_first) = (&cursor.text[cursor.at..end], cursor.at == 0);
            let before = (*self.inherited).clone();
            let is_readable = self.compress(cpu, cursor, (end, expected), effort);
            // zstd up to 1.4.3 refuses a frame that starts with an RLE block.
            let (kind, payload) = if !is_first && literals::is_one_symbol(content) {
                (BlockKind::Rle, &content[..1])
            } else if is_readable && self.body.len() < content.len() {
                (BlockKind::Compressed, &self.body[..])
            } else {
                (BlockKind::Raw, content)
            };
            let mut size = payload.len();
            if kind != BlockKind::Compressed {
                (*self.inherited, size) = (before, content.len());
            }
            memory::reserve(out, BLOCK_HEADER + payload.len());
            out.extend(block_header(kind, size));
            out.extend_from_slice(payload);
        }
    }

    /// Fills `body`, and returns whether every decoder can read it.
    fn compress(
        &mut self,
        cpu: Cpu,
        cursor: &mut Cursor,
        (end, expected): (usize, Option<&Counts>),
        effort: Effort,
    ) -> bool {
        let (last, body) = (&mut *self.inherited, &mut self.body);
        let (literals, sequences, mut counts) =
            self.collector.collect(cpu, cursor, end, &mut last.reps);
        if let Some(expected) = expected {
            counts.cover(expected);
        }
        body.clear();
        literals::write(cpu, literals, &counts.literals, &mut last.huffman, body);
        let codes = (&counts.codes, effort);
        sequences::write(cpu, sequences, codes, &mut last.tables, body)
    }
}
