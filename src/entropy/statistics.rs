//! Symbol counts and their cost in bits, in integers only.

use super::levels::{places, present_symbols};

/// Fraction bits of `log2_fine`.
pub(super) const FINE: u32 = 16;

/// log2(1 + i/256) in units of 2^-16, found a bit at a time by squaring.
const LOG2_MANTISSA: [u32; 257] = {
    let mut table = [1 << FINE; 257];
    let mut i = 0;
    while i < 256 {
        let (mut x, mut log, mut round) = ((256 + i as u64) << 22, 0, 0);
        while round < FINE {
            x = (x * x) >> 30;
            let bit = x >> 31;
            x >>= bit;
            log = log << 1 | bit as u32;
            round += 1;
        }
        table[i] = log;
        i += 1;
    }
    table
};

/// log2(x) in units of 2^-16 bit. Zero counts as one.
#[inline(always)]
pub(super) fn log2_fine(x: u32) -> u32 {
    let whole = (x | 1).ilog2();
    let mantissa = x << (31 - whole);
    let (index, between) = ((mantissa >> 23) as usize & 255, mantissa >> 15 & 255);
    let (low, high) = (LOG2_MANTISSA[index], LOG2_MANTISSA[index + 1]);
    (whole << FINE) + low + (((high - low) * between) >> 8)
}

/// log2(x) in units of 1/256 bit, for x ≥ 1.
#[inline]
pub(crate) fn log2_fixed(x: u32) -> u32 {
    (log2_fine(x) + 128) >> 8
}

/// The order-0 cost of the counted symbols, in whole bits.
pub(crate) fn entropy_bits(counts: &[u32; 256]) -> u64 {
    entropy_of(counts.iter().copied())
}

#[inline(always)]
pub(crate) fn entropy_of(counts: impl Iterator<Item = u32>) -> u64 {
    let (mut total, mut sum) = (0, 0);
    for count in counts {
        total += u64::from(count);
        sum += u64::from(count) * u64::from(log2_fine(count));
    }
    let excess = (total >> 32).checked_ilog2().map_or(0, |log| log + 1);
    let log_total = log2_fine((total >> excess) as u32) + (excess << FINE);
    (total * u64::from(log_total)).saturating_sub(sum) >> FINE
}

/// How often each byte occurs.
pub(crate) fn histogram(bytes: &[u8]) -> [u32; 256] {
    let mut counts = [0; 256];
    let mut rest = bytes;
    if bytes.len() >= 512 {
        // Separate tables keep equal neighbours from waiting on each other's stores.
        let mut tables = [[0u32; 256]; 4];
        let groups;
        (groups, rest) = bytes.as_chunks::<16>();
        for group in groups {
            for (i, &byte) in group.iter().enumerate() {
                tables[i % 4][usize::from(byte)] += 1;
            }
        }
        counts = std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum());
    }
    for &byte in rest {
        counts[usize::from(byte)] += 1;
    }
    counts
}

/// Whether a sample of 1,024 bytes has no more equal pairs than random bytes would.
pub(super) fn looks_random(bytes: &[u8]) -> bool {
    if bytes.len() < 4096 {
        return false;
    }
    let mut counts = [0u32; 256];
    for part in bytes.chunks_exact(bytes.len() / 64).take(64) {
        for &byte in &part[..16] {
            counts[usize::from(byte)] += 1;
        }
    }
    // Random bytes give 5,116, with a standard deviation of 90.
    counts.iter().map(|count| count * count).sum::<u32>() < 5400
}

/// The symbols that occur, rarest first.
pub(super) struct Ranking {
    keys: [u64; 256],
    len: usize,
}

impl Ranking {
    #[inline(always)]
    pub(super) fn new(counts: &[u32; 256]) -> Self {
        let (mut keys, mut len) = ([0; 256], 0);
        if counts.iter().fold(0, |all, &count| all | count) >= 1 << 23 {
            for (symbol, &count) in counts.iter().enumerate() {
                keys[len % 256] = u64::from(count) << 8 | symbol as u64;
                len += usize::from(count > 0);
            }
            keys[..len].sort_unstable();
            return Self { keys, len };
        }
        // Counting the smaller keys, a vector at a time, beats a sort's wrong guesses at this size.
        let mut small = [i32::MAX; 256];
        let marks = counts.map(|count| u8::from(count > 0));
        for (first, set) in (0..).step_by(64).zip(present_symbols(&marks)) {
            for symbol in places(set).map(|place| first + place) {
                small[len % 256] = (counts[symbol] << 8 | symbol as u32) as i32;
                len += 1;
            }
        }
        for (index, own) in small.as_chunks::<32>().0[..len.div_ceil(32)]
            .iter()
            .enumerate()
        {
            let mut ranks = [0u32; 32];
            for &other in &small[..len] {
                for (rank, &key) in ranks.iter_mut().zip(own) {
                    *rank += u32::from(other < key);
                }
            }
            for (&rank, &key) in ranks.iter().zip(own).take(len - 32 * index) {
                keys[rank as usize % 256] = key as u64;
            }
        }
        Self { keys, len }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn total(&self) -> u64 {
        self.iter().map(|(_, count)| count).sum()
    }

    /// Each symbol with its count.
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, u64)> {
        self.keys[..self.len]
            .iter()
            .map(|&key| (key as usize & 255, key >> 8))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ranking_is_the_sorted_counts() {
        let mut rng = fastrand::Rng::with_seed(4);
        for _ in 0..500 {
            let (share, bits) = (rng.u8(..), rng.u32(1..26));
            let counts = [0; 256].map(|_| u32::from(rng.u8(..) <= share) * rng.u32(..1 << bits));
            let mut sorted: Vec<_> = counts.map(u64::from).into_iter().enumerate().collect();
            sorted.retain(|&(_, count)| count > 0);
            sorted.sort_by_key(|&(_, count)| count);
            assert_eq!(Ranking::new(&counts).iter().collect::<Vec<_>>(), sorted);
        }
    }
}
