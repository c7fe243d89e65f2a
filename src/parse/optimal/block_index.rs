//! A block's kernel and some earlier text as one string, and the index over it.
//!
//! Short sources pay only nearby. So every position is indexed in the block and the latest earlier
//! text, and just a sample of them in all the rest.

use std::ops::Range;

use crate::arch::Cpu;
use crate::base::memory;
use crate::base::threads::Threads;
use crate::index::nearest::{NearIndex, PADDING, SourceReader};
use crate::level::Optimal;
use crate::plan::Block;
use crate::plan::kernel::total_len;

/// A stretch of the stream, at `at` in the kernel's text.
#[derive(Clone, Copy)]
pub(super) struct IndexedPiece {
    pub(super) at: usize,
    pub(super) len: usize,
    pub(super) position: u64,
}

/// It keeps its memory from one block to the next.
#[derive(Default)]
pub(crate) struct BlockIndex {
    /// Kernel text of earlier blocks, then the block's own, between `PADDING`.
    text: Vec<u8>,
    pieces: Vec<IndexedPiece>,
    first_own: usize,
    /// The piece in which each granule of the text starts.
    granules: Vec<u32>,
    granule_bits: u32,
    /// The dense index and the sampled one, and whether this block has each.
    indexes: [(NearIndex, bool); 2],
}

impl BlockIndex {
    pub(crate) fn build(&mut self, block: Block, level: Optimal, threads: &Threads) {
        let own = self.gather(block);
        let is_dense = own.len() <= level.dense_up_to;
        let dense_from = own.start.saturating_sub(level.dense_lookback).max(PADDING);
        let wanted = [
            is_dense.then_some((level.dense, dense_from)),
            (!is_dense || dense_from > PADDING).then_some((level.sampled, PADDING)),
        ];
        for ((index, is_built), wanted) in self.indexes.iter_mut().zip(wanted) {
            *is_built = wanted.is_some();
            if let Some((ladder, from)) = wanted {
                index.build(
                    block.cpu,
                    (&self.text, from..own.end),
                    own.start,
                    ladder,
                    threads,
                );
            }
        }
    }

    /// Returns where the block's own text is.
    fn gather(&mut self, block: Block) -> Range<usize> {
        let (earlier, own) = (&block.plan.earlier, &block.plan.kernel);
        let start = PADDING + total_len(earlier) as usize;
        let end = start + total_len(own) as usize;
        if self.text.capacity() < end + PADDING {
            // Growing would copy the old text.
            self.text = Vec::new();
            self.text = memory::with_capacity(end + PADDING);
        }
        self.text.clear();
        self.text.extend([0; PADDING]);
        self.pieces.clear();
        self.append(block, earlier);
        self.first_own = self.pieces.len();
        self.append(block, own);
        self.text.extend([0; PADDING]);

        // Most granules lie in one piece.
        self.granule_bits = (end / (self.pieces.len() + 1) / 8).max(64).ilog2();
        self.granules.clear();
        for (piece, index) in self.pieces.iter().zip(0..) {
            let granules = (piece.at + piece.len).div_ceil(1 << self.granule_bits);
            self.granules.resize(granules, index);
        }
        start..end
    }

    fn append(&mut self, block: Block, stretches: &[Range<u64>]) {
        for &Range {
            start: mut position,
            end,
        } in stretches
        {
            while position < end {
                let bytes = block.history.bytes_from(position);
                let len = (bytes.len() as u64).min(end - position) as usize;
                assert!(len > 0, "a planned stretch is in the window");
                let at = self.text.len();
                self.text.extend_from_slice(&bytes[..len]);
                self.pieces.push(IndexedPiece { at, len, position });
                position += len as u64;
            }
        }
    }

    /// Readers of the dense index and of the sampled one.
    pub(super) fn readers(&self, cpu: Cpu) -> [Option<SourceReader<'_>>; 2] {
        let indexes = self.indexes.each_ref();
        indexes.map(|(index, is_built)| is_built.then(|| index.reader(cpu, &self.text)))
    }

    pub(super) fn own_pieces(&self) -> &[IndexedPiece] {
        &self.pieces[self.first_own..]
    }

    /// The stream position of a kernel position, and how many bytes follow it in its piece.
    #[inline(always)]
    pub(super) fn locate(&self, at: usize) -> (u64, usize) {
        let mut index = self.granules[at >> self.granule_bits] as usize;
        loop {
            let piece = &self.pieces[index];
            if at < piece.at + piece.len {
                return (
                    piece.position + (at - piece.at) as u64,
                    piece.at + piece.len - at,
                );
            }
            index += 1;
        }
    }
}
