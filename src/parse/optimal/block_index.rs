//! A block's kernel and some earlier text as one string, and the index over it.
//!
//! Short sources pay only nearby. So every position is indexed in the block and the latest earlier
//! text, and just a sample of them in all the rest.

use std::ops::Range;

use crate::base::memory;
use crate::base::threads::Threads;
use crate::index::MatchFinder;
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
    /// Kernel text of earlier blocks, then the block's own.
    text: Vec<u8>,
    pieces: Vec<IndexedPiece>,
    first_own: usize,
    /// The piece in which each granule of the text starts.
    granules: Vec<u32>,
    granule_bits: u32,
    dense: MatchFinder,
    sampled: MatchFinder,
    /// Where the dense index's text starts, if this block has one.
    dense_from: Option<usize>,
}

impl BlockIndex {
    pub(crate) fn build(&mut self, block: Block, level: Optimal, threads: &Threads) {
        const FITS: &str = "a plan fits the index";
        let (own, cpu) = (self.gather(block), block.cpu);
        let dense_from = own.start.saturating_sub(level.dense_lookback);
        self.dense_from = (own.len() <= level.dense_up_to).then_some(dense_from);
        if self.dense_from != Some(0) {
            let options = level.sampled_options();
            (self
                .sampled
                .index_on(cpu, threads, &self.text, own.start, options))
            .expect(FITS);
        }
        if self.dense_from.is_some() {
            let (text, start) = (&self.text[dense_from..], own.start - dense_from);
            (self
                .dense
                .index_on(cpu, threads, text, start, level.dense_options(text.len())))
            .expect(FITS);
        }
    }

    /// Returns where the block's own text is.
    fn gather(&mut self, block: Block) -> Range<usize> {
        let (earlier, own) = (&block.plan.earlier, &block.plan.kernel);
        let start = total_len(earlier) as usize;
        let end = start + total_len(own) as usize;
        if self.text.capacity() < end {
            // Growing would copy the old text.
            self.text = Vec::new();
            self.text = memory::with_capacity(end);
        }
        self.text.clear();
        self.pieces.clear();
        self.append(block, earlier);
        self.first_own = self.pieces.len();
        self.append(block, own);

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

    /// The dense index or else the sampled one, where its text starts, and the sampled one if the
    /// block has both.
    pub(super) fn finders(&self) -> (&MatchFinder, usize, Option<&MatchFinder>) {
        match self.dense_from {
            Some(from) => (&self.dense, from, (from > 0).then_some(&self.sampled)),
            None => (&self.sampled, 0, None),
        }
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
