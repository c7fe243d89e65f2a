//! A streaming compressor built on a longest-previous-factor index.

mod cpu;
mod entropy;
mod error;
pub mod index;
mod memory;
mod text;
mod varint;

pub use error::{Error, ReferenceId};
