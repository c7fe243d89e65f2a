//! The table of fingerprints: where the bytes at each sample last occurred, over a whole window.

use crate::arch::prefetch;
use crate::base::memory;
use crate::index::sampling::fingerprint;

/// Entries keep this much of a position, which is enough to tell its distance in any window.
const POSITION_BITS: u32 = 42;
const POSITION_MASK: u64 = (1 << POSITION_BITS) - 1;
const MIN_BITS: u32 = 6;

/// A hash of the bytes at a sample. Its high bits choose a slot, and its low bits are kept there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fingerprint(u64);

impl Fingerprint {
    pub(crate) const LEN: usize = 64;

    #[inline(always)]
    pub(crate) fn of(bytes: &[u8; Self::LEN]) -> Self {
        Self(fingerprint(bytes))
    }
}

/// One entry to a slot. It grows with the text, and holds proposals only: bytes decide.
#[derive(Debug, Default)]
pub(crate) struct Fingerprints {
    slots: Vec<u64>,
    shift: u32,
    /// More samples fit in the window than in the table.
    crowded: bool,
}

impl Fingerprints {
    /// Makes room for `samples` entries: 64 MiB of them freely, and beyond that an eighth.
    pub(crate) fn reserve(&mut self, samples: u64) {
        const FREELY: u64 = 1 << 23;
        let wanted = samples.min(FREELY.max(samples / 8));
        self.crowded = wanted < samples;
        let bits = wanted
            .next_power_of_two()
            .ilog2()
            .clamp(MIN_BITS, usize::BITS - 6);
        if self.slots.len() >> bits > 0 {
            return;
        }
        // Without more memory the old table still works, and finds fewer repeats.
        let Some(mut slots) = memory::try_zeroed(1 << bits)
            .or_else(|| self.slots.is_empty().then(|| vec![0; 1 << MIN_BITS]))
        else {
            return;
        };
        // An entry does not hold the bits that choose among its new slots, so it takes them all.
        if let Some(ratio) = slots.len().checked_div(self.slots.len()) {
            slots
                .chunks_exact_mut(ratio)
                .zip(&self.slots)
                .for_each(|(new, &old)| new.fill(old));
        }
        self.shift = 64 - slots.len().ilog2();
        self.slots = slots;
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, fingerprint: Fingerprint) {
        prefetch(&self.slots, (fingerprint.0 >> self.shift) as usize);
    }

    /// How far before `position` the fingerprint last occurred.
    #[inline(always)]
    pub(crate) fn distance(&self, fingerprint: Fingerprint, position: u64) -> Option<u64> {
        let entry = *self.slots.get((fingerprint.0 >> self.shift) as usize)?;
        (entry ^ fingerprint.0 << POSITION_BITS <= POSITION_MASK && entry != 0)
            .then(|| position.wrapping_sub(entry) & POSITION_MASK)
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, fingerprint: Fingerprint, position: u64, window: u64) {
        let slot = &mut self.slots[(fingerprint.0 >> self.shift) as usize];
        let entry = fingerprint.0 << POSITION_BITS | position & POSITION_MASK;
        // In a crowded table one entry in 16 is privileged, so that old text keeps some.
        let privileged = |entry: u64| entry >> 60 == 15;
        let in_window = position.wrapping_sub(*slot) & POSITION_MASK <= window;
        if !(self.crowded && privileged(*slot) && !privileged(entry) && in_window) {
            *slot = entry;
        }
    }
}
