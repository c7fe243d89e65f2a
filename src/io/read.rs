//! Adapters that pull from any [`Read`], through a buffer of their own.

use std::io::Read;

use super::input::OwnBuffer;
use super::pull::{declare_reader, impl_read};
use crate::coder::Coder;
use crate::decode::ContentDecoder;
use crate::encode::StreamEncoder;
use crate::{DecodeOptions, Options};

declare_reader! {
    /// Reads plain bytes from a source and hands out one compressed frame.
    ///
    /// ```
    /// use std::io::Read;
    ///
    /// let mut packed = Vec::new();
    /// lpfz::read::Encoder::new(&b"some bytes"[..]).read_to_end(&mut packed)?;
    /// assert_eq!(lpfz::decompress(&packed)?, b"some bytes");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    Encoder, Read, OwnBuffer, Coder<StreamEncoder>, Options
}
impl_read!(Encoder, Read);

declare_reader! {
    /// Reads compressed frames from a source and hands out their content.
    ///
    /// No byte is handed out before its block's checksum has passed. A cut stream is
    /// [`UnexpectedEof`](std::io::ErrorKind::UnexpectedEof) and a damaged one
    /// [`InvalidData`](std::io::ErrorKind::InvalidData), on that call and every later one. After
    /// an error from the source, such as `WouldBlock`, the call can be repeated.
    ///
    /// It reads ahead. To go on reading the source after a frame, use
    /// [`bufread::Decoder`](crate::bufread::Decoder).
    ///
    /// ```
    /// use std::io::BufRead;
    ///
    /// let packed = lpfz::compress(b"one\ntwo\n");
    /// let lines: Vec<_> = lpfz::Decoder::new(&packed[..]).lines().collect::<Result<_, _>>()?;
    /// assert_eq!(lines, ["one", "two"]);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    Decoder, Read, OwnBuffer, Coder<ContentDecoder>, DecodeOptions
}
impl_read!(Decoder, Read);
