//! tokio's runtime and I/O traits, as the shared async code needs them.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, ReadBuf};
use tokio::runtime::Handle;

use crate::base::threads::{Detached, Spawn};
use crate::io::input::{OwnBuffer, SourceBuffer};
use crate::poll::pull::AsyncInput;
use crate::poll::push::Sink;
use crate::poll::{Executor, Wait};

pub(crate) struct Tokio;

impl Executor for Tokio {
    fn spawn(job: impl FnOnce() + Send + 'static) -> Option<Wait> {
        // Under another executor there is no pool.
        let runtime = Handle::try_current().ok()?;
        // A panic is tokio's only way to say that the system has refused a thread. A caught one
        // still prints, or aborts, so the system is asked first, at a small cost beside the job.
        Detached.spawn(Box::new(|| ())).then_some(())?;
        let task = catch_unwind(AssertUnwindSafe(|| runtime.spawn_blocking(job))).ok()?;
        Some(Box::pin(async { drop(task.await) }))
    }

    /// Unlike a task that wakes itself, `yield_now` lets timers and sockets be polled first.
    fn pause() -> Wait {
        Box::pin(tokio::task::yield_now())
    }

    fn sleep(time: Duration) -> Wait {
        Box::pin(tokio::time::sleep(time))
    }
}

impl<R: AsyncRead + Unpin> AsyncInput<R, Tokio> for OwnBuffer {
    const LEAVES_REST: bool = false;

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

impl<R: AsyncBufRead + Unpin> AsyncInput<R, Tokio> for SourceBuffer {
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

impl<W: AsyncWrite + Unpin> Sink<Tokio> for W {
    fn poll_write(&mut self, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        AsyncWrite::poll_write(Pin::new(self), cx, bytes)
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        AsyncWrite::poll_flush(Pin::new(self), cx)
    }

    fn poll_shutdown(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        AsyncWrite::poll_shutdown(Pin::new(self), cx)
    }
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
                    tokio::io::AsyncBufRead::consume(self, len);
                }
                std::task::Poll::Ready(Ok(()))
            }
        }

        $crate::poll::pull::impl_async_buf_read!($name, $bound, tokio::io::AsyncBufRead);
    };
}

pub(super) use impl_async_read;
