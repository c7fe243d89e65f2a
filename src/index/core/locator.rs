//! Takes an owned position to its rank in the core, or close to it.

use std::ops::Range;

use crate::arch::prefetch_far;
use crate::base::memory;
use crate::index::position::Position;
use crate::index::text::kernel::{Kernel, Shifts};
use crate::index::text::packed::Text;

/// How many ranks ahead memory is prefetched.
const AHEAD: usize = 64;

pub(crate) enum Locator<P> {
    /// The rank of each kernel position.
    Inverse { ranks: Vec<P>, offsets: Shifts<P> },
    /// The first rank for each value of a suffix's first `bits` bits. Where packed suffixes spread
    /// evenly, this is an eighth of the size.
    Table { starts: Vec<P>, bits: u32 },
}

impl<P: Position> Locator<P> {
    #[inline(never)]
    pub(crate) fn inverse(kernel: &Kernel, positions: &[P]) -> Self {
        let offsets = kernel.offsets_to_kernel::<P>();
        let mut ranks = memory::zeroed(kernel.len());
        // Each rank is stored a while after its slot is worked out and prefetched.
        let mut slots = [0; AHEAD];
        for rank in 0..positions.len() + AHEAD {
            let slot = &mut slots[rank % AHEAD];
            if rank >= AHEAD {
                ranks[*slot] = P::new(rank - AHEAD);
            }
            if let Some(at) = positions.get(rank) {
                *slot = at.get() - offsets.at(at.get());
                prefetch_far(&ranks, *slot);
            }
        }
        Self::Inverse { ranks, offsets }
    }

    /// `cap` is the greatest value in `lcp`.
    pub(crate) fn table(text: &Text, positions: &[P], lcp: &[u8], cap: u8) -> Self {
        let depth = text
            .symbols_in((positions.len() / 8).max(1).ilog2())
            .clamp(1, cap.into());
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
                starts.resize(key + 1, P::new(rank));
            }
        }
        starts.resize((1 << bits) + 1, P::new(positions.len()));
        Self::Table { starts, bits }
    }

    /// Ranks among which that of `at` is, along with those of all suffixes that it ties with
    /// unless there is just one.
    #[inline(always)]
    pub(crate) fn ranks(&self, text: &Text, at: usize) -> Range<usize> {
        match self {
            Self::Inverse { ranks, offsets } => {
                let rank = ranks[at - offsets.at(at)].get();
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
