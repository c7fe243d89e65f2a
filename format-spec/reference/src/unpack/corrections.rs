//! prediction.md, "Corrections".

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::error::{Result, damaged, require};

/// A name, and the numbers that tell its contexts apart.
pub type Name = (&'static str, [usize; 3]);

pub struct Corrections<'a> {
    bytes: &'a [u8],
    code: u32,
    range: u32,
    /// For a name and a bit of its values: the chance of a 1, and the weight.
    contexts: BTreeMap<(Name, &'static str, usize), (u32, u32)>,
}

impl<'a> Corrections<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut this = Self {
            bytes,
            code: 0,
            range: u32::MAX,
            contexts: BTreeMap::new(),
        };
        for _ in 0..4 {
            this.take_byte();
        }
        this
    }

    fn take_byte(&mut self) {
        let byte = self.bytes.split_off_first().copied().unwrap_or(0);
        self.code = self.code << 8 | u32::from(byte);
    }

    fn bit(&mut self, name: Name, part: &'static str, index: usize) -> bool {
        let start = if name.0 == "miss" || part == "differs" {
            1 << 27
        } else {
            1 << 31
        };
        let (chance, weight) = self
            .contexts
            .entry((name, part, index))
            .or_insert((start, 2));
        let zero = self.range - (self.range >> 16) * (*chance >> 16).max(1);
        let bit = self.code >= zero;
        if bit {
            self.code -= zero;
            self.range -= zero;
            *chance += (u32::MAX - *chance) >> weight.ilog2();
        } else {
            self.range = zero;
            *chance -= *chance >> weight.ilog2();
        }
        *weight = 128.min(*weight + 1);
        while self.range < 1 << 24 {
            self.range <<= 8;
            self.take_byte();
        }
        bit
    }

    pub fn flag(&mut self, name: Name) -> bool {
        self.bit(name, "", 0)
    }

    pub fn value(
        &mut self,
        name: Name,
        predicted: usize,
        allowed: RangeInclusive<usize>,
    ) -> Result<usize> {
        let mut value = Some(predicted);
        if self.bit(name, "differs", 0) {
            let less = self.bit(name, "less", 0);
            let mut width = 0;
            while self.bit(name, "wider", width) {
                width += 1;
                require(width <= 26, "correction too wide")?;
            }
            let mut step = 1;
            for place in 0..width {
                let (part, index) = if place == 0 {
                    ("top", width)
                } else {
                    ("rest", 0)
                };
                step = 2 * step + usize::from(self.bit(name, part, index));
            }
            value = if less {
                predicted.checked_sub(step)
            } else {
                Some(predicted + step)
            };
        }
        let value = value.filter(|value| allowed.contains(value));
        value.ok_or(damaged("corrected value out of range"))
    }
}
