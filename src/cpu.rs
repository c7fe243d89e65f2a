//! Run-time choice between AVX2 and the portable path.
#![allow(unsafe_code)]

/// The instruction set to use. A value that says AVX2 proves that the CPU has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cpu {
    #[cfg(all(feature = "simd", target_arch = "x86_64"))]
    avx2: bool,
}

#[cfg(all(feature = "simd", target_arch = "x86_64"))]
impl Cpu {
    #[cfg(test)]
    pub(crate) const PORTABLE: Self = Self { avx2: false };

    #[inline]
    pub(crate) fn detect() -> Self {
        let avx2 = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        Self { avx2 }
    }

    /// Whether AVX2, BMI1, BMI2, LZCNT and POPCNT may be used.
    #[inline(always)]
    pub(crate) fn has_avx2(self) -> bool {
        self.avx2
    }

    /// Runs `work` compiled for this instruction set. The closure, and all that it calls in its
    /// hot loop, must be `#[inline(always)]`, or it is compiled for the baseline only.
    #[inline(always)]
    pub(crate) fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        if self.avx2 {
            // SAFETY: `detect` found every feature that `with_avx2` enables.
            unsafe { with_avx2(work) }
        } else {
            work()
        }
    }
}

#[cfg(not(all(feature = "simd", target_arch = "x86_64")))]
impl Cpu {
    #[cfg(test)]
    pub(crate) const PORTABLE: Self = Self {};

    pub(crate) fn detect() -> Self {
        Self {}
    }

    #[inline(always)]
    pub(crate) fn run<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}

/// Like [`prefetch`], into the second-level cache only. More of these can be in flight at once, so
/// it suits loops that do little but miss the cache.
#[inline(always)]
pub(crate) fn prefetch_far<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(all(feature = "simd", target_arch = "x86_64"))]
    // SAFETY: a prefetch never faults, and SSE is part of the x86-64 baseline.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    let _ = address;
}

/// Hints that `items[index]` will be used soon. Any index is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(all(feature = "simd", target_arch = "x86_64"))]
    // SAFETY: a prefetch never faults, and SSE is part of the x86-64 baseline.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    let _ = address;
}
