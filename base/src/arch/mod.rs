//! All code that knows a CPU. Each backend has the same names, and gives the same results.
//!
//! A [`Cpu`] is the proof that an instruction set may be used. [`specialize!`] compiles a hot loop
//! for it, and the primitives here are what a compiler would not find by itself.

#[cfg(not(all(feature = "simd", target_arch = "x86_64")))]
#[cfg_attr(
    target_arch = "aarch64",
    allow(dead_code, reason = "`neon` replaces some of it")
)]
mod baseline;
#[cfg(all(
    feature = "simd",
    target_arch = "aarch64",
    target_feature = "neon",
    target_endian = "little"
))]
mod neon;
mod portable;
#[cfg(test)]
mod tests;
mod tokens;
#[cfg(all(feature = "simd", target_arch = "x86_64"))]
mod x86;

#[cfg(not(all(feature = "simd", target_arch = "x86_64")))]
pub use baseline::*;
#[cfg(all(
    feature = "simd",
    target_arch = "aarch64",
    target_feature = "neon",
    target_endian = "little"
))]
pub use neon::{equal_bytes, marks_below_u32, prefetch, prefetch_far, spell_pairs};
pub use portable::{EqualBytes, KEY_BITS, MAX_KEYS, marks_below};
pub use tokens::{TOKEN_LAYOUT, TokenArrays};
#[cfg(all(feature = "simd", target_arch = "x86_64"))]
pub use x86::*;
