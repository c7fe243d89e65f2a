//! Writing numbers and bits.

use super::dice::Dice;

pub trait Output {
    fn put_u32(&mut self, value: u32);
    fn put_varint(&mut self, value: u64);
}

impl Output for Vec<u8> {
    fn put_u32(&mut self, value: u32) {
        self.extend(value.to_le_bytes());
    }

    fn put_varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.push(value as u8);
    }
}

/// A bit stream, in reading order.
#[derive(Default)]
pub struct BitList(pub Vec<bool>);

impl BitList {
    /// Puts the low `count` bits of `value`.
    pub fn put(&mut self, value: usize, count: u32) {
        self.0
            .extend((0..count).map(|place| value as u64 >> place & 1 == 1));
    }

    pub fn put_zeros(&mut self, count: usize) {
        self.0.extend(vec![false; count]);
        self.0.push(true);
    }

    pub fn into_bytes(mut self, dice: &mut Dice) -> Vec<u8> {
        if !self.0.len().is_multiple_of(8) && dice.feature(4, "spare-bits-set") {
            self.0.resize(self.0.len().next_multiple_of(8), true);
        }
        let byte = |bits: &[bool]| {
            bits.iter()
                .rev()
                .fold(0, |sum, &bit| 2 * sum + u8::from(bit))
        };
        self.0.chunks(8).map(byte).collect()
    }
}

/// Splits `value`, at least 4, into `(4 + low) * 2^width + extra`. Puts the extra bits, and
/// returns `4 * width + low`.
pub fn put_scaled(bits: &mut BitList, value: usize) -> usize {
    let width = value.ilog2() - 2;
    bits.put(value, width);
    4 * width as usize + (value >> width) - 4
}
