//! The adaptive range coder of the corrections.
//!
//! Every call takes the true value and returns it: a writer codes what it is given, and a reader
//! ignores it. So one function describes both directions. A 0 always means "as predicted", and
//! zeros at the end take no space.

use crate::Error;

/// A number has at most this many bits below its highest.
const MAX_WIDTH: usize = 26;

/// The learnt chance that a bit is 1.
#[derive(Clone, Copy)]
pub(in crate::unpack) struct Odds {
    /// In units of 2^-32.
    one: u32,
    /// Two more than the bits seen, up to 128. Early bits teach more.
    weight: u32,
}

impl Odds {
    pub(in crate::unpack) const EVEN: Self = Self {
        one: 1 << 31,
        weight: 2,
    };
    pub(in crate::unpack) const UNLIKELY: Self = Self {
        one: 1 << 27,
        weight: 2,
    };

    /// The part of `range` that stands for 0.
    #[inline(always)]
    fn zero_part(self, range: u32) -> u32 {
        range - (range >> 16) * (self.one >> 16).max(1)
    }

    #[inline(always)]
    fn learn(&mut self, bit: bool) {
        let shift = (self.weight | 1).ilog2();
        self.weight = (self.weight + 1).min(128);
        if bit {
            self.one += !self.one >> shift;
        } else {
            self.one -= self.one >> shift;
        }
    }
}

/// The odds of the bits of one kind of number.
#[derive(Clone, Copy)]
pub(in crate::unpack) struct Field {
    differs: Odds,
    less: Odds,
    wider: [Odds; MAX_WIDTH + 1],
    top: [Odds; MAX_WIDTH + 1],
    rest: Odds,
}

impl Field {
    pub(in crate::unpack) const NEW: Self = Self {
        differs: Odds::UNLIKELY,
        less: Odds::EVEN,
        wider: [Odds::EVEN; MAX_WIDTH + 1],
        top: [Odds::EVEN; MAX_WIDTH + 1],
        rest: Odds::EVEN,
    };
}

pub(in crate::unpack) trait Corrections {
    fn bit(&mut self, odds: &mut Odds, truth: bool) -> bool;

    /// Whether it is no use going on.
    fn is_full(&self) -> bool {
        false
    }

    /// A value in `range`, by its difference from `predicted`.
    fn value(
        &mut self,
        field: &mut Field,
        range: std::ops::RangeInclusive<usize>,
        predicted: usize,
        truth: usize,
    ) -> Result<usize, Error> {
        let mut value = predicted;
        if self.bit(&mut field.differs, truth != predicted) {
            let less = self.bit(&mut field.less, truth < predicted);
            let gap = truth.abs_diff(predicted);
            let mut width = 0;
            while self.bit(&mut field.wider[width], gap >> width > 1) {
                width += 1;
                if width > MAX_WIDTH {
                    return Err(Error::corrupt("width of a correction", width));
                }
            }
            let mut step = 1;
            for index in (0..width).rev() {
                let odds = match step {
                    1 => &mut field.top[width],
                    _ => &mut field.rest,
                };
                step = step * 2 + usize::from(self.bit(odds, gap >> index & 1 == 1));
            }
            value = value.wrapping_add(if less { step.wrapping_neg() } else { step });
        }
        if range.contains(&value) {
            Ok(value)
        } else {
            Err(Error::corrupt("correction", value))
        }
    }
}

pub(in crate::unpack) struct CorrectionWriter {
    bytes: Vec<u8>,
    limit: usize,
    low: u32,
    range: u32,
}

impl CorrectionWriter {
    /// A writer that is full beyond `limit` bytes.
    pub(in crate::unpack) fn new(limit: usize) -> Self {
        Self {
            bytes: Vec::new(),
            limit,
            low: 0,
            range: u32::MAX,
        }
    }

    pub(in crate::unpack) fn finish(mut self) -> Vec<u8> {
        // The range is at least 2^24, so it holds a number of one byte, and perhaps one of none.
        let to_none = self.low.wrapping_neg();
        self.raise(
            to_none
                % if to_none < self.range {
                    u32::MAX
                } else {
                    1 << 24
                },
        );
        self.bytes.push((self.low >> 24) as u8);
        while self.bytes.last() == Some(&0) {
            self.bytes.pop();
        }
        self.bytes
    }

    fn raise(&mut self, by: u32) {
        let mut carry;
        (self.low, carry) = self.low.overflowing_add(by);
        let mut earlier = self.bytes.iter_mut().rev();
        while carry && let Some(byte) = earlier.next() {
            (*byte, carry) = byte.overflowing_add(1);
        }
    }
}

impl Corrections for CorrectionWriter {
    #[inline(always)]
    fn bit(&mut self, odds: &mut Odds, truth: bool) -> bool {
        let zero_part = odds.zero_part(self.range);
        if truth {
            self.raise(zero_part);
            self.range -= zero_part;
        } else {
            self.range = zero_part;
        }
        while self.range < 1 << 24 {
            self.bytes.push((self.low >> 24) as u8);
            (self.low, self.range) = (self.low << 8, self.range << 8);
        }
        odds.learn(truth);
        truth
    }

    fn is_full(&self) -> bool {
        self.bytes.len() > self.limit
    }
}

pub(in crate::unpack) struct CorrectionReader<'a> {
    bytes: std::slice::Iter<'a, u8>,
    code: u32,
    range: u32,
}

impl<'a> CorrectionReader<'a> {
    pub(in crate::unpack) fn new(bytes: &'a [u8]) -> Self {
        let mut this = Self {
            bytes: bytes.iter(),
            code: 0,
            range: u32::MAX,
        };
        (0..4).for_each(|_| this.shift());
        this
    }

    fn shift(&mut self) {
        self.code = self.code << 8 | u32::from(*self.bytes.next().unwrap_or(&0));
    }
}

impl Corrections for CorrectionReader<'_> {
    #[inline(always)]
    fn bit(&mut self, odds: &mut Odds, _: bool) -> bool {
        let zero_part = odds.zero_part(self.range);
        let bit = self.code >= zero_part;
        if bit {
            self.code -= zero_part;
            self.range -= zero_part;
        } else {
            self.range = zero_part;
        }
        while self.range < 1 << 24 {
            self.shift();
            self.range <<= 8;
        }
        odds.learn(bit);
        bit
    }
}
