//! A small number for each of the 256 symbols, as code lengths and frequency tables are sent:
//! runs of absent and present symbols, then each level's distance from a running mean.

use super::bits::{BitReader, BitWriter, Packer};
use crate::Error;

const MAX_LEVEL: u32 = 12;
/// Present symbols are listed blindly, this many at a time.
const RUN: usize = 32;
/// The mean before the first symbol, in quarters.
const FIRST_MEAN: i32 = 4 * 6;

/// A bit for each symbol whose level, which is below 128, is not zero.
#[inline(always)]
pub(super) fn present_symbols(levels: &[u8; 256]) -> [u64; 4] {
    const ONES: u64 = u64::MAX / 255;
    let mut sets = [0; 4];
    for (index, eight) in levels.as_chunks().0.iter().enumerate() {
        let marks = (u64::from_le_bytes(*eight) + 127 * ONES) >> 7 & ONES;
        sets[index / 8] |= marks.wrapping_mul(0x0102_0408_1020_4080) >> 56 << (index % 8 * 8);
    }
    sets
}

/// The places of the set bits, lowest first.
#[inline(always)]
pub(super) fn places(mut set: u64) -> impl Iterator<Item = usize> {
    (0..set.count_ones()).map(move |_| {
        let place = set.trailing_zeros() as usize % 64;
        set &= set.wrapping_sub(1);
        place
    })
}

/// Levels, ready to be measured or written.
pub(super) struct Description {
    /// Lengths of the runs, absent ones first. The first is one more, since it may be empty.
    runs: [u16; 257],
    run_count: usize,
    distances: [u8; 256],
    present: usize,
    rice_bits: u32,
    bits: usize,
}

impl Description {
    #[inline(always)]
    pub(super) fn new(levels: &[u8; 256]) -> Self {
        let (mut ends, mut run_count) = ([0u16; 257], 0);
        let (mut distances, mut present) = ([0; 256], 0);
        let mut inside = 0;
        for (first, set) in (0..).step_by(64).zip(present_symbols(levels)) {
            for place in places(set ^ (set << 1 | inside)) {
                ends[run_count] = (first + place) as u16;
                run_count += 1;
            }
            inside = set >> 63;
            for place in places(set) {
                distances[present % 256] = levels[first + place];
                present += 1;
            }
        }
        ends[run_count] = 256;
        run_count += 1;
        let mut runs = ends;
        runs[0] += 1;
        for i in 1..run_count {
            runs[i] -= ends[i - 1];
        }
        let mut mean = FIRST_MEAN;
        for slot in &mut distances[..present] {
            let step = i32::from(*slot) - ((mean + 2) >> 2);
            mean += step;
            *slot = ((step << 1) ^ (step >> 31)) as u8;
        }
        let rice_size = |low: u32| -> u32 {
            let sizes = distances[..present]
                .iter()
                .map(|&d| u32::from(d >> low) + 1 + low);
            sizes.sum()
        };
        let (level_bits, rice_bits) = (rice_size(0), 0).min((rice_size(1), 1));
        let run_bits: u32 = runs[..run_count]
            .iter()
            .map(|run| 2 * run.ilog2() + 1)
            .sum();
        let bits = (run_bits + 1 + level_bits) as usize;
        Self {
            runs,
            run_count,
            distances,
            present,
            rice_bits,
            bits,
        }
    }

    pub(super) fn bits(&self) -> usize {
        self.bits
    }

    #[inline(always)]
    pub(super) fn write(&self, writer: &mut BitWriter) {
        writer.pack(
            self.bits / 8 + 1,
            #[inline(always)]
            |writer| self.pack(writer),
        );
    }

    #[inline(always)]
    fn pack(&self, writer: &mut Packer) {
        for &run in &self.runs[..self.run_count] {
            put_unary(writer, run.ilog2(), run.into(), run.ilog2());
        }
        writer.put(self.rice_bits.into(), 1);
        for distance in self.distances[..self.present].iter().map(|&d| u32::from(d)) {
            put_unary(writer, distance >> self.rice_bits, distance, self.rice_bits);
        }
    }
}

/// Writes `zeros` zeros, a one, and the low `bits` bits of `value`.
#[inline(always)]
fn put_unary(writer: &mut Packer, zeros: u32, value: u32, bits: u32) {
    let low = u64::from(value) & ((1 << bits) - 1);
    writer.put((low << 1 | 1) << zeros, zeros + 1 + bits);
}

/// Levels as read, with the list of the symbols that have one.
pub(super) struct Levels {
    pub(super) of: [u8; 256],
    symbols: [u8; 256 + RUN],
    len: usize,
}

impl Levels {
    #[inline(always)]
    pub(super) fn read(reader: &mut BitReader) -> Result<Self, Error> {
        let (mut symbols, mut len) = ([0; 256 + RUN], 0);
        let (mut next, mut inside, mut bias) = (0, false, 1);
        while next < 256 {
            let word = reader.peek();
            let zeros = (word | 1 << 9).trailing_zeros();
            let run = (1 << zeros | word >> (zeros + 1) & ((1 << zeros) - 1)) as usize - bias;
            reader.skip(2 * zeros + 1);
            if next + run > 256 {
                return Err(Error::corrupt("run of symbols", run));
            }
            if inside {
                for done in (0..run).step_by(RUN) {
                    let rising: [u8; RUN] = std::array::from_fn(|at| (next + done + at) as u8);
                    symbols[len + done..][..RUN].copy_from_slice(&rising);
                }
                len += run;
            }
            (next, inside, bias) = (next + run, !inside, 0);
        }
        let rice_bits = reader.take(1) as u32;
        let (mut of, mut mean) = ([0; 256], FIRST_MEAN);
        // A valid distance takes at most 24 bits, so one word serves two symbols.
        for pair in symbols[..len].chunks(2) {
            let mut word = reader.peek();
            for &symbol in pair {
                let zeros = (word | 1 << 24).trailing_zeros();
                let distance =
                    (zeros << rice_bits | (word >> zeros >> 1) as u32 & rice_bits) as i32;
                word >>= zeros + 1 + rice_bits;
                reader.skip(zeros + 1 + rice_bits);
                let step = (distance >> 1) ^ -(distance & 1);
                let level = ((mean + 2) >> 2) + step;
                if !(1..=MAX_LEVEL as i32).contains(&level) {
                    return Err(Error::corrupt("level of a symbol", level));
                }
                mean += step;
                of[usize::from(symbol)] = level as u8;
            }
        }
        Ok(Self { of, symbols, len })
    }

    /// The symbols whose level is not zero, in rising order.
    #[inline(always)]
    pub(super) fn symbols(&self) -> &[u8] {
        &self.symbols[..self.len]
    }
}
