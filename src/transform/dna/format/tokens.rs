//! How a phrase's source and lengths are spelled: a byte for an array, and extra bits.

use super::diagonal::{Diagonal, Recent};
use crate::Error;
use crate::entropy::{BitReader, BitWriter};

/// Tokens below this are substitutions: the next base on the diagonal, xor the token plus one.
pub(super) const INSERTION: u8 = 3;
const FIRST_RECENT: u8 = 4;
const MAX_SHIFT_BITS: u8 = 10;
/// No shift, and each sign with each bit length.
const SHIFT_CLASSES: u8 = 1 + 2 * MAX_SHIFT_BITS;
const FIRST_NEW: u8 = FIRST_RECENT + Recent::LEN as u8 * SHIFT_CLASSES;
/// A distance is less than the largest window and block together.
const MAX_DISTANCE_BITS: u8 = 33;
const TOKENS: u8 = FIRST_NEW + 2 * MAX_DISTANCE_BITS;

/// Where a phrase that is no substitution copies from.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    /// Where the last phrase stopped, whatever literals came between.
    Resumed,
    Recent {
        index: usize,
        shift: i64,
    },
    New {
        distance: u64,
        reverse: bool,
    },
}

impl Source {
    /// The cheapest way to name a diagonal at `position`, after so many literals.
    #[inline(always)]
    pub(crate) fn of(diagonal: Diagonal, position: u64, literals: u64, recent: &Recent) -> Self {
        let last = recent.0[0];
        if literals > 0 && last.shifted(last.insertion_shift(literals)) == Some(diagonal) {
            return Self::Resumed;
        }
        let (mut index, mut nearest) = (0, u64::MAX);
        for (i, known) in recent.0.iter().enumerate() {
            let gap = diagonal.0.abs_diff(known.0);
            if gap < nearest && known.is_reverse() == diagonal.is_reverse() {
                (index, nearest) = (i, gap);
            }
        }
        if nearest < 1 << MAX_SHIFT_BITS {
            return Self::Recent {
                index,
                shift: diagonal.0 - recent.0[index].0,
            };
        }
        Self::New {
            distance: diagonal.distance(position),
            reverse: diagonal.is_reverse(),
        }
    }

    /// The entry of the recent diagonals that this source's diagonal replaces.
    #[inline(always)]
    pub(crate) fn replaces(self) -> usize {
        match self {
            Self::Resumed => 0,
            Self::Recent { index, .. } => index,
            Self::New { .. } => Recent::LEN - 1,
        }
    }

    #[inline(always)]
    pub(super) fn diagonal(
        self,
        position: u64,
        literals: u64,
        recent: &Recent,
    ) -> Option<Diagonal> {
        match self {
            Self::Resumed => recent.0[0].shifted(recent.0[0].insertion_shift(literals)),
            Self::Recent { index, shift } => recent.0[index].shifted(shift),
            Self::New { distance, reverse } => {
                (distance <= position).then(|| Diagonal::new(position, distance, reverse))
            }
        }
    }

    /// Writes the extra bits, and returns the token.
    pub(super) fn write(self, extra: &mut BitWriter) -> u8 {
        let mut class = |size: u64, flag: bool| {
            let top = size.ilog2();
            extra.put(size - (1 << top), top);
            2 * top as u8 + u8::from(flag)
        };
        match self {
            Self::Resumed => INSERTION,
            Self::Recent { index, shift } => {
                let class = if shift == 0 {
                    0
                } else {
                    1 + class(shift.unsigned_abs(), shift < 0)
                };
                FIRST_RECENT + index as u8 * SHIFT_CLASSES + class
            }
            Self::New { distance, reverse } => FIRST_NEW + class(distance, reverse),
        }
    }

    /// Reads the extra bits of a token that is no substitution.
    #[inline(always)]
    pub(super) fn read(token: u8, extra: &mut BitReader) -> Result<Self, Error> {
        let mut size_and_flag = |class: u8| {
            (
                1 << (class / 2) | extra.take(u32::from(class / 2)),
                class % 2 == 1,
            )
        };
        Ok(match token {
            ..FIRST_RECENT => Self::Resumed,
            FIRST_RECENT..FIRST_NEW => {
                let (index, class) = (
                    (token - FIRST_RECENT) / SHIFT_CLASSES,
                    (token - FIRST_RECENT) % SHIFT_CLASSES,
                );
                let (size, negative) = class.checked_sub(1).map_or((0, false), size_and_flag);
                let shift = if negative {
                    -(size as i64)
                } else {
                    size as i64
                };
                Self::Recent {
                    index: index.into(),
                    shift,
                }
            }
            FIRST_NEW..TOKENS => {
                let (distance, reverse) = size_and_flag(token - FIRST_NEW);
                Self::New { distance, reverse }
            }
            TOKENS.. => return Err(Error::corrupt("DNA token", token)),
        })
    }
}

/// Lengths below this are their own code, which lets the entropy coder see the period of codons.
const DIRECT: u8 = 128;
/// Four codes for each power of two, up to a block's 2^25 bases.
const LENGTH_CODES: u8 = DIRECT + 4 * (25 - 7);

/// Writes a length's extra bits, and returns its code.
#[inline(always)]
pub(super) fn write_length(len: u64, extra: &mut BitWriter) -> u8 {
    if len < DIRECT.into() {
        return len as u8;
    }
    let bits = len.ilog2() - 2;
    extra.put(len & ((1 << bits) - 1), bits);
    DIRECT + 4 * (bits as u8 - 5) + (len >> bits) as u8 % 4
}

#[inline(always)]
pub(super) fn read_length(code: u8, extra: &mut BitReader) -> Result<u64, Error> {
    if code >= LENGTH_CODES {
        return Err(Error::corrupt("DNA length code", code));
    }
    let (top, bits) = if code < DIRECT {
        (code, 0)
    } else {
        (4 + code % 4, 5 + (code - DIRECT) / 4)
    };
    Ok(u64::from(top) << bits | extra.take(bits.into()))
}
