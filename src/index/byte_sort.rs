//! Sorts the owned positions by induced sorting of the kernel's bytes.

use super::kernel::Kernel;
use super::position::Position;
use super::suffix_sort::sort_bytes;
use super::workers::Workers;
use crate::cpu::{Cpu, prefetch};
use crate::memory;
use crate::text::compare::{common_prefix, equal_bytes};

/// Ranks in one job of LCPs.
const CHUNK: usize = 1 << 16;
/// How many ranks ahead the text is prefetched.
const AHEAD: usize = 24;

/// The owned positions in suffix order, and their LCPs up to `cap`.
pub(super) fn sort<P: Position>(
    bytes: &[u8],
    kernel: &Kernel,
    cap: u8,
    cpu: Cpu,
    workers: Workers,
) -> (Vec<P>, Vec<u8>) {
    let mut positions: Vec<P> = sort_bytes(&kernel.gather(bytes), workers);
    if kernel.stretches.len() > 1 {
        let offsets = kernel.offsets_to_text::<P>();
        let mut kept = 0;
        for rank in 0..positions.len() {
            let at = positions[rank].get() + offsets.at(positions[rank].get());
            positions[kept] = P::new(at);
            kept += usize::from(kernel.owns(at));
        }
        positions.truncate(kept);
        positions.shrink_to_fit();
    }
    let mut lcp = memory::zeroed(positions.len());
    let jobs = lcp
        .get_mut(1..)
        .unwrap_or_default()
        .chunks_mut(CHUNK)
        .enumerate();
    let fill = |_: &mut (), (index, lcp): (usize, &mut [u8])| {
        cpu.run(
            #[inline(always)]
            || fill_lcp(cpu, bytes, &positions[index * CHUNK..], cap, lcp),
        );
    };
    workers.map(jobs, || (), fill);
    (positions, lcp)
}

/// Sets `lcp[i]` from `positions[i]` and `positions[i + 1]`.
#[inline(always)]
fn fill_lcp<P: Position>(cpu: Cpu, bytes: &[u8], positions: &[P], cap: u8, lcp: &mut [u8]) {
    let cap = usize::from(cap);
    for (rank, (lcp, pair)) in lcp.iter_mut().zip(positions.windows(2)).enumerate() {
        if let Some(later) = positions.get(rank + AHEAD) {
            prefetch(bytes, later.get());
            prefetch(bytes, later.get() + 63);
        }
        let (a, b) = (&bytes[pair[0].get()..], &bytes[pair[1].get()..]);
        let common = match (a.first_chunk::<256>(), b.first_chunk::<256>()) {
            (Some(a), Some(b)) => {
                let mut common = 0;
                for (x, y) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
                    let agreeing = equal_bytes(cpu, x, y).trailing_ones() as usize;
                    common += agreeing;
                    if agreeing < 32 || common >= cap {
                        break;
                    }
                }
                common
            }
            _ => common_prefix(cpu, a, b),
        };
        *lcp = common.min(cap) as u8;
    }
}
