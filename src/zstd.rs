//! The API of the `zstd` crate at version 0.14.6, with zstd's own bytes and no C.
//!
//! Any zstd decoder reads what this module writes, and it reads what zstd wrote, as well as lpfz's
//! frames. It takes the cargo feature `zstd`.
//!
//! ```
//! use lpfz::zstd;
//!
//! let frame = zstd::encode_all(&b"some bytes"[..], 19)?;
//! assert!(frame.starts_with(b"\x28\xB5\x2F\xFD"));
//! assert_eq!(zstd::decode_all(&frame[..])?, b"some bytes");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! It is the code of [`zstd_compat`](crate::zstd_compat), whose page has the levels, the windows and
//! what is missing. Of a dictionary that zstd has trained, encoders use the text and not the tables.
//! To zstd, one that is trained here is plain text.
#![allow(clippy::duplicate_mod, reason = "only `container` differs")]

#[path = "zstd_compat/bulk.rs"]
pub mod bulk;
#[path = "zstd_compat/dict.rs"]
pub mod dict;
#[path = "zstd_compat/settings.rs"]
mod settings;
#[path = "zstd_compat/stream/mod.rs"]
pub mod stream;
#[path = "zstd_compat/zstd_safe.rs"]
pub mod zstd_safe;

#[doc(no_inline)]
pub use stream::{
    Decoder, Encoder, compress_file, compress_file_into, compress_sized, compress_sized_into,
    decode_all, decompressed_size, encode_all,
};
pub use zstd_safe::compress_bound;

pub use crate::zstd_compat::{DEFAULT_COMPRESSION_LEVEL, compression_level_range};

/// `zstd_compat::container` explains these.
mod container {
    use crate::format::zstd::DICTIONARY_MAGIC;
    use crate::format::zstd::walk::{self, Part, Walk};
    use crate::zstd_compat::container as lpfz;
    use crate::{DecodeOptions, Dictionary, Error, Format};

    pub(super) const FORMAT: Format = Format::Zstd;

    pub(super) fn decode_options() -> DecodeOptions {
        DecodeOptions::new().accept_zstd(true)
    }

    pub(super) fn encoder_dictionary(bytes: &[u8]) -> Result<Dictionary, Error> {
        if !bytes.starts_with(&DICTIONARY_MAGIC) {
            return Ok(Dictionary::from_text(bytes));
        }
        let trained =
            zrip_core::dict::Dictionary::from_bytes(bytes).map_err(|_| Error::DamagedDictionary)?;
        Ok(Dictionary::from_text(trained.content()))
    }

    pub(super) use lpfz::decoder_dictionary;

    pub(super) fn stated_size(mut frame: &[u8]) -> Result<Option<u64>, Error> {
        if !decode_options().takes_as_zstd(frame) {
            return lpfz::stated_size(frame);
        }
        Ok(match Walk::default().take(&mut frame)? {
            (Part::Frame(header), _) => header.frame_content_size,
            _ => Some(0),
        })
    }

    pub(super) fn content_bound(frames: &[u8]) -> Option<u64> {
        (walk::content_bound(frames).ok()).or_else(|| lpfz::content_bound(frames))
    }
}
