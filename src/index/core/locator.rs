//! Takes an owned position to its rank in the core, or close to it.

use std::ops::Range;

use crate::arch::prefetch_far;
use crate::base::memory;
use crate::base::threads::Threads;
use crate::index::position::Position;
use crate::index::text::kernel::{Kernel, Shifts};
use crate::index::text::packed::Text;

/// How many ranks ahead memory is prefetched.
const AHEAD: usize = 64;
/// Ranks in one thread's job.
const JOB: usize = if cfg!(test) { 200 } else { 1 << 18 };
/// A table is used if all but a few ranks are in ranges up to this long.
pub(super) const SCAN: usize = if cfg!(test) { 24 } else { 256 };

pub(crate) enum Locator<P: Position> {
    /// The rank of each kernel position.
    Inverse {
        ranks: Vec<P::Shared>,
        offsets: Shifts<P>,
    },
    /// For each value of a suffix's first `bits` bits, the first rank of the first leaf that
    /// starts with as much or more. Where packed suffixes spread evenly, this is far smaller.
    Table { starts: Vec<P>, bits: u32 },
}

impl<P: Position> Locator<P> {
    pub(crate) fn inverse(kernel: &Kernel, positions: &[P], threads: &Threads) -> Self {
        let offsets = kernel.offsets_to_kernel::<P>();
        let ranks = memory::zeroed(kernel.len());
        threads.map(positions.chunks(JOB).enumerate(), |(job, positions)| {
            // Each rank is stored a while after its slot is worked out and prefetched.
            let mut slots = [0; AHEAD];
            for index in 0..positions.len() + AHEAD {
                let slot = &mut slots[index % AHEAD];
                if index >= AHEAD {
                    P::store(&ranks[*slot], job * JOB + index - AHEAD);
                }
                if let Some(later) = positions.get(index + AHEAD) {
                    offsets.prefetch(later.get());
                }
                if let Some(at) = positions.get(index) {
                    *slot = at.get() - offsets.at(at.get());
                    prefetch_far(&ranks, *slot);
                }
            }
        });
        Self::Inverse { ranks, offsets }
    }

    /// A table for a packed text, unless too many of its suffixes start alike.
    pub(crate) fn table(text: &Text, positions: &[P], lcp: &[u8], width: usize) -> Option<Self> {
        let depth = text.symbols_in((positions.len() / 8).max(1).ilog2());
        let depth = depth.clamp(1, width);
        let bits = depth as u32 * text.bits();
        let mut starts = memory::with_capacity((1 << bits) + 1);
        let mut firsts = [0; 8 * AHEAD];
        for (batch, lcp) in lcp.chunks(firsts.len()).enumerate() {
            let mut count = 0;
            for (rank, &lcp) in (batch * firsts.len()..).zip(lcp) {
                firsts[count] = rank;
                count += usize::from(usize::from(lcp) < depth);
            }
            firsts[..count]
                .iter()
                .for_each(|&rank| text.prefetch(positions[rank].get()));
            for &rank in &firsts[..count] {
                let key = (text.word(positions[rank].get()) >> (64 - bits)) as usize;
                starts.resize(starts.len().max(key + 1), P::new(rank));
            }
        }
        starts.resize((1 << bits) + 1, P::new(positions.len()));
        let sizes = starts.windows(2).map(|pair| pair[1].get() - pair[0].get());
        let crowded: usize = sizes.filter(|&size| size > SCAN).sum();
        (crowded <= positions.len() / 8).then_some(Self::Table { starts, bits })
    }

    /// Ranks among which that of `at` is, or else it is less than a leaf away from them.
    #[inline(always)]
    pub(crate) fn ranks(&self, text: &Text, at: usize) -> Range<usize> {
        match self {
            Self::Inverse { ranks, offsets } => {
                let rank = P::load(&ranks[at - offsets.at(at)]);
                rank..rank + 1
            }
            Self::Table { starts, bits } => {
                let key = (text.word(at) >> (64 - bits)) as usize;
                starts[key].get()..starts[key + 1].get()
            }
        }
    }

    /// Prefetches what [`Self::ranks`] reads.
    #[inline(always)]
    pub(crate) fn prefetch(&self, text: &Text, at: usize) {
        match self {
            Self::Inverse { ranks, offsets } => prefetch_far(ranks, at - offsets.at(at)),
            Self::Table { starts, bits } => {
                prefetch_far(starts, (text.word(at) >> (64 - bits)) as usize)
            }
        }
    }
}
