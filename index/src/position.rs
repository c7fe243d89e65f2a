//! The integer type of an index's arrays: 32 bits, or 64 for texts of 4 GiB and more.

use std::hash::Hash;

use bytemuck::Pod;

use crate::rmq::group::Value;

/// A position, length or rank, as it is stored.
pub(crate) trait Position: Value + Pod + Default + Hash + Send + Sync {
    /// A value above every position.
    const NONE: Self;
    /// The bytes of a position and then of a short factor's length, both little-endian.
    type WithLen: Pod + Default + Send + Sync;

    fn new(value: usize) -> Self;
    fn get(self) -> usize;
    fn with_len(self, len: usize) -> Self::WithLen;
    fn without_len(both: Self::WithLen) -> (Self, usize);
}

macro_rules! position {
    ($integer:ty, $len:ty) => {
        impl Position for $integer {
            const NONE: Self = Self::MAX;
            type WithLen = [u8; size_of::<Self>() + size_of::<$len>()];

            #[inline(always)]
            fn new(value: usize) -> Self {
                debug_assert!(Self::try_from(value).is_ok());
                value as Self
            }

            #[inline(always)]
            fn get(self) -> usize {
                self as usize
            }

            #[inline(always)]
            fn with_len(self, len: usize) -> Self::WithLen {
                let mut both = Self::WithLen::default();
                both[..size_of::<Self>()].copy_from_slice(&self.to_le_bytes());
                both[size_of::<Self>()..].copy_from_slice(&(len as $len).to_le_bytes());
                both
            }

            #[inline(always)]
            fn without_len(both: Self::WithLen) -> (Self, usize) {
                let position = Self::from_le_bytes(*both.first_chunk().expect("it is first"));
                let len = <$len>::from_le_bytes(*both.last_chunk().expect("it is last"));
                (position, len as usize)
            }
        }
    };
}

position!(u32, u8);
position!(u64, u32);

/// The longest short factor that 32-bit arrays hold.
pub(crate) const NARROW_MAX_LEN: usize = u8::MAX as usize;
