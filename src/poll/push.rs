//! What the async adapters that push into a sink share.

use std::future::poll_fn;
use std::io;
use std::task::{Context, Poll, ready};

use super::cost::Costed;
use super::offload::Offload;
use super::{Executor, retry};
use crate::coder::Need;

/// The `AsyncWrite` of the executor `X`.
pub(crate) trait Sink<X> {
    fn poll_write(&mut self, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>>;
    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>>;
    fn poll_shutdown(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>>;
}

/// Sinks differ in what they make of a flush or a second shutdown after the first has begun, so
/// they get neither.
#[derive(Clone, Copy, PartialEq, Eq)]
enum SinkState {
    Open,
    Closing,
    Closed,
}

pub(crate) struct AsyncWriter<W, E: Costed, X> {
    sink: W,
    offload: Offload<E, X>,
    state: SinkState,
}

impl<W, E: Costed, X: Executor> AsyncWriter<W, E, X> {
    pub(crate) fn new(sink: W, options: E::Options) -> Self {
        Self {
            sink,
            offload: Offload::new(options),
            state: SinkState::Open,
        }
    }

    pub(crate) fn sink(&self) -> &W {
        &self.sink
    }

    pub(crate) fn sink_mut(&mut self) -> &mut W {
        &mut self.sink
    }

    pub(crate) fn into_sink(self) -> W {
        self.sink
    }
}

impl<W: Sink<X>, E: Costed, X: Executor> AsyncWriter<W, E, X> {
    /// Older output goes first, so that `Pending` always means that nothing of `buf` was taken.
    pub(crate) fn poll_write(
        &mut self,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        while ready!(self.poll_drain(cx))? == Need::Input {
            let taken = self.offload.push(buf)?;
            if taken > 0 || buf.is_empty() {
                return Poll::Ready(Ok(taken));
            }
        }
        Poll::Ready(Ok(self.offload.coder()?.refuse_write()?))
    }

    pub(crate) fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.state != SinkState::Open {
            return Poll::Ready(Ok(()));
        }
        ready!(self.offload.poll_coder(cx))?.request_flush();
        ready!(self.poll_drain(cx))?;
        retry(|| self.sink.poll_flush(cx))
    }

    pub(crate) fn poll_finish(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.offload.poll_coder(cx))?.request_finish();
        self.poll_flush(cx)
    }

    pub(crate) fn poll_shutdown(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.state != SinkState::Closed {
            ready!(self.poll_finish(cx))?;
            self.state = SinkState::Closing;
            ready!(retry(|| self.sink.poll_shutdown(cx)))?;
            self.state = SinkState::Closed;
        }
        Poll::Ready(Ok(()))
    }

    /// Ends the stream, and starts another in `sink`.
    pub(crate) async fn reset(&mut self, sink: W) -> io::Result<W> {
        poll_fn(|cx| self.poll_finish(cx)).await?;
        poll_fn(|cx| self.offload.poll_restart(cx)).await?;
        self.state = SinkState::Open;
        Ok(std::mem::replace(&mut self.sink, sink))
    }

    fn poll_drain(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<Need>> {
        loop {
            let need = ready!(self.offload.poll_advance(cx))?;
            if need != Need::Drain {
                return Poll::Ready(Ok(need));
            }
            let output = self.offload.output()?;
            match ready!(retry(|| self.sink.poll_write(cx, output)))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                len => self.offload.consume(len),
            }
        }
    }
}

/// Gives a writing adapter its methods, and makes it a `$bound` whose last call is `$close`.
macro_rules! impl_async_write {
    ($name:ident, $options:ty, $bound:path, $close:ident) => {
        impl<W: $bound> $name<W> {
            /// Wraps `writer`, with the default options.
            pub fn new(writer: W) -> Self {
                Self::with_options(writer, <$options>::new())
            }

            /// Wraps `writer`. Nothing is written yet.
            pub fn with_options(writer: W, options: $options) -> Self {
                Self {
                    writer: $crate::poll::push::AsyncWriter::new(writer, options),
                }
            }

            /// Returns the sink as it is. What has not reached it yet is lost.
            pub fn into_inner(self) -> W {
                self.writer.into_sink()
            }
        }

        impl<W: $bound + Unpin> $name<W> {
            /// Ends the stream and flushes the sink, which stays open. It can be cancelled and
            /// repeated, and adds nothing once it has succeeded. Later writes fail with
            /// [`Error::Finished`](crate::Error::Finished).
            pub async fn try_finish(&mut self) -> std::io::Result<()> {
                std::future::poll_fn(|cx| self.writer.poll_finish(cx)).await
            }

            /// Ends the stream as [`finish`](Self::finish) does and returns its sink, then starts a
            /// new one in `writer` with the same options and this adapter's memory. After an error
            /// or a cancellation the adapter still has the old sink, and `writer` is dropped.
            pub async fn reset(&mut self, writer: W) -> std::io::Result<W> {
                self.writer.reset(writer).await
            }

            /// Like [`try_finish`](Self::try_finish), and returns the open sink.
            pub async fn finish(mut self) -> std::io::Result<W> {
                self.try_finish().await?;
                Ok(self.into_inner())
            }
        }

        impl<W: $bound + Unpin> $bound for $name<W> {
            fn poll_write(
                mut self: std::pin::Pin<&mut Self>,
                cx: &mut std::task::Context<'_>,
                buf: &[u8],
            ) -> std::task::Poll<std::io::Result<usize>> {
                self.writer.poll_write(cx, buf)
            }

            fn poll_flush(
                mut self: std::pin::Pin<&mut Self>,
                cx: &mut std::task::Context<'_>,
            ) -> std::task::Poll<std::io::Result<()>> {
                self.writer.poll_flush(cx)
            }

            fn $close(
                mut self: std::pin::Pin<&mut Self>,
                cx: &mut std::task::Context<'_>,
            ) -> std::task::Poll<std::io::Result<()>> {
                self.writer.poll_shutdown(cx)
            }
        }

        $crate::io::push::impl_sink_access!($name, $bound);
    };
}

pub(crate) use impl_async_write;
