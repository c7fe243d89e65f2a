//! The API of the `zstd` crate at version 0.14.6, over lpfz.
//!
//! **The bytes are lpfz's.** zstd cannot read what this module writes, and this module cannot read
//! what zstd wrote. Change both sides of a connection, and convert what is stored. Or take
//! the module `zstd`, with the cargo feature of that name, which is the same API with zstd's bytes.
//!
//! ```
//! use std::io::Write;
//!
//! use lpfz::zstd_compat as zstd;
//!
//! let mut encoder = zstd::Encoder::new(Vec::new(), 3)?;
//! encoder.write_all(b"some bytes")?;
//! let packed = encoder.finish()?;
//! assert_eq!(zstd::decode_all(&packed[..])?, b"some bytes");
//! assert_eq!(lpfz::decompress(&packed)?, b"some bytes");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! Levels are zstd's numbers. Each takes the level of lpfz that is made to replace it:
//!
//! | zstd | below 3 | 0, 3 to 5 | 6 to 8 | 9 to 11 | 12 to 14 | 15 to 18 | from 19 |
//! | --- | --- | --- | --- | --- | --- | --- | --- |
//! | lpfz | 1 | 2 | 3 | 4 | 5 | 6 | 9 |
//!
//! The window is the one that zstd has at each level, so that decoders' limits still hold: from
//! 512 KiB at level 1 to 8 MiB at 19, and 128 MiB at 22 or with `long_distance_matching`.
//! `window_log` sets any other. Frames always have checksums. Setters work until the first read or
//! write. Errors are [lpfz's](crate::Error). There are no contexts or raw operations, and no frames
//! without a magic number.

pub mod bulk;
pub(crate) mod container;
pub mod dict;
mod settings;
pub mod stream;
pub mod zstd_safe;

use std::ops::RangeInclusive;

#[doc(no_inline)]
pub use stream::{
    Decoder, Encoder, compress_file, compress_file_into, compress_sized, compress_sized_into,
    decode_all, decompressed_size, encode_all,
};
pub use zstd_safe::compress_bound;

/// The level that 0 stands for.
pub const DEFAULT_COMPRESSION_LEVEL: i32 = zstd_safe::CLEVEL_DEFAULT;

/// zstd's levels. One outside is taken as the nearest one inside.
pub fn compression_level_range() -> RangeInclusive<i32> {
    zstd_safe::min_c_level()..=zstd_safe::max_c_level()
}
