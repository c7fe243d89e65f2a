//! Adapters that pull from an [`AsyncBufRead`]. They save a copy, and take no byte that they do
//! not use.

use tokio::io::AsyncBufRead;

use super::runtime::{Tokio, impl_async_read};
use crate::decode::ContentDecoder;
use crate::encode::StreamEncoder;
use crate::io::input::SourceBuffer;
use crate::io::pull::declare_reader;
use crate::poll::pull::{Feeder, impl_finish, impl_flush_idle};
use crate::{DecodeOptions, Options};

declare_reader! {
    /// Like [`read::Encoder`](super::read::Encoder), for a source that has its own buffer.
    ///
    /// ```
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> std::io::Result<()> {
    /// let mut encoder = lpfz::tokio::bufread::Encoder::new(&b"some bytes"[..]);
    /// let mut packed = Vec::new();
    /// tokio::io::copy_buf(&mut encoder, &mut packed).await?;
    /// assert_eq!(lpfz::decompress(&packed)?, b"some bytes");
    /// # Ok(()) }
    /// ```
    Encoder, AsyncBufRead, SourceBuffer, Feeder<StreamEncoder, Tokio>, Options
}
impl_async_read!(Encoder, AsyncBufRead);
impl_flush_idle!(Encoder);

declare_reader! {
    /// Like [`read::Decoder`](super::read::Decoder), for a source that has its own buffer.
    ///
    /// With [`single_frame`](DecodeOptions::single_frame) it leaves the source exactly after the
    /// frame, once a read has returned 0. It is there as soon as the last byte of content has been
    /// read, if the rest of the frame has arrived. [`finish`](Self::finish) makes sure.
    ///
    /// ```
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> std::io::Result<()> {
    /// let stream = [&lpfz::compress(b"packed")[..], b"plain"].concat();
    /// let options = lpfz::DecodeOptions::new().single_frame(true);
    /// let mut decoder = lpfz::tokio::bufread::Decoder::with_options(&stream[..], options);
    /// assert_eq!(tokio::io::copy_buf(&mut decoder, &mut tokio::io::sink()).await?, 6);
    /// assert_eq!(decoder.into_inner(), b"plain");
    /// # Ok(()) }
    /// ```
    Decoder, AsyncBufRead, SourceBuffer, Feeder<ContentDecoder, Tokio>, DecodeOptions
}
impl_async_read!(Decoder, AsyncBufRead);
impl_finish!(Decoder, AsyncBufRead);
