//! Finds the phrases of DNA blocks.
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
use crate::arch::{Cpu, specialize};
use crate::entropy::ArrayEncoder;
use crate::level::Level;
use crate::plain::PlainWriter;
use crate::transform::dna::format::{BaseWindow, PhraseWriter, write_sides};
use crate::transform::dna::text::{Bases, Sides, split};

/// The bases that are parsed together. A far source has about this long to earn its price.
const SPAN: u64 = 1 << 15;

/// Encodes the DNA blocks of one frame, in order.
pub(crate) struct DnaEncoder {
    level: Level,
    window: BaseWindow,
    index: SeedIndex,
    aligner: Aligner,
    paths: PathFinder,
    arrays: ArrayEncoder,
    block_bases: Bases,
    sides: Sides,
}

impl DnaEncoder {
    pub(crate) fn new(level: Level, window: u64) -> Self {
        let (search, window) = (level.dna, BaseWindow::new(window));
        Self {
            level,
            index: SeedIndex::new(search, window.reach()),
            window,
            aligner: Aligner::new(search),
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
        plain: &mut PlainWriter,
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
        write_sides(cpu, count, &mut self.sides, self.level, plain, out);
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
            specialize!(cpu, || {
                self.aligner
                    .start_span(&self.window, span.clone(), writer.recent());
                self.index
                    .search(&self.window, span.clone(), &mut self.aligner);
            });
            specialize!(cpu, || self.paths.write_cheapest(
                &self.aligner,
                span,
                &mut writer
            ));
        }
        writer.finish(cpu, &mut self.arrays, self.level.dna.effort, out);
        true
    }
}
