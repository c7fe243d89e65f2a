//! Sorts the owned positions, but only as far as queries need.
//!
//! Most of a suffix sort's time goes into telling apart the last few suffixes that start alike, and
//! a factorization asks about one position in ten or fewer. So the order stops at *leaves*: ranges
//! of the suffix order that stay in text order, and that a query searches by comparing text. A leaf
//! has at most `LEAF` suffixes, unless they agree on w symbols. The text counts as followed by zeros.
//!
//! One pass deals the positions into buckets by their first bits, and threads then split the buckets.

use std::ops::Range;

use super::splitter::Splitter;
use crate::arch::{prefetch_far, specialize};
use crate::base::memory;
use crate::base::threads::Threads;
use crate::index::position::Position;
use crate::index::text::kernel::Kernel;
use crate::index::text::packed::Text;

/// Buckets of evenly spread suffixes aim at 2^13 or a few times that, to fit the cache.
const BUCKET_BITS: u32 = if cfg!(test) { 5 } else { 13 };
/// Each thread that deals has a table of all buckets, so it needs this many positions to pay.
const DEALER_SHARE: usize = if cfg!(test) { 100 } else { 1 << 20 };
const BATCH: usize = 256;

/// The owned positions leaf by leaf, and for each leaf's first the LCP with the leaf before.
pub(crate) fn sort<P: Position>(
    text: &Text,
    kernel: &Kernel,
    width: usize,
    threads: &Threads,
) -> (Vec<P>, Vec<u8>) {
    let Some(bytes) = text.plain_bytes() else {
        return sort_stretches(text, &kernel.stretches, width, threads);
    };
    let copy = Text::plain(kernel.gather(bytes).into(), text.cpu());
    let (mut positions, lcp) = sort_stretches(&copy, &kernel.gathered_stretches(), width, threads);
    if copy.len() < text.len() {
        let offsets = kernel.offsets_to_text::<P>();
        threads.map(positions.chunks_mut(1 << 16), |positions: &mut [P]| {
            for at in positions {
                *at = P::new(at.get() + offsets.at(at.get()));
            }
        });
    }
    (positions, lcp)
}

fn sort_stretches<P: Position>(
    text: &Text,
    stretches: &[Range<usize>],
    width: usize,
    threads: &Threads,
) -> (Vec<P>, Vec<u8>) {
    let count: usize = stretches.iter().map(Range::len).sum();
    let even = count.max(1).ilog2().saturating_sub(BUCKET_BITS);
    // Bytes seldom spread evenly, so they get twice the bits.
    let wanted = if text.is_packed() { even } else { 2 * even };
    let depth = (text.symbols_in(wanted.clamp(4, 16).next_multiple_of(text.bits()))).min(width);
    let bits = depth as u32 * text.bits();
    let mut positions = memory::zeroed(count);
    let sizes = deal(text, stretches, bits, &mut positions, threads);

    let mut lcp = memory::zeroed(count);
    let mut rest = (&mut positions[..], &mut lcp[..]);
    let mut last = 0;
    let buckets = (0u64..).zip(sizes).filter(|&(_, size)| size > 0);
    let buckets = buckets.filter_map(|(bucket, size)| {
        let key = bucket << (64 - bits);
        let lcp = rest.1.split_off_mut(..size)?;
        lcp[0] = text.symbols_in((key ^ std::mem::replace(&mut last, key)).leading_zeros()) as u8;
        Some((rest.0.split_off_mut(..size)?, lcp))
    });
    let splitter = || Splitter::new(text, width);
    threads.map_with(buckets, splitter, |splitter, (positions, lcp)| {
        specialize!(text.cpu(), || splitter.sort(positions, lcp, depth))
    });
    if let Some(first) = lcp.first_mut() {
        *first = 0;
    }
    (positions, lcp)
}

/// Fills `positions` in order of their first `bits` bits, then of the text. Returns how many have
/// each value of those bits.
fn deal<P: Position>(
    text: &Text,
    stretches: &[Range<usize>],
    bits: u32,
    mut positions: &mut [P],
    threads: &Threads,
) -> Vec<usize> {
    let share = positions.len().div_ceil(threads.count()).max(DEALER_SHARE);
    let shares = shares_of(stretches, share);
    let counts = threads.map(&shares, |share| {
        let mut counts = vec![0; 1 << bits];
        for_each_batch(text, share, bits, |_, buckets| {
            (buckets.iter()).for_each(|&bucket| counts[usize::from(bucket)] += 1);
        });
        counts
    });
    let mut sizes = vec![0; 1 << bits];
    let mut rooms = Vec::from_iter(shares.iter().map(|_| memory::with_capacity(1 << bits)));
    for (bucket, size) in sizes.iter_mut().enumerate() {
        for (rooms, counts) in rooms.iter_mut().zip(&counts) {
            let room = positions.split_off_mut(..counts[bucket]);
            rooms.push(room.expect("the counts add up").iter_mut());
            *size += counts[bucket];
        }
    }
    threads.map(shares.iter().zip(rooms), |(share, mut rooms)| {
        // In one loop, each load of a room would wait for the address of the store before it.
        let mut slots = Vec::with_capacity(BATCH);
        for_each_batch(text, share, bits, |start, buckets| {
            slots.extend(buckets.iter().map(|&bucket| {
                let room = &mut rooms[usize::from(bucket)];
                prefetch_far(room.as_slice(), 8);
                room.next().expect("it was counted")
            }));
            for (slot, at) in slots.drain(..).zip(start..) {
                *slot = P::new(at);
            }
        });
    });
    sizes
}

/// Cuts `stretches` after every `share` positions.
fn shares_of(stretches: &[Range<usize>], share: usize) -> Vec<Vec<Range<usize>>> {
    let (mut shares, mut open, mut room) = (Vec::new(), Vec::new(), share);
    for mut stretch in stretches.iter().cloned() {
        while stretch.len() > room {
            open.push(stretch.start..stretch.start + room);
            shares.push(std::mem::take(&mut open));
            (stretch.start, room) = (stretch.start + room, share);
        }
        room -= stretch.len();
        open.push(stretch);
    }
    shares.push(open);
    shares
}

/// Visits batches of positions: the first, and the first `bits` bits, at most 16, of each suffix.
#[inline(always)]
fn for_each_batch(
    text: &Text,
    stretches: &[Range<usize>],
    bits: u32,
    mut visit: impl FnMut(usize, &[u16]),
) {
    let (mut buckets, symbol_bits) = ([0; BATCH], text.bits());
    specialize!(text.cpu(), || for stretch in stretches {
        for start in stretch.clone().step_by(BATCH) {
            let count = BATCH.min(stretch.end - start);
            let fours = &mut buckets.as_chunks_mut::<4>().0[..count.div_ceil(4)];
            for (four, at) in fours.iter_mut().zip((start..).step_by(4)) {
                let word = text.word(at);
                *four =
                    [0, 1, 2, 3].map(|next| (word << (next * symbol_bits) >> (64 - bits)) as u16);
            }
            visit(start, &buckets[..count]);
        }
    });
}
