//! The traits of `futures-io`, as the shared async code needs them.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_io::{AsyncBufRead, AsyncRead, AsyncWrite};

use super::executor::AnyExecutor;
use crate::io::input::{OwnBuffer, SourceBuffer};
use crate::poll::pull::AsyncInput;
use crate::poll::push::Sink;

impl<R: AsyncRead + Unpin> AsyncInput<R, AnyExecutor> for OwnBuffer {
    const LEAVES_REST: bool = false;

    fn poll_fill<'a>(
        &'a mut self,
        reader: &'a mut R,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<&'a [u8]>> {
        if self.unread().is_empty() {
            let len = ready!(Pin::new(reader).poll_read(cx, self.space()))?;
            self.set_filled(len);
        }
        Poll::Ready(Ok(self.unread()))
    }

    fn consume(&mut self, _: &mut R, len: usize) {
        self.advance(len);
    }
}

impl<R: AsyncBufRead + Unpin> AsyncInput<R, AnyExecutor> for SourceBuffer {
    const LEAVES_REST: bool = true;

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

impl<W: AsyncWrite + Unpin> Sink<AnyExecutor> for W {
    fn poll_write(&mut self, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        AsyncWrite::poll_write(Pin::new(self), cx, bytes)
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        AsyncWrite::poll_flush(Pin::new(self), cx)
    }

    fn poll_shutdown(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(self).poll_close(cx)
    }
}

/// Makes a declared adapter `AsyncRead` and `AsyncBufRead`.
macro_rules! impl_async_read {
    ($name:ident, $bound:path) => {
        impl<R: $bound + Unpin> futures_io::AsyncRead for $name<R> {
            fn poll_read(
                mut self: std::pin::Pin<&mut Self>,
                cx: &mut std::task::Context<'_>,
                buf: &mut [u8],
            ) -> std::task::Poll<std::io::Result<usize>> {
                if buf.is_empty() {
                    return std::task::Poll::Ready(Ok(0));
                }
                let filled = futures_io::AsyncBufRead::poll_fill_buf(self.as_mut(), cx);
                let len = std::io::Read::read(&mut std::task::ready!(filled)?, buf)?;
                futures_io::AsyncBufRead::consume(self, len);
                std::task::Poll::Ready(Ok(len))
            }
        }

        $crate::poll::pull::impl_async_buf_read!($name, $bound, futures_io::AsyncBufRead);
    };
}

pub(super) use impl_async_read;
