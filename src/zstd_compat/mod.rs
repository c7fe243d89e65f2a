//! The API of the `zstd` crate, over lpfz.
//!
//! **The bytes are lpfz's.** zstd cannot read what this module writes, and this module cannot read
//! what zstd wrote. Change both sides of a connection, and convert what is stored.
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
//! The window is at most what zstd's would be at its usual levels, 8 MiB, so that a program's
//! memory and its decoders' limits still hold. It is 128 MiB with `long_distance_matching` or from
//! level 20, and `window_log` sets any other. Frames always have checksums. Setters work until the
//! first read or write. Errors are [lpfz's](crate::Error).

pub mod bulk;
pub mod dict;
mod settings;
pub mod stream;
pub mod zstd_safe;

use std::ops::RangeInclusive;

#[doc(no_inline)]
pub use stream::{Decoder, Encoder, decode_all, encode_all};

/// The level that 0 stands for.
pub const DEFAULT_COMPRESSION_LEVEL: i32 = zstd_safe::CLEVEL_DEFAULT;

/// zstd's levels. One outside is taken as the nearest one inside.
pub fn compression_level_range() -> RangeInclusive<i32> {
    zstd_safe::min_c_level()..=zstd_safe::max_c_level()
}
