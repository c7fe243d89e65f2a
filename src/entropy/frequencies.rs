//! The share of an ANS table's slots that each symbol gets.
//!
//! A frequency is sent as its bit length and some of its lower bits. The error that matters grows
//! with the square root of a frequency, so about half of the bits are dropped.

use super::bits::{BitReader, BitWriter, bit_length};
use super::levels::{Description, Levels};
use super::statistics::{FINE, Ranking, log2_fine};
use crate::Error;

const PRECISION_BITS: u32 = 4;

/// How many low bits of a frequency with this bit length are zero, and not sent.
#[inline(always)]
fn dropped_bits(level: u32, precision: u32) -> u32 {
    ((level + 4).saturating_sub(precision) / 2).min(level - 1)
}

/// Frequencies that sum to a power of two.
#[derive(Clone)]
pub(super) struct Frequencies {
    pub(super) of: [u16; 256],
    precision: u32,
    /// The symbol that gets the slots that the others leave.
    filler: usize,
}

impl Frequencies {
    /// Shares `1 << log` slots, which must be at least one for each symbol.
    pub(super) fn fit(ranking: &Ranking, log: u32) -> Self {
        let mut count_left = ranking.total();
        let precision = (count_left >> log)
            .max(1)
            .ilog2()
            .min((1 << PRECISION_BITS) - 1);
        let (mut of, mut filler, mut slots_left) = ([0; 256], 0, 1u64 << log);
        // Rarest first, so that each rounding error is spread over the larger shares.
        for ((symbol, count), others) in ranking.iter().zip((0..ranking.len() as u64).rev()) {
            let mut slots = slots_left;
            if others > 0 {
                let step = |slots: u64| 1 << dropped_bits(slots.ilog2() + 1, precision);
                let sixteenths = (16 * count * slots_left / count_left).max(16);
                slots = (sixteenths + 8 * step(sixteenths / 16)) / 16;
                slots = slots.min(slots_left - others);
                slots &= !(step(slots) - 1);
            }
            (of[symbol], filler) = (slots as u16, symbol);
            slots_left -= slots;
            count_left -= count;
        }
        Self {
            of,
            precision,
            filler,
        }
    }

    /// Bit lengths, with the filler's raised until it is the first of the highest.
    fn levels(&self) -> [u8; 256] {
        let mut levels = self.of.map(|slots| bit_length(slots.into()) as u8);
        let highest = |levels: &[u8]| levels.iter().fold(0, |high, &level| level.max(high));
        let (before, after) = levels.split_at(self.filler);
        levels[self.filler] = (highest(before) + 1).max(highest(after));
        levels
    }

    /// The value and width of what is sent of each frequency below its top bit.
    fn mantissas(&self) -> impl Iterator<Item = (u64, u32)> {
        let sent = |&(symbol, &slots): &(usize, &u16)| slots > 0 && symbol != self.filler;
        self.of.iter().enumerate().filter(sent).map(|(_, &slots)| {
            let top = slots.ilog2();
            let dropped = dropped_bits(top + 1, self.precision);
            (u64::from(slots - (1 << top)) >> dropped, top - dropped)
        })
    }

    /// The bits that the description and the ranked symbols take.
    pub(super) fn cost(&self, ranking: &Ranking, log: u32) -> u64 {
        let price = |symbol: usize| (log << FINE) - log2_fine(self.of[symbol].into());
        let symbols: u64 = ranking
            .iter()
            .map(|(symbol, count)| count * u64::from(price(symbol)))
            .sum();
        let mantissas: u32 = self.mantissas().map(|(_, bits)| bits).sum();
        let levels = Description::new(&self.levels()).bits() as u64;
        (symbols >> FINE) + levels + u64::from(PRECISION_BITS + mantissas)
    }

    pub(super) fn write(&self, writer: &mut BitWriter) {
        Description::new(&self.levels()).write(writer);
        writer.put(self.precision.into(), PRECISION_BITS);
        for (value, bits) in self.mantissas() {
            writer.put(value, bits);
        }
    }

    #[inline(always)]
    pub(super) fn read(reader: &mut BitReader, log: u32) -> Result<Self, Error> {
        let levels = Levels::read(reader)?;
        let precision = reader.take(PRECISION_BITS) as u32;
        let highest = levels.of.iter().fold(0, |high, &level| level.max(high));
        let mut symbols = levels.symbols().iter().map(|&symbol| usize::from(symbol));
        let filler = symbols.clone().find(|&symbol| levels.of[symbol] == highest);
        let filler = filler.ok_or_else(|| Error::corrupt("number of symbols in a table", 0))?;
        let (mut of, mut used) = ([0; 256], 0);
        for symbol in symbols.by_ref().filter(|&symbol| symbol != filler) {
            let top = u32::from(levels.of[symbol]) - 1;
            let dropped = dropped_bits(top + 1, precision);
            let slots = 1 << top | reader.take(top - dropped) << dropped;
            of[symbol] = slots as u16;
            used += slots;
        }
        if used >= 1 << log {
            return Err(Error::corrupt("sum of frequencies", used));
        }
        of[filler] = ((1 << log) - used) as u16;
        Ok(Self {
            of,
            precision,
            filler,
        })
    }
}
