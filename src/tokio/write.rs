//! Adapters that push into an [`AsyncWrite`].
//!
//! A drop cannot wait, so it writes nothing: end with `shutdown`, `finish` or `try_finish`.

use tokio::io::AsyncWrite;

use super::runtime::Tokio;
use crate::decode::ContentDecoder;
use crate::encode::StreamEncoder;
use crate::poll::push::{AsyncWriter, impl_async_write};
use crate::{DecodeOptions, Options};

/// Compresses what is written to it into one frame.
///
/// After `flush` the sink's bytes decode to all that was written. `shutdown` ends the frame and
/// shuts the sink down; [`finish`](Self::finish) ends it and leaves the sink open. A frame that
/// was not ended is refused by decoders.
///
/// `tokio::io::copy` flushes whenever its source is pending, which for a file is every 8 KiB and
/// costs size and speed. Copy from a [`read::Encoder`](super::read::Encoder) instead.
///
/// ```
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> std::io::Result<()> {
/// use tokio::io::AsyncWriteExt;
///
/// let mut encoder = lpfz::tokio::Encoder::new(Vec::new());
/// encoder.write_all(b"some bytes").await?;
/// encoder.shutdown().await?;
/// assert_eq!(lpfz::decompress(encoder.get_ref())?, b"some bytes");
/// # Ok(()) }
/// ```
pub struct Encoder<W> {
    writer: AsyncWriter<W, StreamEncoder, Tokio>,
}

/// Decompresses the frames that are written to it.
///
/// `flush` passes on every block that has wholly arrived. `shutdown` and
/// [`finish`](Self::finish) also check that the stream was not cut short. With
/// [`single_frame`](DecodeOptions::single_frame), writes return 0 after the frame's last byte.
///
/// ```
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> std::io::Result<()> {
/// use tokio::io::AsyncWriteExt;
///
/// let mut decoder = lpfz::tokio::write::Decoder::new(Vec::new());
/// decoder.write_all(&lpfz::compress(b"some bytes")).await?;
/// assert_eq!(decoder.finish().await?, b"some bytes");
/// # Ok(()) }
/// ```
pub struct Decoder<W> {
    writer: AsyncWriter<W, ContentDecoder, Tokio>,
}

impl_async_write!(Encoder, Options, AsyncWrite, poll_shutdown);
impl_async_write!(Decoder, DecodeOptions, AsyncWrite, poll_shutdown);
