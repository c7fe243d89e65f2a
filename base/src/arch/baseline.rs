//! The backend of every CPU but x86-64. On AArch64, `neon` replaces some of it.

use super::portable::{self, EqualBytes};
use super::tokens::TokenArrays;

/// The instruction set to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu {
    neon: bool,
}

impl Cpu {
    pub const PORTABLE: Self = Self { neon: false };

    pub fn detect() -> Self {
        let neon = cfg!(all(
            feature = "simd",
            target_feature = "neon",
            target_endian = "little"
        ));
        Self {
            neon: neon && cfg!(target_arch = "aarch64"),
        }
    }

    /// Whether `equal_bytes` is faster than a loop over words.
    #[inline(always)]
    pub fn has_vectors(self) -> bool {
        self.neon
    }
}

#[macro_export]
macro_rules! specialize {
    ($cpu:expr, || $work:expr) => {
        $crate::arch::specialize!($cpu, |_| $work)
    };
    ($cpu:expr, move || $work:expr) => {
        $crate::arch::specialize!($cpu, move |_| $work)
    };
    ($cpu:expr, $work:expr) => {
        $crate::arch::call($cpu, $work)
    };
}
pub use specialize;

#[inline(always)]
pub fn call<R>(cpu: Cpu, work: impl FnOnce(Cpu) -> R) -> R {
    work(cpu)
}

#[inline(always)]
pub fn prefetch<T>(_: &[T], _: usize) {}

#[inline(always)]
pub fn prefetch_far<T>(_: &[T], _: usize) {}

#[inline(always)]
pub fn equal_bytes(_: Cpu, a: &[u8; 32], b: &[u8; 32]) -> EqualBytes {
    portable::equal_bytes(a, b)
}

#[inline(always)]
pub fn marks_below_u32(values: &[u32; 16], bound: u32) -> u16 {
    portable::marks_below(values, bound)
}

#[inline(always)]
pub fn longest_earlier_keys(
    _: Cpu,
    words: &[u64; portable::MAX_KEYS],
    count: usize,
    log_bits: u32,
    nearest: bool,
    longest: &mut [u32; portable::MAX_KEYS],
) {
    portable::longest_earlier_keys(words, count, log_bits, nearest, longest);
}

pub fn spell_pairs(_: Cpu, letters: [u8; 4], packed: &[[u8; 8]], out: &mut [[u8; 32]]) {
    portable::spell_pairs(letters, packed, out);
}

pub fn resolve_tokens(_: Cpu, _: TokenArrays, _: &[u8], _: &[u8], _: &mut [[u32; 4]]) -> usize {
    0
}
