//! An index of sampled k-mers, the same on both strands.
//!
//! Whether a k-mer is a sample depends on the xor of bases at mirrored places in it. That is the
//! same for its reverse complement, and is found for 32 positions at once. Samples come in two
//! nested classes: dense ones, kept while there is room, find short and near repeats; sparse
//! ones, few enough to be kept for the whole window, find the rest.

use std::ops::Range;

use super::align::Aligner;
use super::table::{SeedTable, WAYS};
use crate::level::Level;
use crate::transform::dna::format::{BaseWindow, Diagonal};
use crate::transform::dna::text::{Bases, LOW_BITS, WORD, reverse_complement};

/// The positions whose samples are hashed and prefetched before any is looked up.
const BATCH: u64 = 1024;
/// 32 MiB of dense samples, or twice that at the highest densities.
const DENSE_BUCKETS_LOG: u32 = 20;

#[derive(Clone, Copy)]
struct Sample {
    position: u64,
    hash: u32,
    sparse: bool,
}

pub(super) struct SeedIndex {
    /// The length of a dense and of a sparse sample's k-mer. They share their middle.
    k: [u64; 2],
    sparsity: [u32; 2],
    tables: [SeedTable; 2],
    batch: Vec<Sample>,
    /// The words since the last sample.
    barren_words: u64,
}

impl SeedIndex {
    pub(super) fn new(level: Level, reach: u64) -> Self {
        let search = level.dna;
        let reach_log = reach.max(1 << 16).next_power_of_two().ilog2();
        let sparse = if reach_log > 28 { 7 } else { 6 };
        // Under a memory limit the table shrinks to twice a block, in buckets of 32 bytes.
        let dense_log = (DENSE_BUCKETS_LOG + u32::from(search.sparsity <= 2))
            .min((2 * level.block_content / 32).ilog2());
        Self {
            k: [search.k, search.k.max(22)],
            sparsity: [search.sparsity, sparse],
            tables: [
                SeedTable::new(dense_log),
                SeedTable::new((reach_log - sparse - WAYS.ilog2()).max(16)),
            ],
            batch: Vec::new(),
            barren_words: 0,
        }
    }

    /// Indexes the samples of a span, and hands the aligner the earlier occurrences of those that
    /// it has not matched yet. Dense samples that it has matched are nothing new, and are skipped.
    #[inline(always)]
    pub(super) fn search(&mut self, window: &BaseWindow, span: Range<u64>, aligner: &mut Aligner) {
        let end = span.end.min(window.bases.len().saturating_sub(WORD));
        for start in (span.start..end).step_by(BATCH as usize) {
            let matched = |start| aligner.matched_word(start);
            self.gather(&window.bases, start..end.min(start + BATCH), matched);
            for &sample in &self.batch {
                let is_new = !aligner.has_matched(sample.position);
                if !is_new && !sample.sparse {
                    continue;
                }
                let (first, k) = self.k_mer(sample.position, sample.sparse);
                let stamp = (first + window.dropped()) as u32;
                if let Some(earlier) =
                    self.tables[usize::from(sample.sparse)].replace(sample.hash, stamp)
                    && is_new
                    && let Some(diagonal) =
                        verify(window, first, k, stamp.wrapping_sub(earlier).into())
                {
                    aligner.add_seed(window, diagonal, sample.position);
                }
            }
        }
    }

    /// Indexes all samples of the bases from `start` on, and looks for nothing.
    #[inline(always)]
    pub(super) fn enter(&mut self, window: &BaseWindow, start: u64) {
        let end = window.bases.len().saturating_sub(WORD);
        for start in (start..end).step_by(BATCH as usize) {
            self.gather(&window.bases, start..end.min(start + BATCH), |_| 0);
            for &sample in &self.batch {
                let first = self.k_mer(sample.position, sample.sparse).0;
                let stamp = (first + window.dropped()) as u32;
                self.tables[usize::from(sample.sparse)].replace(sample.hash, stamp);
            }
        }
    }

    /// The start and length of the k-mer that stands for a sample.
    #[inline(always)]
    fn k_mer(&self, position: u64, sparse: bool) -> (u64, u64) {
        let k = self.k[usize::from(sparse)];
        (position - (k - self.k[0]) / 2, k)
    }

    #[inline(always)]
    fn gather(&mut self, bases: &Bases, positions: Range<u64>, matched: impl Fn(u64) -> u64) {
        self.tables.iter_mut().for_each(SeedTable::grow_if_crowded);
        self.batch.clear();
        for start in positions.clone().step_by(WORD as usize) {
            let [mut dense, sparse] = sample_masks(bases, start + self.k[0] / 2, self.sparsity);
            // A tandem repeat may have no sample in its period. Taking one position of each word
            // is not consistent, but meets the same phase again soon.
            self.barren_words = if dense == 0 { self.barren_words + 1 } else { 0 };
            dense |= u64::from(self.barren_words > 1 + (1 << self.sparsity[0]) / 8);
            let mut samples = sparse | dense & !matched(start);
            samples &= u64::MAX >> (2 * (start + WORD).saturating_sub(positions.end));
            while samples != 0 {
                let bit = samples.trailing_zeros();
                samples &= samples - 1;
                let (position, sparse) = (start + u64::from(bit / 2), sparse >> bit & 1 == 1);
                let (first, k) = self.k_mer(position, sparse);
                let hash = canonical_hash(bases.word(first), k);
                self.tables[usize::from(sparse)].prefetch(hash);
                self.batch.push(Sample {
                    position,
                    hash,
                    sparse,
                });
            }
        }
    }
}

/// For the 32 k-mers whose second halves start from `middle` on, a low bit for each that is a
/// sample at each sparsity.
#[inline(always)]
fn sample_masks(bases: &Bases, middle: u64, sparsity: [u32; 2]) -> [u64; 2] {
    let around = u128::from(bases.word(middle - 7)) | u128::from(bases.word(middle + 25)) << 64;
    let (mut mask, mut masks) = (LOW_BITS, [LOW_BITS; 8]);
    for pair in 0..7 {
        // The high bit is as often set as not on any genome, unlike the low one (G or C).
        let differ = ((around >> (2 * (6 - pair))) ^ (around >> (2 * (7 + pair)))) as u64 >> 1;
        mask &= if 0b110_1001 >> pair & 1 == 1 {
            differ
        } else {
            !differ
        };
        masks[pair + 1] = mask;
    }
    sparsity.map(|bits| masks[bits as usize % 8])
}

/// A hash of the word's first `k` bases, the same as that of their reverse complement. Never zero.
#[inline(always)]
fn canonical_hash(word: u64, k: u64) -> u32 {
    let unused = 2 * (WORD - k);
    let canonical = (word << unused >> unused).min(reverse_complement(word) >> unused);
    (canonical.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32 | 1
}

/// The diagonal on which the k-mer at `first` repeats the one `distance` before it, if it does.
#[inline(always)]
fn verify(window: &BaseWindow, first: u64, k: u64, distance: u64) -> Option<Diagonal> {
    if distance == 0 || distance + window.floor() > first {
        return None;
    }
    let (own, earlier) = (
        window.bases.word(first),
        window.bases.word(first - distance),
    );
    let unused = 2 * (WORD - k);
    if (own ^ earlier) << unused == 0 {
        return Some(Diagonal::new(first, distance, false));
    }
    let mirrored = reverse_complement(earlier) >> unused;
    (distance >= k && (own ^ mirrored) << unused == 0)
        .then(|| Diagonal::new(first, distance - (k - 1), true))
}
