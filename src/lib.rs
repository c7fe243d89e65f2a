//! A streaming compressor that spends its time on what is new, and next to none on what repeats.
//!
//! ```
//! use std::io::{Read, Write};
//!
//! let mut encoder = lpfz::Encoder::new(Vec::new());
//! encoder.write_all(b"to be or not to be")?;
//! let packed = encoder.finish()?;
//!
//! let mut text = String::new();
//! lpfz::Decoder::new(&packed[..]).read_to_string(&mut text)?;
//! assert_eq!(text, "to be or not to be");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! | For | Use |
//! | --- | --- |
//! | Slices | [`compress`], [`decompress`]; [`Compressor`] and [`Decompressor`] for many |
//! | Streams | [`Encoder`], [`Decoder`], and the modules [`read`], [`bufread`] and [`mod@write`] |
//! | Decoding into a file, in little memory | [`decompress_to_file`] |
//! | Levels, windows, threads, limits | [`Options`], [`DecodeOptions`] |
//! | Many small inputs of one kind | [`Dictionary`] |
//! | Patches | [`create_patch`], [`apply_patch`], [`Reference`] |
//! | Zips, gzips, PDFs and PNGs | [`Options::unpack`] |
//! | Random access | [`Options::seekable`], [`SeekableDecoder`] |
//! | Damaged archives | [`salvage`] |
//! | Async streams and messages | The module `tokio` and `Codec`, with the feature `tokio` |
//! | Async streams under any executor | The module `futures`, with the feature `futures-io` |
//! | zstd's format | [`Options::format`]; `DecodeOptions::accept_zstd`, with the feature `zstd` |
//! | A program written for the `zstd` crate | [`zstd_compat`], or for zstd's own bytes the module `zstd` |
//! | Exact LZ77, longest previous factors, and a match finder | [`index`] |

mod base;
mod coder;
mod container;
mod decode;
mod dictionary;
mod encode;
mod entropy;
mod error;
mod footprint;
mod format;
#[cfg(feature = "futures-io")]
pub mod futures;
mod io;
mod level;
mod one_shot;
mod options;
mod parse;
mod plain;
mod plan;
#[cfg(any(feature = "tokio", feature = "futures-io"))]
mod poll;
mod reference;
#[cfg(feature = "tokio")]
pub mod tokio;
mod transform;
mod unpack;
mod window;
#[cfg(feature = "zstd")]
pub mod zstd;
pub mod zstd_compat;

use lpfz_base::arch;

pub use container::Format;
#[doc(hidden)]
pub use decode::block_dependencies;
pub use dictionary::Dictionary;
pub use encode::compress_bound;
pub use error::{Error, ReferenceId};
pub use format::names::{NameKind, NamedRange};
pub use format::seek_table::{SeekFrame, SeekTable};
pub use io::inspect::{ArchiveInfo, KindShare, inspect};
pub use io::read::Decoder;
pub use io::salvage::{Loss, salvage, salvage_with_zeros};
pub use io::seekable::SeekableDecoder;
pub use io::to_file::decompress_to_file;
pub use io::write::Encoder;
pub use io::{bufread, read, write};
#[doc(inline)]
pub use lpfz_index as index;
pub use one_shot::{
    Compressor, Decompressor, apply_patch, compress, compress_with, create_patch, decompress,
    decompress_with,
};
pub use options::{DecodeOptions, Options};
pub use reference::Reference;
#[cfg(feature = "tokio")]
pub use tokio::codec::{Codec, CodecBuilder};
pub use unpack::deflate_len;
