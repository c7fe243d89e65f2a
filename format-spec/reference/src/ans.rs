//! entropy.md, "The ANS model" and "An ANS lane".

use crate::error::{Result, damaged, require};
use crate::input::{Bits, bitlen};
use crate::prefix::{present, read_levels};

pub type Frequencies = [usize; 256];

pub struct Slot {
    pub symbol: u8,
    pub width: u32,
    pub base: usize,
}

pub struct Model {
    log: u32,
    tables: Vec<Vec<Slot>>,
    map: [usize; 256],
}

impl Model {
    pub fn read(bits: &mut Bits) -> Result<Self> {
        let log = 5 + bits.read(3)? as u32;
        require(log <= 11, "ans table size 7")?;
        let count = 1 + bits.read(4)? as usize;
        let all: Vec<_> = (0..count)
            .map(|_| read_frequencies(bits, log))
            .collect::<Result<_>>()?;
        let mut map = [0; 256];
        for symbol in (0..256).filter(|&symbol| all.iter().any(|f| f[symbol] > 0)) {
            map[symbol] = bits.read(bitlen(count - 1))? as usize;
            require(map[symbol] < count, "ans context map names no table")?;
        }
        Ok(Self {
            log,
            tables: all.iter().map(|f| build_table(f, log)).collect(),
            map,
        })
    }

    pub fn read_lane(&self, bits: &mut Bits, count: usize) -> Result<Vec<u8>> {
        let mut slot = bits.read(self.log)? as usize;
        let mut table = bits.read(bitlen(self.tables.len() - 1))? as usize;
        require(table < self.tables.len(), "ans lane names no table")?;
        let mut symbols = Vec::new();
        for _ in 0..count {
            let Slot {
                symbol,
                width,
                base,
            } = self.tables[table][slot];
            symbols.push(symbol);
            slot = base + bits.read(width)? as usize;
            table = self.map[usize::from(symbol)];
        }
        Ok(symbols)
    }
}

/// How many low bits of a frequency are not sent.
pub fn dropped_bits(level: u32, precision: u32) -> u32 {
    (level - 1).min((level + 4).saturating_sub(precision) / 2)
}

fn read_frequencies(bits: &mut Bits, log: u32) -> Result<Frequencies> {
    let levels = read_levels(bits)?;
    let symbols = present(&levels);
    let highest_then_lowest = |&&symbol: &&usize| (std::cmp::Reverse(levels[symbol]), symbol);
    let filler = symbols.iter().min_by_key(highest_then_lowest);
    let filler = *filler.ok_or(damaged("ans table has no symbol"))?;
    let precision = bits.read(4)? as u32;
    let mut f = [0; 256];
    for symbol in symbols.into_iter().filter(|&symbol| symbol != filler) {
        let level = u32::from(levels[symbol]);
        let dropped = dropped_bits(level, precision);
        f[symbol] = (1 << (level - 1)) + ((bits.read(level - 1 - dropped)? as usize) << dropped);
    }
    let used: usize = f.iter().sum();
    require(used < 1 << log, "ans filler gets no slot")?;
    f[filler] = (1 << log) - used;
    Ok(f)
}

pub fn build_table(f: &Frequencies, log: u32) -> Vec<Slot> {
    let size = 1 << log;
    let mut symbols = vec![0; size];
    let mut slot = 0;
    for (symbol, &count) in f.iter().enumerate() {
        for _ in 0..count {
            symbols[slot] = symbol;
            slot = (slot + size / 2 + size / 8 + 3) % size;
        }
    }
    let mut next = *f;
    let mut table = Vec::new();
    for symbol in symbols {
        let x = next[symbol];
        next[symbol] += 1;
        let width = log + 1 - bitlen(x);
        table.push(Slot {
            symbol: symbol as u8,
            width,
            base: (x << width) - size,
        });
    }
    table
}
