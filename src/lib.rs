//! A streaming compressor built on a longest-previous-factor index.

mod cpu;
mod error;
mod memory;
mod varint;

pub use error::{Error, ReferenceId};
