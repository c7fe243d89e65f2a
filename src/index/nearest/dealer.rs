//! Which positions are indexed, and which bucket each goes to.

use std::ops::Range;

use super::source::Ladder;
use crate::arch::{Cpu, equal_bytes, prefetch_far, specialize};
use crate::base::memory;
use crate::base::threads::Threads;

/// Dealing can start at every multiple of this after the first position.
pub(super) const CHUNK: usize = if cfg!(test) { 1 << 10 } else { 1 << 17 };
/// Buckets aim at 2^12 suffixes, which a refiner holds in the second-level cache.
const BUCKET_BITS: u32 = if cfg!(test) { 8 } else { 12 };
/// Positions whose samples are chosen in one go.
const TILE: usize = 128;
const BATCH: usize = 256;

#[derive(Default)]
pub(super) struct Dealer {
    pub(super) ladder: Ladder,
    pub(super) range: Range<usize>,
    pub(super) buckets: usize,
    /// A bit for each position of `range`, set at the samples. Empty if all positions are indexed.
    samples: Vec<u64>,
}

impl Dealer {
    pub(super) fn new(
        cpu: Cpu,
        text: &[u8],
        range: Range<usize>,
        ladder: Ladder,
        threads: &Threads,
    ) -> Self {
        let mut samples = Vec::new();
        if ladder.spacing > 1 {
            samples = memory::zeroed(range.len().next_multiple_of(TILE) / 64);
            threads.map(
                samples.chunks_mut(CHUNK / 64).enumerate(),
                |(chunk, words)| {
                    let text = &text[range.start + chunk * CHUNK..];
                    specialize!(cpu, |cpu| match ladder.spacing {
                        3 => mark_samples::<3>(cpu, text, words),
                        _ => mark_samples::<7>(cpu, text, words),
                    });
                },
            );
        }
        let count = range.len() / usize::from(ladder.spacing);
        Self {
            ladder,
            range,
            buckets: 1 << count.max(1).ilog2().saturating_sub(BUCKET_BITS),
            samples,
        }
    }

    pub(super) fn chunk(&self, index: usize) -> Range<usize> {
        let start = self.range.start + index * CHUNK;
        start..self.range.end.min(start + CHUNK)
    }

    /// Gives each indexed position of `range` the next of its bucket's `rows`, and visits these
    /// pairs in batches.
    #[inline(always)]
    pub(super) fn deal<T>(
        &self,
        text: &[u8],
        range: Range<usize>,
        (cursors, rows): (&mut [u32], &[T]),
        mut visit: impl FnMut(&[[u32; 2]]),
    ) {
        let (mut places, stride) = ([[0; 2]; BATCH], self.ladder.sources as u32);
        for start in range.clone().step_by(BATCH) {
            let mut count = 0;
            self.for_each(text, start..range.end.min(start + BATCH), |at, bucket| {
                let row = cursors[bucket];
                cursors[bucket] += stride;
                prefetch_far(rows, row as usize + 8);
                places[count % BATCH] = [at as u32, row];
                count += 1;
            });
            visit(&places[..count]);
        }
    }

    /// Visits each indexed position of `range`, with its bucket.
    #[inline(always)]
    pub(super) fn for_each(
        &self,
        text: &[u8],
        range: Range<usize>,
        mut visit: impl FnMut(usize, usize),
    ) {
        // The shift pushes all later bytes out of the product.
        let multiplier = 0x9e37_79b9_7f4a_7c15_u64 << (64 - 8 * self.ladder.shortest);
        let buckets = self.buckets as u64;
        let bucket_of = |bytes: &[u8]| {
            let word = u64::from_le_bytes(*bytes.first_chunk().expect("it is padded"));
            (((word.wrapping_mul(multiplier) >> 32) * buckets) >> 32) as usize
        };
        if self.samples.is_empty() {
            for (bytes, at) in text[range.start..range.end + 7]
                .windows(8)
                .zip(range.start..)
            {
                visit(at, bucket_of(bytes));
            }
            return;
        }
        let mut at = range.start;
        while at < range.end {
            let bit = at - self.range.start;
            let count = (64 - bit % 64).min(range.end - at);
            let mut marks = self.samples[bit / 64] >> (bit % 64) & u64::MAX >> (64 - count);
            let bytes = &text[at..at + 64 + 8];
            while marks != 0 {
                let offset = marks.trailing_zeros() as usize % 64;
                visit(at + offset, bucket_of(&bytes[offset..]));
                marks &= marks - 1;
            }
            at += count;
        }
    }
}

/// A position is a sample if, of the `PAIRS` pairs of bytes from it on, the middle one is the first
/// with the least id. That depends only on bytes that any source of it shares.
#[inline(always)]
fn mark_samples<const PAIRS: usize>(cpu: Cpu, text: &[u8], words: &mut [u64]) {
    for (tile, words) in words.chunks_mut(TILE / 64).enumerate() {
        let bytes = &text[tile * TILE..][..TILE + 33];
        let mut ids = [0; TILE + 32];
        for (at, id) in ids.iter_mut().enumerate() {
            *id = pair_id(bytes[at], bytes[at + 1]);
        }
        let mut flags = [0; TILE];
        for (at, flag) in flags.iter_mut().enumerate() {
            let (mut before, mut after) = (u8::MAX, u8::MAX);
            for step in 0..PAIRS / 2 {
                before = before.min(ids[at + step]);
                after = after.min(ids[at + PAIRS - 1 - step]);
            }
            let middle = ids[at + PAIRS / 2];
            *flag = u8::from((middle < before) & (middle <= after));
        }
        for (word, [low, high]) in words.iter_mut().zip(flags.as_chunks().0.as_chunks().0) {
            let marks = |flags| u64::from(equal_bytes(cpu, flags, &[1; 32]).to_set());
            *word = marks(low) | marks(high) << 32;
        }
    }
}

#[inline(always)]
pub(super) fn pair_id(first: u8, second: u8) -> u8 {
    first.wrapping_mul(0x9d) ^ second.wrapping_mul(0x6b).wrapping_add(0x35)
}
