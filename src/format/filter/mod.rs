//! Reversible rearrangements that make a block easier to compress.
//!
//! A filtered block is coded without history and the window holds its unfiltered bytes, so a
//! filter never hides a repeat from later blocks.

mod branches;
mod columns;

use crate::Error;
use crate::cpu::Cpu;
use crate::varint::Cursor;
pub(crate) use branches::for_each_branch;
pub(crate) use columns::Columns;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Filter {
    /// x86 calls and jumps name their target instead of their distance to it.
    Branches,
    Columns(Columns),
}

impl Filter {
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        match self {
            Self::Branches => out.push(0),
            Self::Columns(Columns { record, width }) => out.extend([1, record, width]),
        }
    }

    pub(crate) fn read(input: &mut Cursor) -> Result<Self, Error> {
        match input.byte()? {
            0 => Ok(Self::Branches),
            1 => Columns::new(input.byte()?, input.byte()?).map(Self::Columns),
            other => Err(Error::corrupt("filter", other)),
        }
    }

    /// Filters `text` into `out`, which has the same length.
    pub(crate) fn apply(self, cpu: Cpu, text: &[u8], out: &mut [u8]) {
        match self {
            Self::Branches => branches::convert(text, out, u32::wrapping_add),
            Self::Columns(columns) => columns.split(cpu, text, out),
        }
    }

    /// Restores `filtered` into `out`, which has the same length.
    pub(crate) fn undo(self, cpu: Cpu, filtered: &[u8], out: &mut [u8]) {
        match self {
            Self::Branches => branches::convert(filtered, out, u32::wrapping_sub),
            Self::Columns(columns) => columns.join(cpu, filtered, out),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_filter_is_undone() {
        let mut rng = fastrand::Rng::with_seed(3);
        let shapes =
            (1..=12).flat_map(|record| [0, 1, 2, 4].map(|width| Columns::new(record, width)));
        for filter in shapes
            .flatten()
            .map(Filter::Columns)
            .chain([Filter::Branches])
        {
            for len in (0..70).chain([1000, 9001]) {
                let byte = |_| [0xE8, 0xE9, 0, 0xFF, rng.u8(..)][rng.usize(..5)];
                let text: Vec<u8> = (0..len).map(byte).collect();
                let (mut filtered, mut back) = (vec![1; len], vec![2; len]);
                filter.apply(Cpu::detect(), &text, &mut filtered);
                filter.undo(Cpu::PORTABLE, &filtered, &mut back);
                assert_eq!(back, text, "{filter:?}");
            }
        }
    }
}
