//! A block's kernel as one text, and the LPF index over it.

use super::nearest::{MAX_TEXT, NearSources};
use crate::base::memory;
use crate::base::threads::Threads;
use crate::index::LpfIndex;
use crate::level::Optimal;
use crate::plan::Block;
use crate::plan::kernel::total_len;

const TAU: usize = 64;
const GRANULE_BITS: u32 = 8;

/// A stretch of the stream, at `at` in the kernel's text.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub(super) at: usize,
    pub(super) len: usize,
    pub(super) position: u64,
}

/// KernelText text of earlier blocks, then the block's own.
pub(crate) struct KernelText {
    text: Vec<u8>,
    pieces: Vec<Piece>,
    first_own: usize,
    /// The piece in which each granule of the text starts.
    granules: Vec<u32>,
}

impl KernelText {
    pub(crate) fn gather(block: Block) -> Self {
        let (earlier, own) = (&block.plan.earlier, &block.plan.kernel);
        let len = (total_len(earlier) + total_len(own)) as usize;
        debug_assert!(len < MAX_TEXT);
        let mut kernel = Self {
            text: memory::with_capacity(len),
            pieces: Vec::new(),
            first_own: 0,
            granules: Vec::new(),
        };
        earlier
            .iter()
            .for_each(|stretch| kernel.append(block, stretch.start, stretch.end));
        kernel.first_own = kernel.pieces.len();
        own.iter()
            .for_each(|stretch| kernel.append(block, stretch.start, stretch.end));
        kernel
    }

    fn append(&mut self, block: Block, mut position: u64, end: u64) {
        while position < end {
            let bytes = block.history.bytes_from(position);
            let len = (bytes.len() as u64).min(end - position) as usize;
            assert!(len > 0, "a planned stretch is in the window");
            let at = self.text.len();
            self.text.extend_from_slice(&bytes[..len]);
            self.granules.resize(
                self.text.len().div_ceil(1 << GRANULE_BITS),
                self.pieces.len() as u32,
            );
            self.pieces.push(Piece { at, len, position });
            position += len as u64;
        }
    }

    pub(super) fn own_pieces(&self) -> &[Piece] {
        &self.pieces[self.first_own..]
    }

    /// The stream position of a kernel position, and how many bytes follow it in its piece.
    #[inline(always)]
    pub(super) fn locate(&self, at: usize) -> (u64, usize) {
        let mut index = self.granules[at >> GRANULE_BITS] as usize;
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

/// The index of a kernel, with the near sources of the block's own positions.
pub(crate) struct BlockIndex<'a> {
    pub(super) kernel: &'a KernelText,
    lpf: LpfIndex<'a>,
    pub(super) near: NearSources,
    pub(super) exact_below: usize,
}

impl<'a> BlockIndex<'a> {
    pub(crate) fn build(
        kernel: &'a KernelText,
        window: u64,
        level: Optimal,
        threads: &Threads,
    ) -> Self {
        let len = kernel.text.len();
        let lpf = LpfIndex::builder()
            .tau(TAU)
            .build_on(kernel.text[..].into(), threads);
        let core = lpf.sorted_core();
        let near = NearSources::new(
            kernel.own_pieces().first().map_or(len, |piece| piece.at),
            len,
            level.ladder,
        );
        let reach = window.min(len as u64) as u32;
        threads.map(near.parts(&core.lcp, len / (256 << 10) + 1), |part| {
            near.fill(&core.positions[part.clone()], &core.lcp[part], reach);
        });
        drop(core);
        for repeat in lpf.repeats() {
            near.cover(repeat.start..(repeat.end + 1).saturating_sub(3 * TAU - 1));
        }
        Self {
            kernel,
            lpf,
            near,
            exact_below: usize::from(level.ladder.exact_below),
        }
    }

    /// The leftmost source of the longest previous factor at a position outside the core.
    #[cold]
    pub(super) fn long_source(&self, at: usize) -> Option<usize> {
        self.lpf.lpf(at).ok()?.source
    }
}
