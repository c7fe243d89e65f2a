//! The hash table of seeds.

use crate::arch::prefetch;
use crate::base::memory;

pub(super) const WAYS: usize = 4;

/// Hashes above positions, both of 32 bits; latest first, and zero where empty.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Bucket([u64; WAYS]);

/// The latest position of each hash. It doubles as it fills, then forgets the oldest.
pub(super) struct SeedTable {
    buckets: Vec<Bucket>,
    used: usize,
    max_log: u32,
}

impl SeedTable {
    pub(super) fn new(max_log: u32) -> Self {
        Self {
            buckets: vec![Bucket::default(); 16],
            used: 0,
            max_log,
        }
    }

    #[inline(always)]
    fn bucket(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.buckets.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, hash: u32) {
        prefetch(&self.buckets, self.bucket(hash));
    }

    /// Stores a position, and returns the one that the hash had.
    #[inline(always)]
    pub(super) fn replace(&mut self, hash: u32, position: u32) -> Option<u32> {
        let index = self.bucket(hash);
        let Bucket(entries) = &mut self.buckets[index];
        let entry = u64::from(hash) << 32 | u64::from(position);
        if let Some(way) = entries.iter().position(|&old| (old >> 32) as u32 == hash) {
            let old = entries[way] as u32;
            for way in (0..way).rev() {
                entries[way + 1] = entries[way];
            }
            entries[0] = entry;
            return Some(old);
        }
        *entries = [entry, entries[0], entries[1], entries[2]];
        self.used += 1;
        None
    }

    pub(super) fn grow_if_crowded(&mut self) {
        while self.used > self.buckets.len() * WAYS / 2 && self.buckets.len() < 1 << self.max_log {
            let mut grown = memory::with_capacity(2 * self.buckets.len());
            let next_bit = 63 - self.buckets.len().ilog2();
            for Bucket(entries) in &self.buckets {
                let (mut halves, mut lens) = ([Bucket::default(); 2], [0; 2]);
                for &entry in entries {
                    let half = (entry >> next_bit) as usize % 2;
                    halves[half].0[lens[half] % WAYS] = entry;
                    lens[half] += 1;
                }
                grown.extend(halves);
            }
            self.buckets = grown;
        }
    }
}
