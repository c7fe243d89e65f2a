//! The integer type of an index's arrays: 32 bits, or 64 for texts of 4 GiB and more.

use std::hash::Hash;

use crate::index::rmq::group::Value;

/// A position, length or rank, as it is stored.
pub(super) trait Position: Value + bytemuck::Pod + Hash + Send + Sync {
    /// A value above every position.
    const NONE: Self;
    fn new(value: usize) -> Self;
    fn get(self) -> usize;
}

macro_rules! position {
    ($integer:ty) => {
        impl Position for $integer {
            const NONE: Self = Self::MAX;

            #[inline(always)]
            fn new(value: usize) -> Self {
                debug_assert!(Self::try_from(value).is_ok());
                value as Self
            }

            #[inline(always)]
            fn get(self) -> usize {
                self as usize
            }
        }
    };
}

position!(u32);
position!(u64);
