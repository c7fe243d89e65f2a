//! Adapters that pull from any [`AsyncRead`], through a buffer of their own.

use tokio::io::AsyncRead;

use super::runtime::{Tokio, impl_async_read};
use crate::decode::ContentDecoder;
use crate::encode::StreamEncoder;
use crate::io::input::OwnBuffer;
use crate::io::pull::declare_reader;
use crate::poll::pull::{Feeder, impl_flush_idle};
use crate::{DecodeOptions, Options};

declare_reader! {
    /// Reads plain bytes from a source and hands out one compressed frame.
    ///
    /// Output comes a block at a time, however the source pauses, so it is the same on every run.
    /// For a live stream, set [`flush_idle`](Self::flush_idle).
    ///
    /// ```
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> std::io::Result<()> {
    /// use tokio::io::AsyncReadExt;
    ///
    /// let mut packed = Vec::new();
    /// lpfz::tokio::read::Encoder::new(&b"some bytes"[..]).read_to_end(&mut packed).await?;
    /// assert_eq!(lpfz::decompress(&packed)?, b"some bytes");
    /// # Ok(()) }
    /// ```
    Encoder, AsyncRead, OwnBuffer, Feeder<StreamEncoder, Tokio>, Options
}
impl_async_read!(Encoder, AsyncRead);
impl_flush_idle!(Encoder);

declare_reader! {
    /// Reads compressed frames from a source and hands out their content, with the guarantees of
    /// the blocking [`Decoder`](crate::Decoder).
    ///
    /// It reads ahead. To go on reading the source after a frame, use
    /// [`bufread::Decoder`](super::bufread::Decoder).
    ///
    /// ```
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> std::io::Result<()> {
    /// use tokio::io::AsyncReadExt;
    ///
    /// let packed = lpfz::compress(b"some bytes");
    /// let mut text = String::new();
    /// lpfz::tokio::Decoder::new(&packed[..]).read_to_string(&mut text).await?;
    /// assert_eq!(text, "some bytes");
    /// # Ok(()) }
    /// ```
    Decoder, AsyncRead, OwnBuffer, Feeder<ContentDecoder, Tokio>, DecodeOptions
}
impl_async_read!(Decoder, AsyncRead);
