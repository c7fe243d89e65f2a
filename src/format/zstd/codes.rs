//! How a sequence, which is zstd's word for a phrase, becomes three codes and their extra bits.

use std::hint::select_unpredictable as pick;

pub(crate) const MIN_MATCH: u32 = 3;
/// The most content of a block, unless the window is smaller.
pub(crate) const MAX_BLOCK: usize = 128 << 10;

/// The alphabets of a sequence, in the order of their tables.
pub(crate) const LITERAL_LENGTHS: usize = 0;
pub(crate) const OFFSETS: usize = 1;
pub(crate) const MATCH_LENGTHS: usize = 2;
/// Room for the codes of any alphabet.
pub(crate) const CODES: usize = 64;

pub(crate) type CodeCounts = [u32; CODES];

/// `values` from `start` on, and zeros around them.
pub(super) const fn placed(start: usize, values: &[i16]) -> [i16; CODES] {
    let (mut all, mut index) = ([0; CODES], 0);
    while index < values.len() {
        all[start + index] = values[index];
        index += 1;
    }
    all
}

#[rustfmt::skip]
const LITERAL_LENGTH_BITS: [i16; CODES] =
    placed(16, &[1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]);
#[rustfmt::skip]
const MATCH_LENGTH_BITS: [i16; CODES] =
    placed(32, &[1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]);

/// A code, and how many low bits of the value follow it.
#[derive(Clone, Copy)]
pub(crate) struct Code {
    pub(crate) code: u8,
    pub(crate) bits: u8,
}

/// The codes of small values. Each code starts where the one before it ends, and each larger value
/// has the code of its power of two.
const fn small_codes(extra_bits: &[i16; CODES]) -> [Code; 128] {
    let mut table = [Code { code: 0, bits: 0 }; 128];
    let (mut value, mut code) = (0, 0);
    while value < table.len() {
        let bits = extra_bits[code as usize] as u8;
        table[value] = Code { code, bits };
        value += 1;
        code += value.is_multiple_of(1 << bits) as u8;
    }
    table
}

#[inline(always)]
fn length_code(small: &[Code; 128], value: u32) -> Code {
    small.get(value as usize).copied().unwrap_or_else(|| {
        let bits = value.ilog2() as u8;
        let code = small[127].code + bits - 6;
        Code { code, bits }
    })
}

/// `literals` is less than `MAX_BLOCK`.
#[inline(always)]
pub(crate) fn literal_length_code(literals: u32) -> Code {
    length_code(&const { small_codes(&LITERAL_LENGTH_BITS) }, literals)
}

/// `length` is from `MIN_MATCH` to `MAX_BLOCK`. The extra bits are those of its excess.
#[inline(always)]
pub(crate) fn match_length_code(length: u32) -> Code {
    length_code(
        &const { small_codes(&MATCH_LENGTH_BITS) },
        length - MIN_MATCH,
    )
}

/// An offset value from 1 to 3 names a repeat offset. Any other is this much above its offset.
pub(crate) const NEW_OFFSET_BIAS: u32 = 3;

/// The last three offsets, latest first. By default they are unknown, as they are to a thread that
/// starts in the middle of a frame, and so are not named until they have been replaced.
#[derive(Clone, Copy, Default)]
pub(super) struct RepeatOffsets([u32; 3]);

impl RepeatOffsets {
    /// Moves `offset` to the front, and returns its offset value. A match with no literals would
    /// not have the latest offset, so its values name the other two, and the latest less one.
    #[inline(always)]
    pub(super) fn enter(&mut self, offset: u32, has_literals: bool) -> u32 {
        let [first, second, third] = self.0;
        let skipped = u32::from(!has_literals);
        let is_first = has_literals & (offset == first);
        let mut value = offset + NEW_OFFSET_BIAS;
        value = pick(offset + 1 == first, pick(has_literals, value, 3), value);
        value = pick(offset == third, 3 - skipped, value);
        value = pick(offset == second, 2 - skipped, value);
        self.0 = [
            offset,
            pick(is_first, second, first),
            pick(is_first | (offset == second), third, second),
        ];
        pick(is_first, 1, value)
    }
}
