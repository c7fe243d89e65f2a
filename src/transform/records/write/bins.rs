//! Cutting the range of a series' values into at most 256 bins.
//!
//! Values are first counted in fine classes: exact near a pivot, and with 8 significant bits
//! further out. Classes are then joined in aligned groups wherever one bin costs less than two.

use crate::base::memory;
use crate::entropy::log2_fixed;
use crate::transform::records::format::{Bin, MAX_BIN_BITS, MAX_BINS, Origin};

const FINE_BITS: u32 = 7;
/// A class is an origin, a sign, and this many bits for the distance from the pivot.
const DISTANCE_BITS: u32 = 13;
const CLASSES: usize = 6 << DISTANCE_BITS;
/// What describing a bin and its code costs, in 1/256 bits.
const BIN_PRICE: u64 = 24 << 8;
/// With so many values for each, classes stay apart: their order may show what their counts do not.
const WELL_FILLED: usize = 16;

/// Some values' count, and their least and greatest distance from the pivot.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
struct Tally {
    least: u64,
    most: u64,
    count: u32,
}

#[derive(Default)]
pub(super) struct Binner {
    /// For each class. Only those in `used` are not zero.
    tallies: Vec<Tally>,
    used: Vec<u16>,
    pub(super) tokens: Vec<u8>,
}

/// Neighbouring classes that share a bin: where they end in `used`, and their tally.
type BinGroup = (usize, Tally);

impl Binner {
    pub(super) fn start(&mut self) {
        if self.tallies.is_empty() {
            (self.tallies, self.tokens) = (memory::zeroed(CLASSES), vec![0; CLASSES]);
        }
        for class in self.used.drain(..) {
            self.tallies[usize::from(class)] = Tally::default();
        }
    }

    /// Counts values that lie `offset` from their origin's pivot, and returns their class.
    #[inline(always)]
    pub(super) fn count(&mut self, origin: usize, offset: u64, count: u32) -> u16 {
        let is_below = offset >> 63;
        let distance = offset ^ is_below.wrapping_neg();
        let dropped = 63 - (distance >> FINE_BITS | 1).leading_zeros();
        let fine = (u64::from(dropped) << FINE_BITS) + (distance >> dropped);
        let class = ((2 * origin as u64 + is_below) << DISTANCE_BITS | fine) as u16;
        let tally = &mut self.tallies[usize::from(class)];
        if tally.count == 0 {
            self.used.push(class);
            tally.least = distance;
        }
        tally.count += count;
        (tally.least, tally.most) = (tally.least.min(distance), tally.most.max(distance));
        class
    }

    /// The bins for the `rows` values, in the format's order. `tokens` then has each class's.
    pub(super) fn finish(&mut self, rows: usize, pivots: [u64; 3]) -> Vec<Bin> {
        self.used.sort_unstable();
        let tally = |&class: &u16| self.tallies[usize::from(class)];
        let mut groups: Vec<BinGroup> = (1..).zip(self.used.iter().map(tally)).collect();
        let mut price = BIN_PRICE;
        while groups.len() > MAX_BINS || price == BIN_PRICE && WELL_FILLED * groups.len() > rows {
            groups.clear();
            let mut start = 0;
            for side in self
                .used
                .chunk_by(|a, b| a >> DISTANCE_BITS == b >> DISTANCE_BITS)
            {
                self.join(start..start + side.len(), rows, price, &mut groups);
                start += side.len();
            }
            price *= 2;
        }
        let mut start = 0;
        let bins = groups.iter().map(|&(end, tally)| {
            let classes = std::mem::replace(&mut start, end)..end;
            let side = usize::from(self.used[classes.start] >> DISTANCE_BITS);
            let lowest = if side % 2 == 1 {
                !tally.most
            } else {
                tally.least
            };
            let bin = Bin {
                base: pivots[side / 2].wrapping_add(lowest),
                bits: tally.bits() as u8,
                origin: Origin::ALL[side / 2],
            };
            (bin, classes)
        });
        let mut bins: Vec<_> = bins.collect();
        bins.sort_unstable_by_key(|(bin, _)| (bin.origin as u8, bin.base as i64));
        for (token, (_, classes)) in bins.iter().enumerate() {
            for &class in &self.used[classes.clone()] {
                self.tokens[usize::from(class)] = token as u8;
            }
        }
        bins.into_iter().map(|(bin, _)| bin).collect()
    }

    /// Adds the cheapest groups for these of the used classes. Returns their tally and cost.
    fn join(
        &self,
        classes: std::ops::Range<usize>,
        rows: usize,
        price: u64,
        groups: &mut Vec<BinGroup>,
    ) -> (Tally, u64) {
        let tally_of = |class: u16| self.tallies[usize::from(class)];
        let (used, before) = (&self.used[classes.clone()], groups.len());
        let (mut tally, last) = (tally_of(used[0]), tally_of(used[used.len() - 1]));
        let mut apart = u64::MAX;
        if used.len() > 1 {
            let bit = 1 << (tally.least ^ last.least).ilog2();
            let middle = classes.start + used.partition_point(|&c| tally_of(c).least & bit == 0);
            let low = self.join(classes.start..middle, rows, price, groups);
            let high = self.join(middle..classes.end, rows, price, groups);
            (tally.most, tally.count) = (last.most, low.0.count + high.0.count);
            apart = low.1 + high.1;
        }
        let token = log2_fixed(rows as u32) - log2_fixed(tally.count);
        let whole = price + u64::from(tally.count) * u64::from(token + (tally.bits() << 8));
        if whole >= apart || tally.bits() > MAX_BIN_BITS {
            return (tally, apart);
        }
        groups.truncate(before);
        groups.push((classes.end, tally));
        (tally, whole)
    }
}

impl Tally {
    fn bits(self) -> u32 {
        u64::BITS - (self.most - self.least).leading_zeros()
    }
}
