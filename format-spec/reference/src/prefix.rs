//! entropy.md, "Level tables" and "Prefix codes".

use crate::error::{Result, require};
use crate::input::{Bits, unfold};

pub type Levels = [u8; 256];

pub fn read_levels(bits: &mut Bits) -> Result<Levels> {
    const RUN_TOO_LONG: &str = "level table run past symbol 255";
    let mut present = Vec::new();
    let mut covered = 0;
    let mut run = 0;
    while covered < 256 {
        let z = bits.zeros()?;
        require(z <= 8, RUN_TOO_LONG)?;
        let length = (1 << z) + bits.read(z as u32)? as usize - usize::from(run == 0);
        require(covered + length <= 256, RUN_TOO_LONG)?;
        if run % 2 == 1 {
            present.extend(covered..covered + length);
        }
        covered += length;
        run += 1;
    }
    let r = bits.read(1)? as u32;
    let mut levels = [0; 256];
    let mut mean = 24;
    for symbol in present {
        let step = unfold((bits.zeros()? << r) + bits.read(r)?);
        let level = (mean + 2) / 4 + step;
        require((1..=12).contains(&level), "level outside 1 to 12")?;
        levels[symbol] = level as u8;
        mean += step;
    }
    Ok(levels)
}

/// The symbols whose level is not 0, in rising order.
pub fn present(levels: &Levels) -> Vec<usize> {
    (0..256).filter(|&symbol| levels[symbol] != 0).collect()
}

#[derive(Clone)]
pub struct PrefixCode {
    /// The symbols of each length from 1 to 12, in rising order.
    by_length: [Vec<u8>; 12],
    lone: Option<u8>,
}

impl PrefixCode {
    pub fn read(bits: &mut Bits, longest: u8) -> Result<Self> {
        let lengths = read_levels(bits)?;
        require(
            lengths.iter().all(|&length| length <= longest),
            "code length too long",
        )?;
        Self::new(&lengths)
    }

    pub fn new(lengths: &Levels) -> Result<Self> {
        let symbols = present(lengths);
        let lone = (symbols.len() == 1 && lengths[symbols[0]] == 1).then(|| symbols[0] as u8);
        let sum: u32 = symbols.iter().map(|&symbol| 4096 >> lengths[symbol]).sum();
        require(sum <= 4096, "prefix code overfull")?;
        require(sum == 4096 || lone.is_some(), "prefix code incomplete")?;
        let mut by_length: [Vec<u8>; 12] = Default::default();
        for symbol in symbols {
            by_length[usize::from(lengths[symbol]) - 1].push(symbol as u8);
        }
        Ok(Self { by_length, lone })
    }

    pub fn symbol_count(&self) -> usize {
        self.by_length.iter().map(Vec::len).sum()
    }

    pub fn symbol(&self, bits: &mut Bits) -> Result<u8> {
        if let Some(symbol) = self.lone {
            bits.bit()?;
            return Ok(symbol);
        }
        // `first` is the lowest code of the length that `code` has so far.
        let (mut code, mut first) = (0, 0);
        for symbols in &self.by_length {
            code = 2 * code + usize::from(bits.bit()?);
            if let Some(&symbol) = symbols.get(code - first) {
                return Ok(symbol);
            }
            first = 2 * (first + symbols.len());
        }
        unreachable!("a complete code gives every string of bits a symbol")
    }
}
