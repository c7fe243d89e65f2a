//! The column filter, for samples and tables: each number becomes its change since the record
//! before, and the bytes of each column are put together.

use crate::Error;
use crate::arch::{Cpu, specialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Columns {
    /// Bytes in a record.
    pub(crate) record: u8,
    /// Bytes in each little-endian number of a record; 0 moves bytes without taking differences.
    pub(crate) width: u8,
}

impl Columns {
    pub(super) fn new(record: u8, width: u8) -> Result<Self, Error> {
        if !matches!(width, 0 | 1 | 2 | 4) {
            return Err(Error::corrupt("column width", width));
        }
        if record == 0 || !record.is_multiple_of(width.max(1)) {
            return Err(Error::corrupt("record size", record));
        }
        Ok(Self { record, width })
    }

    pub(super) fn split(self, cpu: Cpu, text: &[u8], out: &mut [u8]) {
        self.convert::<true>(cpu, text, out);
    }

    pub(super) fn join(self, cpu: Cpu, columns: &[u8], out: &mut [u8]) {
        self.convert::<false>(cpu, columns, out);
    }

    fn convert<const SPLIT: bool>(self, cpu: Cpu, from: &[u8], to: &mut [u8]) {
        let record = usize::from(self.record);
        let whole = from.len() - from.len() % record;
        to[whole..].copy_from_slice(&from[whole..]);
        let (from, to) = (&from[..whole], &mut to[..whole]);
        specialize!(cpu, || match (self.width, record) {
            (0, _) => convert::<SPLIT, 1, false>(from, to, record),
            (1, _) => convert::<SPLIT, 1, true>(from, to, record),
            // A constant record size lets the commonest samples use vector code.
            (2, 2) => convert::<SPLIT, 2, true>(from, to, 2),
            (2, _) => convert::<SPLIT, 2, true>(from, to, record),
            _ => convert::<SPLIT, 4, true>(from, to, record),
        });
    }
}

/// Records are taken this many at a time, so that each step is a simple loop in the cache.
const TILE: usize = 1024;

#[inline(always)]
fn convert<const SPLIT: bool, const WIDTH: usize, const CHANGES: bool>(
    from: &[u8],
    to: &mut [u8],
    record: usize,
) {
    let rows = from.len() / record;
    let unused = 32 - 8 * WIDTH as u32;
    let mut latest = [0u32; 256];
    let mut numbers = [0u32; TILE + 1];
    for first in (0..rows).step_by(TILE) {
        let count = TILE.min(rows - first);
        let records = first * record..(first + count) * record;
        for field in (0..record).step_by(WIDTH) {
            let column = |byte: usize| (field + byte) * rows + first;
            if SPLIT {
                numbers[0] = latest[field];
                for (number, row) in numbers[1..]
                    .iter_mut()
                    .zip(from[records.clone()].chunks_exact(record))
                {
                    let mut bytes = [0; 4];
                    bytes[..WIDTH].copy_from_slice(&row[field..field + WIDTH]);
                    *number = u32::from_le_bytes(bytes);
                }
                latest[field] = numbers[count];
                for byte in 0..WIDTH {
                    let pairs = numbers[1..].iter().zip(&numbers[..count]);
                    for (out, (&number, &before)) in to[column(byte)..].iter_mut().zip(pairs) {
                        let change = (number.wrapping_sub(before) << unused) as i32 >> unused;
                        let folded = (change << 1 ^ change >> 31) as u32;
                        *out = ((if CHANGES { folded } else { number }) >> (8 * byte)) as u8;
                    }
                }
            } else {
                let numbers = &mut numbers[..count];
                numbers.fill(0);
                for byte in 0..WIDTH {
                    for (number, &part) in numbers.iter_mut().zip(&from[column(byte)..]) {
                        *number |= u32::from(part) << (8 * byte);
                    }
                }
                if CHANGES {
                    numbers
                        .iter_mut()
                        .for_each(|n| *n = *n >> 1 ^ (*n & 1).wrapping_neg());
                    let mut sum = latest[field];
                    for number in numbers.iter_mut() {
                        sum = sum.wrapping_add(*number);
                        *number = sum;
                    }
                    latest[field] = sum;
                }
                for (row, number) in to[records.clone()].chunks_exact_mut(record).zip(numbers) {
                    row[field..field + WIDTH].copy_from_slice(&number.to_le_bytes()[..WIDTH]);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shape_is_undone() {
        let mut rng = fastrand::Rng::with_seed(3);
        let shapes =
            (1..=12).flat_map(|record| [0, 1, 2, 4].map(|width| Columns::new(record, width)));
        for columns in shapes.flatten() {
            for len in (0..70).chain([1000, 9001]) {
                let byte = |_| [0xE8, 0xE9, 0, 0xFF, rng.u8(..)][rng.usize(..5)];
                let text: Vec<u8> = (0..len).map(byte).collect();
                let (mut filtered, mut back) = (vec![1; len], vec![2; len]);
                columns.split(Cpu::detect(), &text, &mut filtered);
                columns.join(Cpu::PORTABLE, &filtered, &mut back);
                assert_eq!(back, text, "{columns:?}");
            }
        }
    }
}
