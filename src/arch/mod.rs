//! All code that knows a CPU. Each backend has the same names, and gives the same results.
//!
//! A [`Cpu`] is the proof that an instruction set may be used. [`specialize!`] compiles a hot loop
//! for it, and the primitives here are what a compiler would not find by itself.

#[cfg(not(all(feature = "simd", target_arch = "x86_64")))]
mod baseline;
mod portable;
mod tokens;
#[cfg(all(feature = "simd", target_arch = "x86_64"))]
mod x86;

#[cfg(not(all(feature = "simd", target_arch = "x86_64")))]
pub(crate) use baseline::*;
pub(crate) use portable::{EqualBytes, marks_below};
pub(crate) use tokens::{TOKEN_LAYOUT, TokenArrays};
#[cfg(all(feature = "simd", target_arch = "x86_64"))]
pub(crate) use x86::*;
