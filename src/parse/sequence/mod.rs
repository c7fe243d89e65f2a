//! Finds the phrases of sequence blocks.
//!
//! A block's bases are parsed a span at a time. Recent diagonals and sampled k-mers give seeds,
//! seeds grow into alignments, and the cheapest path through their exact stretches is written.

mod align;
mod path;
mod rivals;
mod seeds;
#[cfg(test)]
mod tests;

use self::align::Aligner;
use self::path::PathFinder;
use self::seeds::SeedIndex;
use crate::cpu::Cpu;
use crate::entropy::{ArrayEncoder, Effort};
use crate::format::sequence::{BaseWindow, PhraseWriter, write_sides};
use crate::text::sequence::{Bases, Sides, split};

/// The bases that are parsed together. A far source has about this long to earn its price.
const SPAN: u64 = 1 << 15;

/// How hard a level searches.
#[derive(Clone, Copy)]
struct Tuning {
    /// The length of a seed: even, and from 16 to 32.
    k: u64,
    /// One position in `1 << sparsity` is a sample.
    sparsity: u32,
    /// How many recent diagonals are followed into a new span.
    followed: usize,
    /// The longest insertion or deletion that is tried where an alignment stops.
    max_shift: i64,
    /// At how many places past that point it is tried.
    probes: u64,
    effort: Effort,
}

impl Tuning {
    fn of(level: u32) -> Self {
        let (k, sparsity, followed, max_shift, probes, effort) = match level {
            ..=1 => (24, 6, 1, 3, 1, Effort::Fast),
            2 => (22, 5, 1, 6, 1, Effort::Fast),
            3 => (22, 4, 2, 8, 1, Effort::Fast),
            4 => (22, 4, 2, 12, 2, Effort::Balanced),
            5 => (20, 3, 3, 16, 3, Effort::Max),
            6 => (18, 3, 4, 24, 4, Effort::Max),
            7 => (18, 2, 4, 24, 4, Effort::Max),
            8 => (16, 2, 4, 32, 4, Effort::Max),
            9.. => (16, 1, 8, 32, 6, Effort::Max),
        };
        Self {
            k,
            sparsity,
            followed,
            max_shift,
            probes,
            effort,
        }
    }
}

/// Encodes the sequence blocks of one frame, in order.
pub(crate) struct SequenceEncoder {
    effort: Effort,
    window: BaseWindow,
    index: SeedIndex,
    aligner: Aligner,
    paths: PathFinder,
    arrays: ArrayEncoder,
    block_bases: Bases,
    sides: Sides,
}

impl SequenceEncoder {
    pub(crate) fn new(level: u32, window: u64) -> Self {
        let (tuning, window) = (Tuning::of(level), BaseWindow::new(window));
        Self {
            effort: tuning.effort,
            index: SeedIndex::new(tuning, window.reach()),
            window,
            aligner: Aligner::new(tuning),
            paths: PathFinder::default(),
            arrays: ArrayEncoder::default(),
            block_bases: Bases::default(),
            sides: Sides::default(),
        }
    }

    /// Appends the payload of a block of at most 32 MiB, which is shorter than the block. If the
    /// block is better coded as ordinary bytes, or its side strings exceed `most_sides` bytes, it
    /// changes nothing and returns false.
    pub(crate) fn encode(
        &mut self,
        cpu: Cpu,
        block: &[u8],
        most_sides: usize,
        pack_side: &mut dyn FnMut(&[u8], &mut Vec<u8>),
        out: &mut Vec<u8>,
    ) -> bool {
        if !split(
            block,
            block.len() / 4,
            &mut self.block_bases,
            &mut self.sides,
        ) || self.sides.text.len() > block.len() / 2
            || self
                .sides
                .strings()
                .iter()
                .map(|side| side.len())
                .sum::<usize>()
                > most_sides
        {
            return false;
        }
        let (before, count) = (out.len(), self.block_bases.len());
        write_sides(count, &mut self.sides, pack_side, out);
        let shrinks =
            out.len() - before + count as usize / 4 + PhraseWriter::MAX_OVERHEAD < block.len();
        let Some(Ok(start)) = shrinks.then(|| self.window.start_block(count)) else {
            out.truncate(before);
            return false;
        };
        self.window.bases.extend_from(&self.block_bases, 0, count);
        let mut extra = Vec::new();
        let mut writer = PhraseWriter::new(&self.window, start, &mut extra);
        for span_start in (start..start + count).step_by(SPAN as usize) {
            let span = span_start..(span_start + SPAN).min(start + count);
            cpu.run(
                #[inline(always)]
                || {
                    self.aligner
                        .start_span(&self.window, span.clone(), writer.recent());
                    self.index
                        .search(&self.window, span.clone(), &mut self.aligner);
                },
            );
            cpu.run(
                #[inline(always)]
                || self.paths.write_cheapest(&self.aligner, span, &mut writer),
            );
        }
        writer.finish(cpu, &mut self.arrays, self.effort, out);
        true
    }
}
