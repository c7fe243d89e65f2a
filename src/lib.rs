//! A streaming compressor built on a longest-previous-factor index.

mod cpu;
mod engine;
mod entropy;
mod error;
mod format;
pub mod index;
mod io;
mod memory;
mod parse;
mod text;
mod threads;
#[cfg(feature = "tokio")]
pub mod tokio;
mod varint;
mod window;

pub use engine::{
    Compressor, DecodeOptions, Decompressor, Options, Reference, apply_patch, compress,
    compress_bound, compress_with, create_patch, decompress, decompress_with,
};
pub use error::{Error, ReferenceId};
pub use format::seek_table::{SeekFrame, SeekTable};
pub use io::inspect::{ArchiveInfo, inspect};
pub use io::read::Decoder;
pub use io::seekable::SeekableDecoder;
pub use io::write::Encoder;
pub use io::{bufread, read, write};
#[cfg(feature = "tokio")]
pub use tokio::codec::{Codec, CodecBuilder};
