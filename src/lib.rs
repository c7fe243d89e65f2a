//! A streaming compressor built on a longest-previous-factor index.

mod cpu;
mod engine;
mod entropy;
mod error;
mod format;
pub mod index;
mod memory;
mod parse;
mod text;
mod threads;
mod varint;
mod window;

pub use engine::{
    Compressor, DecodeOptions, Decompressor, Options, Reference, apply_patch, compress,
    compress_bound, compress_with, create_patch, decompress, decompress_with,
};
pub use error::{Error, ReferenceId};
