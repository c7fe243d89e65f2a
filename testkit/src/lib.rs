//! Seeded inputs and misbehaving streams for tests and benchmarks.
//!
//! It does not depend on lpfz, so the library's unit tests can use it too. The same arguments give
//! the same bytes on every run.

pub mod binary;
pub mod data;
pub mod deflate;
pub mod dna;
pub mod faulty;
pub mod hostile;
pub mod json;
#[cfg(feature = "async")]
mod polled;
pub mod shapes;
#[cfg(feature = "zstd")]
pub mod zstd;
