//! Finds the phrases of DNA blocks.
//!
//! A block's bases are parsed a span at a time. Records, the last span's best diagonals and
//! sampled k-mers give seeds, and seeds grow into alignments. Later, and without the window, the
//! cheapest path through their exact stretches is written.

mod align;
mod path;
mod reach;
mod records;
mod rivals;
mod seeds;
mod table;
#[cfg(test)]
mod tests;

use std::ops::Range;

use self::align::{Aligner, Stretch};
use self::path::PathFinder;
use self::records::RecordIndex;
use self::seeds::SeedIndex;
use crate::arch::{Cpu, specialize};
use crate::base::memory;
use crate::entropy::ArrayEncoder;
use crate::format::frame::Version;
use crate::level::Level;
use crate::plain::PlainWriter;
use crate::transform::dna::format::{
    BaseWindow, Diagonal, MAX_REACH, PhraseWriter, SideHistories, write_sides,
};
use crate::transform::dna::text::{Records, SplitBlock};

/// The bases that are parsed together. A far source has about this long to earn its price.
const SPAN: u64 = 1 << 15;

/// Searches the DNA blocks of one frame, in order.
pub(crate) struct Matcher {
    window: BaseWindow,
    seeds: SeedIndex,
    records: RecordIndex,
    aligner: Aligner,
    /// `None` until the reference has been offered, and then its sides if it was taken.
    reference: Option<Option<SideHistories>>,
}

/// All that the search found in one block.
pub(crate) struct Alignments {
    /// The position of the block's first base.
    start: u64,
    histories: Option<SideHistories>,
    /// The numbers of diagonals and of stretches in each span.
    counts: Vec<(usize, usize)>,
    diagonals: Vec<Diagonal>,
    stretches: Vec<Stretch>,
}

fn spans(start: u64, len: u64) -> impl Iterator<Item = Range<u64>> {
    let starts = (start..start + len).step_by(SPAN as usize);
    starts.map(move |first| first..(first + SPAN).min(start + len))
}

/// The records of parts whose bases begin at `start`.
fn records(parts: &SplitBlock, start: u64) -> impl Iterator<Item = Range<u64>> {
    (parts.record_ends.windows(2)).map(move |ends| start + ends[0]..start + ends[1])
}

impl Matcher {
    pub(crate) fn new(level: Level, window: u64, reference_len: usize) -> Self {
        let reach = window.saturating_add(reference_len as u64).min(MAX_REACH);
        Self {
            window: BaseWindow::new(window),
            seeds: SeedIndex::new(level, reach),
            records: RecordIndex::new(reach),
            aligner: Aligner::new(level.dna),
            reference: None,
        }
    }

    /// Lets all later blocks copy from the frame's reference, if that holds DNA.
    pub(crate) fn offer_reference(&mut self, cpu: Cpu, reference: &[u8]) {
        if self.reference.is_some() {
            return;
        }
        let (mut parts, kind) = (SplitBlock::default(), Records::of(reference));
        // The decoder splits it too, and holds the sides for as long as the frame lasts.
        let suits = parts.split(reference, Version::V2, kind, reference.len() / 4)
            && parts.bases.len() > reference.len() as u64 / 16;
        self.reference = Some(suits.then(|| {
            let start = memory::or_refuse(self.window.add_reference(&parts.bases));
            specialize!(cpu, || self.seeds.enter(&self.window, start));
            for record in records(&parts, start) {
                self.records.enter(&self.window, record);
            }
            SideHistories::new(parts.sides)
        }));
    }

    /// Adds the bases of a block of at most 32 MiB to the window, and aligns them.
    pub(crate) fn search(&mut self, cpu: Cpu, parts: &SplitBlock) -> Alignments {
        let count = parts.bases.len();
        let start = memory::or_refuse(self.window.start_block(count));
        self.window.bases.extend_from(&parts.bases, 0, count);
        let mut found = Alignments {
            start,
            histories: self.reference.clone().flatten(),
            counts: Vec::new(),
            diagonals: Vec::new(),
            stretches: Vec::new(),
        };
        let (window, aligner) = (&self.window, &mut self.aligner);
        let mut records = records(parts, start).peekable();
        for span in spans(start, count) {
            let end = span.end;
            let records = std::iter::from_fn(|| records.next_if(|record| record.start < end));
            specialize!(cpu, || {
                aligner.start_span(span.clone());
                self.records.search(window, records, aligner);
                aligner.follow_leaders(window);
                self.seeds.search(window, span, aligner);
            });
            found
                .counts
                .push((aligner.diagonals.len(), aligner.stretches.len()));
            memory::append(&mut found.diagonals, &aligner.diagonals);
            memory::append(&mut found.stretches, &aligner.stretches);
        }
        found
    }

    /// Takes the last block's bases out of the window again. Its seeds stay, which is harmless,
    /// since bases decide.
    pub(crate) fn forget_last(&mut self, parts: &SplitBlock) {
        let bases = &mut self.window.bases;
        bases.truncate(bases.len() - parts.bases.len());
    }
}

impl Alignments {
    /// Appends the payload of the block that was searched.
    pub(crate) fn write(
        mut self,
        cpu: Cpu,
        parts: &SplitBlock,
        level: Level,
        plain: &mut PlainWriter,
        out: &mut Vec<u8>,
    ) {
        write_sides(cpu, parts, self.histories.as_ref(), level, plain, out);
        let (mut extra, mut paths) = (Vec::new(), PathFinder::default());
        let mut writer = PhraseWriter::new(&parts.bases, self.start, &mut extra);
        let (mut diagonals, mut stretches) = (&self.diagonals[..], &mut self.stretches[..]);
        for (span, counts) in spans(self.start, parts.bases.len()).zip(self.counts) {
            let (own_diagonals, own_stretches);
            (own_diagonals, diagonals) = diagonals.split_at(counts.0);
            (own_stretches, stretches) = stretches.split_at_mut(counts.1);
            specialize!(cpu, || paths.write_cheapest(
                own_diagonals,
                own_stretches,
                span,
                &mut writer
            ));
        }
        writer.finish(cpu, &mut ArrayEncoder::default(), level.dna.effort, out);
    }
}
