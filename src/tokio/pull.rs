//! What the async adapters that pull from a source share.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncBufRead, AsyncRead, ReadBuf};

use super::cost::Costed;
use super::offload::Offload;
use crate::coder::Need;
use crate::io::input::{OwnBuffer, SourceBuffer};

/// [`AsyncBufRead`] for a source `R`, with or without its help.
pub(super) trait AsyncInput<R> {
    fn poll_fill<'a>(
        &'a mut self,
        reader: &'a mut R,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<&'a [u8]>>;

    fn consume(&mut self, reader: &mut R, len: usize);
}

impl<R: AsyncRead + Unpin> AsyncInput<R> for OwnBuffer {
    fn poll_fill<'a>(
        &'a mut self,
        reader: &'a mut R,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<&'a [u8]>> {
        if self.unread().is_empty() {
            let mut space = ReadBuf::new(self.space());
            ready!(Pin::new(reader).poll_read(cx, &mut space))?;
            let len = space.filled().len();
            self.set_filled(len);
        }
        Poll::Ready(Ok(self.unread()))
    }

    fn consume(&mut self, _: &mut R, len: usize) {
        self.advance(len);
    }
}

impl<R: AsyncBufRead + Unpin> AsyncInput<R> for SourceBuffer {
    fn poll_fill<'a>(
        &'a mut self,
        reader: &'a mut R,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<&'a [u8]>> {
        Pin::new(reader).poll_fill_buf(cx)
    }

    fn consume(&mut self, reader: &mut R, len: usize) {
        Pin::new(reader).consume(len);
    }
}

/// Feeds `offload` until it has output. The source is not polled while output can be had without.
pub(super) fn poll_fill<'a, R, E: Costed>(
    reader: &mut R,
    input: &mut impl AsyncInput<R>,
    offload: &'a mut Offload<E>,
    cx: &mut Context<'_>,
) -> Poll<io::Result<&'a [u8]>> {
    while ready!(offload.poll_advance(cx))? == Need::Input {
        match ready!(input.poll_fill(reader, cx))? {
            [] => offload.coder()?.request_finish(),
            bytes => {
                let taken = offload.push(bytes)?;
                input.consume(reader, taken);
            }
        }
    }
    Poll::Ready(offload.output())
}

/// Makes a declared adapter `AsyncRead` and `AsyncBufRead`.
macro_rules! impl_async_read {
    ($name:ident, $bound:path) => {
        impl<R: $bound + Unpin> tokio::io::AsyncRead for $name<R> {
            fn poll_read(
                mut self: std::pin::Pin<&mut Self>,
                cx: &mut std::task::Context<'_>,
                buf: &mut tokio::io::ReadBuf<'_>,
            ) -> std::task::Poll<std::io::Result<()>> {
                if buf.remaining() > 0 {
                    let filled = tokio::io::AsyncBufRead::poll_fill_buf(self.as_mut(), cx);
                    let output = std::task::ready!(filled)?;
                    let len = output.len().min(buf.remaining());
                    buf.put_slice(&output[..len]);
                    self.coder.consume(len);
                }
                std::task::Poll::Ready(Ok(()))
            }
        }

        impl<R: $bound + Unpin> tokio::io::AsyncBufRead for $name<R> {
            fn poll_fill_buf(
                self: std::pin::Pin<&mut Self>,
                cx: &mut std::task::Context<'_>,
            ) -> std::task::Poll<std::io::Result<&[u8]>> {
                let this = self.get_mut();
                super::pull::poll_fill(&mut this.reader, &mut this.input, &mut this.coder, cx)
            }

            fn consume(mut self: std::pin::Pin<&mut Self>, amount: usize) {
                self.coder.consume(amount);
            }
        }
    };
}

pub(super) use impl_async_read;
