//! Finds records that recur whole, or with a few substitutions: amplicons, alleles and barcodes.
//!
//! A k-mer leads to the latest of hundreds of relatives, and a short record may hold no sample at
//! all. A hash of the whole record leads to its twin, and one of either half to a close relative.

use std::ops::Range;

use super::align::Aligner;
use super::table::SeedTable;
use crate::transform::dna::format::{BaseWindow, Diagonal};
use crate::transform::dna::text::{Bases, WORD};

/// A shorter record is cheaper as literals, and k-mers serve a longer one well.
const LENGTHS: Range<u64> = 10..4096;
/// A shorter half would recur by chance.
const SHORTEST_HALF: u64 = 20;
/// At most 8 MiB, and half a byte for each base in reach.
const BUCKETS_LOG: u32 = 18;
const BASES_PER_BUCKET: u64 = 64;

pub(super) struct RecordIndex(SeedTable);

impl RecordIndex {
    pub(super) fn new(reach: u64) -> Self {
        let buckets = reach.max(1 << 20) / BASES_PER_BUCKET;
        Self(SeedTable::new(buckets.ilog2().min(BUCKETS_LOG)))
    }

    /// Indexes a record, and returns the diagonals that may hold all of it, its first half and its
    /// second.
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        window: &BaseWindow,
        record: Range<u64>,
    ) -> [Option<Diagonal>; 3] {
        let len = record.end - record.start;
        if !LENGTHS.contains(&len) {
            return [None; 3];
        }
        self.0.grow_if_crowded();
        let middle = record.start + len / 2;
        let first = hash(&window.bases, record.start..middle);
        let second = hash(&window.bases, middle..record.end);
        let stamp = (record.start + window.dropped()) as u32;
        let mut earlier = |hash: u64| {
            let before = self.0.replace((hash >> 32) as u32 | 1, stamp)?;
            let distance = u64::from(stamp.wrapping_sub(before));
            (distance > 0 && distance + window.floor() <= record.start)
                .then(|| Diagonal::new(record.start, distance, false))
        };
        let whole = earlier(mix(first.rotate_left(32), second));
        if len / 2 < SHORTEST_HALF {
            return [whole, None, None];
        }
        [whole, earlier(first), earlier(!second)]
    }

    /// Indexes the records that start in the aligner's span, and aligns them with their relatives.
    #[inline(always)]
    pub(super) fn search(
        &mut self,
        window: &BaseWindow,
        records: impl Iterator<Item = Range<u64>>,
        aligner: &mut Aligner,
    ) {
        let mut last = None;
        for record in records {
            let [whole, first, second] = self.enter(window, record.clone());
            // Where records come in the same order again, one diagonal serves them all.
            let is_twin = |diagonal: &Diagonal| copies(&window.bases, *diagonal, record.clone());
            let twin = whole.and_then(|whole| last.filter(is_twin).or(Some(whole).filter(is_twin)));
            if let Some(diagonal) = twin {
                last = twin;
                aligner.add_twin(diagonal, record);
                continue;
            }
            let second = second.filter(|_| second != first);
            for (diagonal, position) in [(first, record.start), (second, record.end.max(1) - 1)] {
                if let Some(diagonal) = diagonal
                    && aligner.add_relative(window, diagonal, position, record.clone())
                {
                    break;
                }
            }
        }
    }
}

#[inline(always)]
fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The starts of the words in a range, each with the number of bits that lie past its end.
#[inline(always)]
fn words(range: Range<u64>) -> impl Iterator<Item = (u64, u64)> {
    let excess = move |start: u64| (start, 2 * (start + WORD).saturating_sub(range.end));
    (range.start..range.end).step_by(WORD as usize).map(excess)
}

#[inline(always)]
fn hash(bases: &Bases, range: Range<u64>) -> u64 {
    let len = range.end - range.start;
    words(range).fold(mix(0, len), |hash, (start, excess)| {
        mix(hash, bases.word(start) << excess >> excess)
    })
}

#[inline(always)]
fn copies(bases: &Bases, diagonal: Diagonal, range: Range<u64>) -> bool {
    words(range).all(|(start, excess)| diagonal.mismatches(bases, start) << excess == 0)
}
