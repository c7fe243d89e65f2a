//! What the writer and the reader share. `format-spec/records.md` describes every field.

use crate::Error;

pub(super) const MAX_DESCRIPTION: usize = 1 << 20;
pub(super) const MAX_COLUMNS: usize = 4096;
pub(super) const MAX_SERIES: usize = 2 * MAX_COLUMNS;
pub(super) const MAX_BINS: usize = 256;
pub(super) const MAX_BIN_BITS: u32 = 56;
pub(super) const MAX_SLOT_BITS: u32 = 16;
pub(super) const MAX_FORMS: usize = 256;
pub(super) const MAX_FORM_LEN: usize = 127;
/// The digits of the largest number.
pub(super) const MAX_DIGITS: usize = 20;

/// The kinds of form. A lesser one spells a number, and hides that many of its last digits.
pub(super) const COUNTED_TEXT: u8 = 20;
pub(super) const ENDED_TEXT: u8 = 21;
/// In a number's form, the place of a digit.
pub(super) const PLACE: u8 = b'0';
pub(super) const TEXT_END: u8 = 0;

/// What a bin's values are counted from, in the order of the format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Zero,
    Prediction,
    Greatest,
}

impl Origin {
    pub(super) const ALL: [Self; 3] = [Self::Zero, Self::Prediction, Self::Greatest];

    /// What the origin with this index stands for. A branch here could not be predicted.
    #[inline(always)]
    pub(super) fn value(index: u8, prediction: u64, greatest: u64) -> u64 {
        let mask = |bit: u8| u64::from(index >> bit & 1).wrapping_neg();
        prediction & mask(0) | greatest & mask(1)
    }
}

/// What a token stands for: its origin, plus `base`, plus so many extra bits.
#[derive(Clone, Copy)]
pub(super) struct Bin {
    pub(super) base: u64,
    pub(super) bits: u8,
    pub(super) origin: Origin,
}

/// How a series' value is predicted from earlier series. Series 0 is all zeros.
#[derive(Clone, Copy, Default)]
pub(super) struct Predictor {
    pub(super) beside: usize,
    pub(super) keys: [usize; 2],
    /// The size of its memory: none, or a power of two.
    pub(super) slots: usize,
}

/// Odd, and near 2^16 over the golden ratio, so that two small keys seldom share a slot.
const KEY_SPREAD: u64 = 40503;

#[inline(always)]
pub(super) fn slot_of([first, second]: [u64; 2], slots: usize) -> usize {
    first.wrapping_add(second.wrapping_mul(KEY_SPREAD)) as usize & (slots - 1)
}

/// The prediction from a slot. One that is still empty expects a new value.
#[inline(always)]
pub(super) fn recall(slot: u64, beside: u64, greatest: u64) -> u64 {
    #[cold]
    fn seldom() {}
    if slot == 0 {
        seldom();
        return greatest.wrapping_add(1);
    }
    beside.wrapping_add(slot).wrapping_sub(1)
}

/// What a slot keeps of a value.
#[inline(always)]
pub(super) fn note(value: u64, beside: u64) -> u64 {
    value.wrapping_sub(beside).wrapping_add(1)
}

/// What a block may still ask for, so that its time and memory are bounded by its size.
pub(super) struct Budget {
    cells: usize,
    stream_bytes: usize,
    slots: usize,
}

impl Budget {
    pub(super) fn new(size: usize) -> Self {
        Self {
            cells: 4 * size,
            stream_bytes: 2 * size,
            slots: size.min(1 << 21),
        }
    }

    /// For each series and each column.
    pub(super) fn spend_cells(&mut self, rows: usize) -> Result<(), Error> {
        spend(&mut self.cells, rows, "number of cells")
    }

    pub(super) fn spend_stream(&mut self, len: usize) -> Result<(), Error> {
        spend(&mut self.stream_bytes, len, "length of a stream")
    }

    /// For the slots of a memory, and the entries of a list.
    pub(super) fn spend_slots(&mut self, count: usize) -> Result<(), Error> {
        spend(&mut self.slots, count, "number of slots and entries")
    }
}

fn spend(left: &mut usize, amount: usize, field: &'static str) -> Result<(), Error> {
    *left = (left.checked_sub(amount)).ok_or_else(|| Error::corrupt(field, amount))?;
    Ok(())
}
