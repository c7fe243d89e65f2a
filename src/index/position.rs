//! The integer type of an index's arrays: 32 bits, or 64 for texts of 4 GiB and more.

use std::hash::Hash;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

use crate::index::rmq::group::Value;

/// A position, length or rank, as it is stored.
pub(super) trait Position: Value + bytemuck::Pod + Default + Hash + Send + Sync {
    /// A value above every position.
    const NONE: Self;
    /// Its form in an array that threads fill together.
    type Shared: bytemuck::Zeroable + Send + Sync;
    fn new(value: usize) -> Self;
    fn get(self) -> usize;
    fn store(shared: &Self::Shared, value: usize);
    fn load(shared: &Self::Shared) -> usize;
}

macro_rules! position {
    ($integer:ty, $shared:ty) => {
        impl Position for $integer {
            const NONE: Self = Self::MAX;
            type Shared = $shared;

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
            fn store(shared: &$shared, value: usize) {
                shared.store(value as _, Relaxed);
            }

            #[inline(always)]
            fn load(shared: &$shared) -> usize {
                shared.load(Relaxed) as _
            }
        }
    };
}

position!(u32, AtomicU32);
position!(u64, AtomicUsize);
