//! Run-time choice between AVX2 and the portable path.

use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};

/// The instruction set to use. A value that says AVX2 proves that the CPU has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu {
    avx2: bool,
}

impl Cpu {
    pub const PORTABLE: Self = Self { avx2: false };

    #[inline]
    pub fn detect() -> Self {
        let avx2 = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        Self { avx2 }
    }

    /// Whether AVX2, BMI1, BMI2, LZCNT and POPCNT may be used.
    #[inline(always)]
    pub fn has_vectors(self) -> bool {
        self.avx2
    }

    /// Runs `work`, through `with_avx2` if this CPU has vectors. Use `specialize!`.
    ///
    /// # Safety
    ///
    /// `with_avx2` must be safe to call on a CPU with the features that `detect` checks.
    #[inline(always)]
    pub unsafe fn dispatch<R, F: FnOnce(Self) -> R>(
        self,
        with_avx2: unsafe fn(Self, F) -> R,
        work: F,
    ) -> R {
        if self.avx2 {
            // SAFETY: `detect` found every feature that `with_avx2` may need.
            unsafe { with_avx2(self, work) }
        } else {
            work(Self { avx2: false })
        }
    }

    /// Gives the closure of `specialize!` the type of its argument.
    #[inline(always)]
    pub fn taking_cpu<R, F: FnOnce(Self) -> R>(work: F) -> F {
        work
    }

    /// The same value, which has vectors, as a constant that the compiler can see.
    #[inline(always)]
    pub fn with_vectors(self) -> Self {
        assert!(self.avx2);
        Self { avx2: true }
    }
}

/// `specialize!(cpu, || work)` runs the closure compiled for the CPU. All that it calls in its hot
/// loop must be `#[inline(always)]`, or it is compiled for the baseline only. With `|cpu| work` it
/// gets the CPU as a constant, so that the primitives lose their tests of it. This is a macro so
/// that a profile shows the code under its caller's name.
#[macro_export]
macro_rules! specialize {
    ($cpu:expr, || $work:expr) => {
        $crate::arch::specialize!($cpu, |_| $work)
    };
    ($cpu:expr, move || $work:expr) => {
        $crate::arch::specialize!($cpu, move |_| $work)
    };
    ($cpu:expr, $($work:tt)+) => {{
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_avx2<R>(cpu: $crate::arch::Cpu, work: impl FnOnce($crate::arch::Cpu) -> R) -> R {
            work(cpu.with_vectors())
        }
        // The caller's code stays outside the `unsafe` block.
        match ($cpu, $crate::arch::Cpu::taking_cpu(#[inline(always)] $($work)+)) {
            #[allow(unsafe_code)]
            // SAFETY: `with_avx2` is a safe function but for the features that `detect` checks.
            (cpu, work) => unsafe { $crate::arch::Cpu::dispatch(cpu, with_avx2, work) },
        }
    }};
}
pub use specialize;

/// Hints that `items[index]` will be used soon. Any index is harmless.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    // SAFETY: a prefetch never faults, and SSE is part of the x86-64 baseline.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast()) }
}

/// Like [`prefetch`], into the second-level cache only. More of these can be in flight at once, so
/// it suits loops that do little but miss the cache.
#[inline(always)]
pub fn prefetch_far<T>(items: &[T], index: usize) {
    // SAFETY: a prefetch never faults, and SSE is part of the x86-64 baseline.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(items.as_ptr().wrapping_add(index).cast()) }
}
