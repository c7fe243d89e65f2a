//! How a phrase becomes symbols: its token, repeat offsets, and codes for lengths and offsets.

/// A token's literal field holds counts below this; longer runs add a length code.
pub(crate) const LITERAL_ESCAPE: u32 = 3;
pub(crate) const MIN_MATCH: u32 = 2;
/// A token's match field holds `length - MIN_MATCH` below this; longer matches add a length code.
pub(crate) const MATCH_ESCAPE: u32 = 15;
/// The shortest match that needs a length code.
pub(crate) const LONG_MATCH: u32 = MIN_MATCH + MATCH_ESCAPE;
/// The token's source field when the offset is none of the repeat offsets.
pub(crate) const NEW_OFFSET: usize = 3;
/// Offset codes are kept in up to this many arrays, chosen by match length.
pub(crate) const OFFSET_CLASSES: usize = 4;

/// Bits 0-1 count literals, bits 2-5 give the match length, and bits 6-7 the offset's source.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Token(pub(crate) u8);

impl Token {
    #[inline(always)]
    pub(crate) fn new(literals: u32, length: u32, source: usize) -> Self {
        let length = (length - MIN_MATCH).min(MATCH_ESCAPE);
        Self((literals.min(LITERAL_ESCAPE) | length << 2 | (source as u32) << 6) as u8)
    }

    #[inline(always)]
    pub(crate) fn literal_field(self) -> u32 {
        u32::from(self.0 & 3)
    }

    #[inline(always)]
    pub(crate) fn match_field(self) -> u32 {
        u32::from(self.0 >> 2 & 15)
    }

    #[inline(always)]
    pub(crate) fn source(self) -> usize {
        usize::from(self.0 >> 6)
    }
}

/// The three most recently used offsets, latest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RepeatOffsets(pub(crate) [u64; 3]);

impl RepeatOffsets {
    pub(crate) const INITIAL: Self = Self([1, 2, 4]);

    /// The source field that names `offset`.
    #[inline(always)]
    pub(crate) fn source_of(&self, offset: u64) -> usize {
        let found = |slot: usize| u32::from(self.0[slot] == offset) << slot;
        (found(0) | found(1) | found(2) | 1 << NEW_OFFSET).trailing_zeros() as usize
    }

    /// Moves `offset` to the front, and returns the source field that named it.
    #[inline(always)]
    pub(crate) fn enter(&mut self, offset: u64) -> usize {
        use std::hint::select_unpredictable as pick;
        let [first, second, third] = self.0;
        let mut source = pick(offset == third, 2, NEW_OFFSET);
        let mut last = pick(offset == second, third, second);
        source = pick(offset == second, 1, source);
        last = pick(offset == first, third, last);
        self.0 = [offset, pick(offset == first, second, first), last];
        pick(offset == first, 0, source)
    }

    /// Moves the offset that `source` names to the front, and returns it. `new` counts only if
    /// the source is `NEW_OFFSET`.
    #[inline(always)]
    pub(crate) fn select(&mut self, source: usize, new: u64) -> u64 {
        use std::hint::select_unpredictable as pick;
        let [first, second, third] = self.0;
        let (odd, high) = (source & 1 != 0, source >= 2);
        let offset = pick(high, pick(odd, new, third), pick(odd, second, first));
        self.0 = [
            offset,
            pick(source == 0, second, first),
            pick(high, second, third),
        ];
        offset
    }
}

/// A number as a code, to be entropy-coded, and raw extra bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coded {
    pub(crate) code: u8,
    pub(crate) extra: u64,
    pub(crate) bits: u32,
}

/// Four codes to an octave: the code holds the top three bits of `number`, which is at least 4.
#[inline(always)]
fn by_octave(number: u64) -> Coded {
    let bits = number.ilog2() - 2;
    Coded {
        code: (4 * u64::from(bits) + (number >> bits) - 4) as u8,
        extra: number & ((1 << bits) - 1),
        bits,
    }
}

/// The least number of an octave code, and its count of extra bits.
#[inline(always)]
const fn octave_range(code: u8) -> (u64, u32) {
    let bits = (code >> 2) as u32;
    ((4 + (code & 3) as u64) << bits, bits)
}

/// Lengths below this are their own code.
pub(crate) const DIRECT_LENGTHS: u32 = 168;
/// Longer lengths start at 16 on the octave scale, whose code is 8.
const LENGTH_BIAS: u32 = DIRECT_LENGTHS - 16;
const LENGTH_CODE_BIAS: u8 = DIRECT_LENGTHS as u8 - 8;

#[inline(always)]
pub(crate) fn code_length(value: u32) -> Coded {
    if value < DIRECT_LENGTHS {
        return Coded {
            code: value as u8,
            extra: 0,
            bits: 0,
        };
    }
    let mut coded = by_octave(u64::from(value - LENGTH_BIAS));
    coded.code += LENGTH_CODE_BIAS;
    coded
}

/// The least value of a length code, and its count of extra bits.
#[inline(always)]
pub(crate) fn length_range(code: u8) -> (u32, u32) {
    if u32::from(code) < DIRECT_LENGTHS {
        return (u32::from(code), 0);
    }
    let (least, bits) = octave_range(code - LENGTH_CODE_BIAS);
    (least as u32 + LENGTH_BIAS, bits)
}

/// Offset codes below this reach past 2^49. The rest are relative codes, in chunks that allow them.
pub(crate) const OFFSET_CODES: usize = 192;
/// A match this long makes its offset the base for relative codes.
pub(crate) const BASE_MATCH: u32 = 128;

/// Codes an offset less one, its quotient by the chunk's scale, or a marked change.
#[inline(always)]
pub(crate) fn code_offset(value: u64) -> Coded {
    let mut coded = by_octave((value & !IS_RELATIVE) + 4);
    coded.code += (value >> 63) as u8 * OFFSET_CODES as u8;
    coded
}

/// Values below this can be coded by `code_small_offset`.
pub(crate) const SMALL_OFFSETS: u64 = (1 << 24) - 4;

/// The code, the extra bits and their count, as `code_offset` gives them. A loop of this becomes
/// vector code: the code is the exponent and the top two bits of the number as a float.
#[inline(always)]
pub(crate) fn code_small_offset(value: u32) -> (u32, u32, u32) {
    let number = value.wrapping_add(4);
    let code = ((number as i32 as f32).to_bits() >> 21).wrapping_sub((127 + 2) << 2);
    let bits = code >> 2 & 31;
    (code, number & !(u32::MAX << bits), bits)
}

/// The base for relative codes after a match.
#[inline(always)]
pub(crate) fn next_base(base: u64, length: u32, offset: u64) -> u64 {
    std::hint::select_unpredictable(length >= BASE_MATCH, offset, base)
}

/// Marks the value of a relative code.
pub(crate) const IS_RELATIVE: u64 = 1 << 63;

/// The marked value that gives an offset by its distance from `base`, if that is clearly shorter,
/// as it is where a copy goes on after an insertion or a deletion.
#[inline(always)]
pub(crate) fn change_from_base(offset: u64, base: u64) -> Option<u64> {
    let change = offset.wrapping_sub(base) as i64;
    let folded = (change << 1 ^ change >> 63) as u64;
    (folded < (offset >> 5).min((1 << 18) - 4)).then_some(folded | IS_RELATIVE)
}

/// The offset that a relative code's value stands for.
#[inline(always)]
pub(crate) fn offset_near_base(value: u32, base: u64) -> u64 {
    base.wrapping_add(u64::from(value >> 1) ^ u64::from(value & 1).wrapping_neg())
}

/// The least value of a valid offset code, and its count of extra bits.
#[inline(always)]
pub(crate) const fn offset_range(code: u8) -> (u64, u32) {
    let (least, bits) = octave_range(code);
    (least - 4, bits)
}

/// Which array holds the offset code, for each match field: two bits apiece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ClassMap(pub(crate) u32);

impl ClassMap {
    pub(crate) const SINGLE: Self = Self(0);

    #[inline(always)]
    pub(crate) fn class(self, match_field: u32) -> usize {
        (self.0 >> (2 * match_field) & 3) as usize
    }

    /// Classes that begin at the given match fields, in rising order.
    pub(crate) fn from_starts(starts: [u32; OFFSET_CLASSES - 1]) -> Self {
        let class = |field| starts.iter().filter(|&&start| start <= field).count() as u32;
        Self(
            (0..=MATCH_ESCAPE)
                .map(|field| class(field) << (2 * field))
                .sum(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_give_their_values_back() {
        let mut rng = fastrand::Rng::with_seed(2);
        let random = (0..5000).map(|_| rng.u64(..1 << 49) >> rng.u32(..49));
        for value in (0..2000).chain(random) {
            let coded = code_offset(value);
            assert!(usize::from(coded.code) < OFFSET_CODES);
            assert_eq!(offset_range(coded.code), (value - coded.extra, coded.bits));
            if value < SMALL_OFFSETS {
                let expected = (coded.code.into(), coded.extra as u32, coded.bits);
                assert_eq!(code_small_offset(value as u32), expected);
            }
            let value = (value % (1 << 26)) as u32;
            let coded = code_length(value);
            assert_eq!(
                length_range(coded.code),
                (value - coded.extra as u32, coded.bits)
            );
        }
    }

    #[test]
    fn repeat_offsets_move_to_front() {
        for (source, after) in [[1, 2, 4], [2, 1, 4], [4, 1, 2], [9, 1, 2]]
            .into_iter()
            .enumerate()
        {
            let mut reps = RepeatOffsets::INITIAL;
            assert_eq!(reps.source_of(after[0]), source);
            assert_eq!(reps.select(source, 9), after[0]);
            assert_eq!(reps.0, after);
            reps = RepeatOffsets::INITIAL;
            assert_eq!((reps.enter(after[0]), reps.0), (source, after));
        }
    }
}
