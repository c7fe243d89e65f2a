//! What the async adapters that push into a sink share.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::AsyncWrite;

use super::cost::Costed;
use super::offload::Offload;
use crate::coder::Need;

/// Sinks differ in what they make of a flush or a second shutdown after the first has begun, so
/// they get neither.
#[derive(Clone, Copy, PartialEq, Eq)]
enum SinkState {
    Open,
    Closing,
    Closed,
}

pub(super) struct AsyncWriter<W, E: Costed> {
    sink: W,
    offload: Offload<E>,
    state: SinkState,
}

impl<W, E: Costed> AsyncWriter<W, E> {
    pub(super) fn new(sink: W, options: E::Options) -> Self {
        Self {
            sink,
            offload: Offload::new(options),
            state: SinkState::Open,
        }
    }

    pub(super) fn sink(&self) -> &W {
        &self.sink
    }

    pub(super) fn sink_mut(&mut self) -> &mut W {
        &mut self.sink
    }

    pub(super) fn into_sink(self) -> W {
        self.sink
    }
}

impl<W: AsyncWrite + Unpin, E: Costed> AsyncWriter<W, E> {
    /// Older output goes first, so that `Pending` always means that nothing of `buf` was taken.
    pub(super) fn poll_write(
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

    pub(super) fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.state != SinkState::Open {
            return Poll::Ready(Ok(()));
        }
        ready!(self.offload.poll_coder(cx))?.request_flush();
        ready!(self.poll_drain(cx))?;
        Pin::new(&mut self.sink).poll_flush(cx)
    }

    pub(super) fn poll_finish(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.offload.poll_coder(cx))?.request_finish();
        self.poll_flush(cx)
    }

    pub(super) fn poll_shutdown(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.state != SinkState::Closed {
            ready!(self.poll_finish(cx))?;
            self.state = SinkState::Closing;
            ready!(Pin::new(&mut self.sink).poll_shutdown(cx))?;
            self.state = SinkState::Closed;
        }
        Poll::Ready(Ok(()))
    }

    fn poll_drain(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<Need>> {
        loop {
            let need = ready!(self.offload.poll_advance(cx))?;
            if need != Need::Drain {
                return Poll::Ready(Ok(need));
            }
            match ready!(Pin::new(&mut self.sink).poll_write(cx, self.offload.output()?))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                len => self.offload.consume(len),
            }
        }
    }
}
