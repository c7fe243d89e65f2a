//! x86-64: AVX2 where the CPU has it.
#![allow(unsafe_code)]

mod cpu;
mod resolve;
mod vectors;

pub use cpu::{Cpu, prefetch, prefetch_far, specialize};
pub use resolve::resolve_tokens;
pub use vectors::{equal_bytes, marks_below_u32, spell_pairs};
