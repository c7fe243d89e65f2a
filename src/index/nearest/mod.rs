//! The core as a compressor reads it: at every position, the longest previous factor and the
//! nearest sources of shorter ones, since a nearer source costs fewer bits.
//!
//! The core's sort splits suffixes into ever smaller groups that share ever more bytes, and keeps
//! text order within each. So at each depth, a suffix's neighbour in its group is its nearest source
//! of that length, and the last neighbour that it has is its longest previous factor. That is all
//! that a parse needs. The order of the groups, their LCPs and the range minima are left out.
//!
//! As with the paper's long strings, it is enough to index a consistent sample of positions: a
//! match holds a sample at the same offset as its source does, and is extended from there.
//!
//! Sources stay where their bucket is, and a [`SourceReader`] deals them back into text order. Both
//! sides thus run through memory in a few thousand streams, and never at random.

mod dealer;
mod reader;
mod refiner;
mod source;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use self::dealer::{CHUNK, Dealer};
pub(crate) use self::reader::SourceReader;
use self::refiner::{MAX_BUCKET, Refiner};
pub(crate) use self::source::{Ladder, NearSource, PADDING};
use crate::arch::{Cpu, specialize};
use crate::base::memory;
use crate::base::threads::Threads;

/// An index that can be built again and again in the same memory.
#[derive(Default)]
pub(crate) struct NearIndex {
    dealer: Dealer,
    /// For each chunk, where its first position in each bucket is in `rows`.
    cursors: Vec<u32>,
    /// A row of sources for each position, bucket by bucket. At first it holds the position.
    rows: Vec<AtomicU32>,
}

impl NearIndex {
    /// Indexes `range` of `text`, which has `PADDING` bytes on both sides of it. Only positions from
    /// `asked_from` on get sources.
    pub(crate) fn build(
        &mut self,
        cpu: Cpu,
        (text, range): (&[u8], Range<usize>),
        asked_from: usize,
        ladder: Ladder,
        threads: &Threads,
    ) {
        assert!(range.end <= source::MAX_TEXT);
        self.dealer = Dealer::new(cpu, text, range.clone(), ladder, threads);
        let (dealer, stride) = (&self.dealer, ladder.sources as u32);
        let buckets = dealer.buckets;
        self.cursors = memory::zeroed(range.len().div_ceil(CHUNK) * buckets);
        let chunks = self.cursors.chunks_mut(buckets).enumerate();
        threads.map(chunks, |(chunk, counts)| {
            let count = |_, bucket: usize| counts[bucket] += stride;
            specialize!(cpu, || dealer.for_each(text, dealer.chunk(chunk), count));
        });
        let bounds = cursors_from_counts(&mut self.cursors, buckets);

        let len = bounds[buckets] as usize;
        if self.rows.len() < len {
            // The next block tends to be a little larger, and what it leaves untouched is free.
            self.rows = Vec::new();
            self.rows = memory::zeroed(len + len / 8);
        }
        let rows = &self.rows[..len];
        threads.map(
            self.cursors.chunks(buckets).enumerate(),
            |(chunk, cursors)| {
                let cursors = &mut cursors.to_vec()[..];
                let place = |places: &[[u32; 2]]| {
                    (places.iter()).for_each(|&[at, row]| rows[row as usize].store(at, Relaxed));
                };
                specialize!(cpu, || dealer.deal(
                    text,
                    dealer.chunk(chunk),
                    (cursors, rows),
                    place
                ));
            },
        );
        let parts = bounds.windows(2).flat_map(|pair| {
            rows[pair[0] as usize..pair[1] as usize].chunks(MAX_BUCKET * ladder.sources)
        });
        threads.map_with(parts, Refiner::default, |refiner, rows| {
            specialize!(cpu, |cpu| {
                refiner.refine(text, ladder, rows);
                refiner.write_sources(cpu, ladder, range.start..asked_from, rows);
            });
        });
    }

    /// `text` is the one that was indexed.
    pub(crate) fn reader<'a>(&'a self, cpu: Cpu, text: &'a [u8]) -> SourceReader<'a> {
        SourceReader::new(cpu, text, &self.dealer, &self.cursors, &self.rows)
    }
}

/// Turns each chunk's count for each bucket into where its share starts. Returns the buckets' bounds.
fn cursors_from_counts(counts: &mut [u32], buckets: usize) -> Vec<u32> {
    let mut bounds = vec![0; buckets + 1];
    for chunk in counts.chunks_mut(buckets) {
        for (count, size) in chunk.iter_mut().zip(&mut bounds[1..]) {
            (*count, *size) = (*size, *size + *count);
        }
    }
    (0..buckets).for_each(|bucket| bounds[bucket + 1] += bounds[bucket]);
    for chunk in counts.chunks_mut(buckets) {
        (chunk.iter_mut().zip(&bounds)).for_each(|(cursor, start)| *cursor += start);
    }
    bounds
}
