//! Sorts the owned positions by induced sorting of the kernel's bytes.

use super::suffix_sort::suffix_array;
use crate::arch::{Cpu, equal_bytes, prefetch_far, specialize};
use crate::base::compare::common_prefix;
use crate::base::memory;
use crate::base::threads::Threads;
use crate::index::position::Position;
use crate::index::text::kernel::{Bits, Kernel};

/// Ranks in one job of LCPs. The text that they touch stays in cache between its rounds.
const CHUNK: usize = 1 << 11;
/// How many ranks ahead the text is prefetched.
const AHEAD: usize = 24;

/// The owned positions in suffix order, and their LCPs up to `cap`.
pub(crate) fn sort<P: Position>(
    bytes: &[u8],
    kernel: &Kernel,
    cap: u8,
    cpu: Cpu,
    threads: &Threads,
) -> (Vec<P>, Vec<u8>) {
    let bytes = kernel.gather(bytes);
    let mut positions: Vec<P> = suffix_array(&bytes, 256);
    if kernel.stretches.len() > 1 {
        keep_owned(&kernel.owned_in_kernel(), &mut positions);
    }
    let mut lcp = memory::zeroed(positions.len());
    let jobs = lcp
        .get_mut(1..)
        .unwrap_or_default()
        .chunks_mut(CHUNK)
        .enumerate();
    let fill = |_: &mut (), (index, lcp): (usize, &mut [u8])| {
        specialize!(cpu, || fill_lcp(
            cpu,
            &bytes,
            &positions[index * CHUNK..],
            cap,
            lcp
        ));
    };
    threads.map_with(jobs, || (), fill);
    if bytes.len() < kernel.text_len {
        let offsets = kernel.offsets_to_text::<P>();
        let translate = |_: &mut (), positions: &mut [P]| {
            positions
                .iter_mut()
                .for_each(|at| *at = P::new(at.get() + offsets.at(at.get())));
        };
        threads.map_with(positions.chunks_mut(CHUNK), || (), translate);
    }
    (positions, lcp)
}

#[inline(never)]
fn keep_owned<P: Position>(is_owned: &Bits, positions: &mut Vec<P>) {
    const BATCH: usize = 512;
    let mut kept = 0;
    // Looking up and moving are two loops, so that the lookups miss the cache side by side.
    for start in (0..positions.len()).step_by(BATCH) {
        let batch = start..positions.len().min(start + BATCH);
        let mut owned = [false; BATCH];
        for (owned, at) in owned.iter_mut().zip(&positions[batch.clone()]) {
            *owned = is_owned.get(at.get());
        }
        for (rank, owned) in batch.zip(owned) {
            positions[kept] = positions[rank];
            kept += usize::from(owned);
        }
    }
    positions.truncate(kept);
    positions.shrink_to_fit();
}

/// Sets `lcp[i]` from `positions[i]` and `positions[i + 1]`.
#[inline(always)]
fn fill_lcp<P: Position>(cpu: Cpu, bytes: &[u8], positions: &[P], cap: u8, lcp: &mut [u8]) {
    for (rank, (lcp, pair)) in lcp.iter_mut().zip(positions.windows(2)).enumerate() {
        if let Some(later) = positions.get(rank + AHEAD) {
            prefetch_far(bytes, later.get());
            prefetch_far(bytes, later.get() + 63);
        }
        *lcp = agreeing(cpu, bytes, pair[0].get(), pair[1].get()).min(cap);
    }
    // Those that agree so far go on in further rounds, which prefetch again and never branch on it.
    let mut open: Vec<u16> = vec![0; lcp.len()];
    for depth in (64..cap).step_by(64) {
        let mut count = 0;
        for (rank, &lcp) in (0..).zip(&*lcp) {
            open[count] = rank;
            count += usize::from(lcp == depth);
        }
        let pair = |rank: u16| {
            [0, 1].map(|next| positions[usize::from(rank) + next].get() + usize::from(depth))
        };
        for (done, &rank) in open[..count].iter().enumerate() {
            if let Some(&later) = open[..count].get(done + AHEAD / 2) {
                pair(later)
                    .into_iter()
                    .for_each(|at| prefetch_far(bytes, at + 63));
            }
            let [a, b] = pair(rank);
            lcp[usize::from(rank)] = depth.saturating_add(agreeing(cpu, bytes, a, b)).min(cap);
        }
        if count == 0 {
            break;
        }
    }
}

/// How far the suffixes at `a` and `b` agree, up to 64 bytes.
#[inline(always)]
fn agreeing(cpu: Cpu, bytes: &[u8], a: usize, b: usize) -> u8 {
    let (a, b) = (&bytes[a..], &bytes[b..]);
    let (([a_low, a_high, ..], _), ([b_low, b_high, ..], _)) = (a.as_chunks(), b.as_chunks())
    else {
        return common_prefix(cpu, a, b) as u8;
    };
    let (low, high) = (
        equal_bytes(cpu, a_low, b_low),
        equal_bytes(cpu, a_high, b_high),
    );
    (u64::from(low.to_set()) | u64::from(high.to_set()) << 32).trailing_ones() as u8
}
