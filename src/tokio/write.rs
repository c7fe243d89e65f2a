//! Adapters that push into an [`AsyncWrite`].
//!
//! A drop cannot wait, so it writes nothing: end with `shutdown`, `finish` or `try_finish`.

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use tokio::io::AsyncWrite;

use super::push::AsyncWriter;
use crate::decode::StreamDecoder;
use crate::encode::StreamEncoder;
use crate::io::push::impl_sink_access;
use crate::{DecodeOptions, Options};

/// Compresses what is written to it into one frame.
///
/// After `flush` the sink's bytes decode to all that was written. `shutdown` ends the frame and
/// shuts the sink down; [`finish`](Self::finish) ends it and leaves the sink open. A frame that
/// was not ended is refused by decoders.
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
    writer: AsyncWriter<W, StreamEncoder>,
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
    writer: AsyncWriter<W, StreamDecoder>,
}

macro_rules! impl_async_write {
    ($name:ident, $options:ty) => {
        impl<W: AsyncWrite> $name<W> {
            /// Wraps `writer`, with the default options.
            pub fn new(writer: W) -> Self {
                Self::with_options(writer, <$options>::new())
            }

            /// Wraps `writer`. Nothing is written yet.
            pub fn with_options(writer: W, options: $options) -> Self {
                Self {
                    writer: AsyncWriter::new(writer, options),
                }
            }

            /// Returns the sink as it is. What has not reached it yet is lost.
            pub fn into_inner(self) -> W {
                self.writer.into_sink()
            }
        }

        impl<W: AsyncWrite + Unpin> $name<W> {
            /// Ends the stream and flushes the sink, without shutting it down. It can be
            /// cancelled and repeated, and adds nothing once it has succeeded. Later writes fail
            /// with [`Error::Finished`](crate::Error::Finished).
            pub async fn try_finish(&mut self) -> io::Result<()> {
                poll_fn(|cx| self.writer.poll_finish(cx)).await
            }

            /// Like [`try_finish`](Self::try_finish), and returns the open sink.
            pub async fn finish(mut self) -> io::Result<W> {
                self.try_finish().await?;
                Ok(self.into_inner())
            }
        }

        impl<W: AsyncWrite + Unpin> AsyncWrite for $name<W> {
            fn poll_write(
                mut self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                buf: &[u8],
            ) -> Poll<io::Result<usize>> {
                self.writer.poll_write(cx, buf)
            }

            fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
                self.writer.poll_flush(cx)
            }

            fn poll_shutdown(
                mut self: Pin<&mut Self>,
                cx: &mut Context<'_>,
            ) -> Poll<io::Result<()>> {
                self.writer.poll_shutdown(cx)
            }
        }

        impl_sink_access!($name, AsyncWrite);
    };
}

impl_async_write!(Encoder, Options);
impl_async_write!(Decoder, DecodeOptions);
