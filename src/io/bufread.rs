//! Adapters that pull from a [`BufRead`]. They save a copy, and take no byte that they do not use.

use std::io::BufRead;

use super::input::SourceBuffer;
use super::pull::{declare_reader, impl_read};
use crate::coder::Coder;
use crate::decode::StreamDecoder;
use crate::encode::StreamEncoder;
use crate::{DecodeOptions, Options};

declare_reader! {
    /// Like [`read::Encoder`](crate::read::Encoder), for a source that has its own buffer.
    ///
    /// ```
    /// let mut packed = Vec::new();
    /// std::io::copy(&mut lpfz::bufread::Encoder::new(&b"some bytes"[..]), &mut packed)?;
    /// assert_eq!(lpfz::decompress(&packed)?, b"some bytes");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    Encoder, BufRead, SourceBuffer, Coder<StreamEncoder>, Options
}
impl_read!(Encoder, BufRead);

declare_reader! {
    /// Like [`read::Decoder`](crate::read::Decoder), for a source that has its own buffer.
    ///
    /// With [`single_frame`](DecodeOptions::single_frame) it leaves the source exactly after the
    /// frame.
    ///
    /// ```
    /// let stream = [&lpfz::compress(b"packed")[..], b"plain"].concat();
    /// let options = lpfz::DecodeOptions::new().single_frame(true);
    /// let mut decoder = lpfz::bufread::Decoder::with_options(&stream[..], options);
    /// assert_eq!(std::io::read_to_string(&mut decoder)?, "packed");
    /// assert_eq!(decoder.into_inner(), b"plain");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    Decoder, BufRead, SourceBuffer, Coder<StreamDecoder>, DecodeOptions
}
impl_read!(Decoder, BufRead);
