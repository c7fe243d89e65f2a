//! Deals suffixes into buckets, and their answers back into text order.
//!
//! Rows are dealt only within a chunk that fits the cache. So both ways need no second array, and a
//! bucket is one short stream in each chunk.

use std::ops::Range;

use lpfz_base::arch::{prefetch_far, specialize};
use lpfz_base::memory::{self, at_least};

use super::symbols::{RUN, Symbols};
use super::{Row, Suffixes};
use crate::position::Position;
use crate::workers::Workers;

const CHUNK: usize = if cfg!(test) { 1 << 9 } else { 1 << 18 };
/// Buckets aim at 2^11 suffixes, but a chunk's rows of each should fill a few cache lines.
const SIZE_BITS: u32 = if cfg!(test) { 6 } else { 11 };
const MAX_BUCKET_BITS: u32 = 12;
/// Positions that are listed and hashed in one go.
const BATCH: usize = if cfg!(test) { 128 } else { 2048 };
/// Enough shares for each thread that a large bucket does not leave the others idle.
const SHARES_A_THREAD: usize = 32;

/// A hash of a suffix's first symbols. Its top bits name the bucket, from 32 bits of them at most.
#[derive(Clone, Copy)]
pub(super) struct PrefixHash {
    prefix_bits: u32,
    bucket_bits: u32,
}

impl PrefixHash {
    fn new(prefix_bits: u32, count: usize) -> Self {
        let bucket_bits = count.max(1).ilog2().saturating_sub(SIZE_BITS);
        Self {
            prefix_bits,
            bucket_bits: bucket_bits.min(MAX_BUCKET_BITS).min(prefix_bits),
        }
    }

    /// Different prefixes of up to 32 bits differ in as many top bits of this.
    #[inline(always)]
    fn of_start(self, start: u32) -> u32 {
        let unused = 32u32.saturating_sub(self.prefix_bits);
        (start & u32::MAX << unused).wrapping_mul(0x9e37_79b9 >> unused | 1)
    }

    #[inline(always)]
    fn bucket(self, start: u32) -> u16 {
        (self.of_start(start) >> 16 >> (16 - self.bucket_bits)) as u16
    }

    /// The bits that the bucket does not tell, from the top.
    #[inline(always)]
    pub(super) fn within_bucket(self, word: u64) -> u32 {
        let rest = (word & u64::MAX << (64 - self.prefix_bits)) as u32;
        (self.of_start((word >> 32) as u32) << self.bucket_bits)
            ^ rest.rotate_left(8).wrapping_mul(0x85eb_ca6b)
    }

    /// Whether a bucket and so many more bits leave only one prefix.
    pub(super) fn tells_prefix(self, bits: u32) -> bool {
        self.bucket_bits + bits >= self.prefix_bits
    }
}

pub(super) struct Buckets {
    pub(super) hash: PrefixHash,
    /// For each chunk, where each bucket starts in it and where the last one ends.
    bounds: Vec<Vec<u32>>,
}

/// For each bucket, a place in a chunk. Any `u16` can index it after a remainder, with no check.
type Cursors = [u32; 1 << MAX_BUCKET_BITS];

/// Advances the cursors of four buckets, and returns where they were. With one at a time, each
/// load would wait for the address of the store before it.
#[inline(always)]
fn advance(cursors: &mut Cursors, buckets: [u16; 4]) -> [usize; 4] {
    let mut places = [0; 4];
    for (place, bucket) in places.iter_mut().zip(buckets) {
        let cursor = &mut cursors[usize::from(bucket) % (1 << MAX_BUCKET_BITS)];
        (*place, *cursor) = (*cursor as usize, *cursor + 1);
    }
    places
}

/// Visits the rows of a chunk in text order, each with its place when they are dealt.
#[inline(always)]
fn for_each_place<T>(
    buckets: &[u16],
    cursors: &mut Cursors,
    items: &mut [T],
    mut visit: impl FnMut(&mut T, usize),
) {
    let ((fours, rest), (items, last_items)) = (buckets.as_chunks(), items.as_chunks_mut::<4>());
    for (&buckets, items) in fours.iter().zip(items) {
        let places = advance(cursors, buckets);
        for index in 0..4 {
            visit(&mut items[index], places[index]);
        }
    }
    for (&bucket, item) in rest.iter().zip(last_items) {
        visit(item, cursors[usize::from(bucket)] as usize);
        cursors[usize::from(bucket)] += 1;
    }
}

#[inline(always)]
fn hash_batch<P: Position>(text: impl Symbols, hash: PrefixHash, of: &[P], buckets: &mut [u16]) {
    let ((runs, rest), (buckets, last)) = (of.as_chunks::<RUN>(), buckets.as_chunks_mut::<RUN>());
    let start_at = |at: &P| (text.word(at.get()) >> 32) as u32;
    for (buckets, positions) in buckets.iter_mut().zip(runs) {
        let first = positions[0].get();
        let mut starts = [0; RUN];
        if positions[RUN - 1].get() == first + RUN - 1 {
            starts = text.starts(first);
        } else {
            for index in 0..RUN {
                starts[index] = start_at(&positions[index]);
            }
        }
        for index in 0..RUN {
            buckets[index] = hash.bucket(starts[index]);
        }
    }
    (last.iter_mut().zip(rest)).for_each(|(bucket, at)| *bucket = hash.bucket(start_at(at)));
}

fn cursors_at(bounds: &[u32]) -> Cursors {
    let mut cursors = [0; 1 << MAX_BUCKET_BITS];
    cursors[..bounds.len() - 1].copy_from_slice(&bounds[..bounds.len() - 1]);
    cursors
}

impl Buckets {
    /// Makes each chunk of `rows` hold its suffixes' positions, by bucket and then in text order.
    pub(super) fn deal<R: Row>(
        text: impl Symbols,
        suffixes: &dyn Suffixes<R::Position>,
        prefix_len: usize,
        rows: &mut [R],
        workers: Workers,
    ) -> Self {
        let hash = PrefixHash::new(prefix_len as u32 * text.bits(), rows.len());
        let deal = |buckets: &mut Vec<u16>, (chunk, rows): (usize, &mut [R])| {
            let mut bounds = vec![0; (1 << hash.bucket_bits) + 1];
            if workers.is_cancelled() {
                return bounds;
            }
            let buckets = at_least(buckets, rows.len());
            let mut batch = [R::Position::default(); BATCH];
            specialize!(workers.cpu, || {
                let mut counts = [0; 1 << MAX_BUCKET_BITS];
                for (index, buckets) in buckets.chunks_mut(BATCH).enumerate() {
                    let batch = &mut batch[..buckets.len()];
                    suffixes.positions(chunk * CHUNK + index * BATCH, batch);
                    hash_batch(text, hash, batch, buckets);
                    for_each_place(buckets, &mut counts, batch, |_, _| ());
                }
                for bucket in 0..bounds.len() - 1 {
                    bounds[bucket + 1] = bounds[bucket] + counts[bucket];
                }
                let mut cursors = cursors_at(&bounds);
                for (index, buckets) in buckets.chunks(BATCH).enumerate() {
                    let batch = &mut batch[..buckets.len()];
                    suffixes.positions(chunk * CHUNK + index * BATCH, batch);
                    for_each_place(buckets, &mut cursors, batch, |at, place| {
                        rows[place] = R::from_position(*at);
                    });
                }
            });
            bounds
        };
        let chunks = rows.chunks_mut(CHUNK).enumerate();
        let bounds = workers.threads.map_with(chunks, Vec::new, deal);
        Self { hash, bounds }
    }

    /// Divides the buckets among jobs.
    pub(super) fn shares<'a, R>(&'a self, rows: &'a mut [R], threads: usize) -> Vec<Share<'a, R>> {
        let count = 1usize << self.hash.bucket_bits;
        let size = match threads {
            1 => count,
            _ => count.div_ceil(SHARES_A_THREAD * threads),
        };
        let mut chunks = Vec::from_iter(rows.chunks_mut(CHUNK));
        let share = |first: usize| {
            let end = count.min(first + size);
            let mut parts = memory::with_capacity(chunks.len());
            for (rows, bounds) in chunks.iter_mut().zip(&self.bounds) {
                let len = (bounds[end] - bounds[first]) as usize;
                let rows = rows.split_off_mut(..len).expect("the counts add up");
                parts.push((rows, &bounds[first..=end]));
            }
            Share {
                parts,
                begun: 0,
                count: end - first,
            }
        };
        (0..count).step_by(size).map(share).collect()
    }

    /// Puts `rows` back into text order, in the chunks that have suffixes from `start` on.
    pub(super) fn restore_order<R: Row>(
        &self,
        text: impl Symbols,
        suffixes: &dyn Suffixes<R::Position>,
        start: usize,
        rows: &mut [R],
        workers: Workers,
    ) {
        let restore = |dealt: &mut Vec<R>, (chunk, rows): (usize, &mut [R])| {
            let mut batch = [R::Position::default(); BATCH];
            suffixes.positions(chunk * CHUNK + rows.len() - 1, &mut batch[..1]);
            if batch[0].get() < start || workers.is_cancelled() {
                return;
            }
            let dealt = at_least(dealt, rows.len());
            dealt.copy_from_slice(rows);
            let (mut cursors, mut buckets) = (cursors_at(&self.bounds[chunk]), [0; BATCH]);
            specialize!(workers.cpu, || {
                for (index, rows) in rows.chunks_mut(BATCH).enumerate() {
                    let (batch, buckets) = (&mut batch[..rows.len()], &mut buckets[..rows.len()]);
                    suffixes.positions(chunk * CHUNK + index * BATCH, batch);
                    hash_batch(text, self.hash, batch, buckets);
                    for_each_place(buckets, &mut cursors, rows, |row, place| {
                        *row = dealt[place]
                    });
                }
            });
        };
        let chunks = rows.chunks_mut(CHUNK).enumerate();
        workers.threads.map_with(chunks, Vec::new, restore);
    }
}

/// Some neighbouring buckets, which one thread visits in turn.
pub(super) struct Share<'a, R> {
    /// Their rows in each chunk, and their bounds there.
    parts: Vec<(&'a mut [R], &'a [u32])>,
    begun: usize,
    count: usize,
}

impl<R> Share<'_, R> {
    /// Moves on to the next bucket, if there is one.
    pub(super) fn next_bucket(&mut self) -> bool {
        self.begun += 1;
        self.begun <= self.count
    }

    /// A range of the bucket's rows, in text order: some from each chunk.
    #[inline]
    pub(super) fn rows(&mut self, range: Range<usize>) -> impl Iterator<Item = &mut [R]> {
        let (bucket, mut passed) = (self.begun - 1, 0);
        self.parts.iter_mut().map(move |(rows, bounds)| {
            let bound = |index: usize| (bounds[index] - bounds[0]) as usize;
            let rows = &mut rows[bound(bucket)..bound(bucket + 1)];
            let [start, end] =
                [range.start, range.end].map(|at| at.saturating_sub(passed).min(rows.len()));
            passed += rows.len();
            &mut rows[start..end]
        })
    }

    /// Prefetches the start of the next bucket's rows in each chunk.
    #[inline(always)]
    pub(super) fn prefetch_next(&self) {
        for (rows, bounds) in &self.parts {
            let first = (bounds[self.begun] - bounds[0]) as usize;
            for line in 0..4 {
                prefetch_far(rows, first + line * 64 / size_of::<R>());
            }
        }
    }
}
