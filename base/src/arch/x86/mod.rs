//! x86-64: AVX2 where the CPU has it.
#![allow(unsafe_code)]

mod cpu;
mod keys;
mod resolve;
mod vectors;

pub use cpu::{Cpu, prefetch, prefetch_far, specialize};
pub use keys::longest_earlier_keys;
pub use resolve::resolve_tokens;
pub use vectors::{equal_bytes, marks_below_u32, spell_pairs};
