//! What the async adapters that pull from a source share.

use std::io;
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use super::cost::Costed;
use super::offload::{MAX_COPY, Offload};
use super::{Executor, Wait, retry};
use crate::coder::Need;

/// The `AsyncBufRead` of the executor `X` for a source `R`, with or without its help.
pub(crate) trait AsyncInput<R, X> {
    /// Whether bytes that are not taken stay in the source.
    const LEAVES_REST: bool;

    fn poll_fill<'a>(
        &'a mut self,
        reader: &'a mut R,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<&'a [u8]>>;

    fn consume(&mut self, reader: &mut R, len: usize);
}

/// A coder that takes its input from a source.
pub(crate) struct Feeder<E: Costed, X> {
    offload: Offload<E, X>,
    pub(crate) flush_idle: Option<Duration>,
    /// Runs from the first wait for the source with input held back, until there is output.
    timer: Option<Wait>,
    /// What the source said when nobody could be told.
    deferred: Option<io::Error>,
}

impl<E: Costed, X: Executor> Feeder<E, X> {
    pub(crate) fn new(options: E::Options) -> Self {
        Self {
            offload: Offload::new(options),
            flush_idle: None,
            timer: None,
            deferred: None,
        }
    }

    /// Feeds the coder until it has output. The source is not polled while output can be had
    /// without.
    pub(crate) fn poll_fill<R>(
        &mut self,
        reader: &mut R,
        input: &mut impl AsyncInput<R, X>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<&[u8]>> {
        while ready!(self.offload.poll_advance(cx))? == Need::Input {
            self.deferred.take().map_or(Ok(()), Err)?;
            match self.poll_feed(reader, input, cx)? {
                Poll::Ready(None) => self.offload.coder()?.request_finish(),
                Poll::Ready(Some(_)) => {}
                Poll::Pending => ready!(self.poll_idle(cx))?,
            }
        }
        self.timer = None;
        Poll::Ready(self.offload.output())
    }

    pub(crate) async fn restart(&mut self) -> io::Result<()> {
        std::future::poll_fn(|cx| self.offload.poll_restart(cx)).await?;
        (self.timer, self.deferred) = (None, None);
        Ok(())
    }

    /// Drops `len` bytes of output, and takes a frame's last bytes if they have arrived.
    pub(crate) fn consume<R, I: AsyncInput<R, X>>(
        &mut self,
        reader: &mut R,
        input: &mut I,
        len: usize,
    ) {
        self.offload.consume(len);
        // The task has just been given output, so it waits for no wake-up that this could replace.
        let cx = &mut Context::from_waker(Waker::noop());
        let mut copied = 0;
        while I::LEAVES_REST
            && len > 0
            && copied < MAX_COPY
            && (self.offload.coder()).is_ok_and(|coder| coder.awaits_trailer())
        {
            match self.poll_feed(reader, input, cx) {
                Poll::Ready(Ok(Some(taken))) => copied += taken,
                Poll::Ready(Err(error)) => return self.deferred = Some(error),
                Poll::Ready(Ok(None)) | Poll::Pending => return,
            }
        }
    }

    /// How many bytes the coder took, or `None` at the source's end.
    fn poll_feed<R>(
        &mut self,
        reader: &mut R,
        input: &mut impl AsyncInput<R, X>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<Option<usize>>> {
        retry(|| {
            let bytes = ready!(input.poll_fill(reader, cx))?;
            if bytes.is_empty() {
                return Poll::Ready(Ok(None));
            }
            let taken = self.offload.push(bytes)?;
            input.consume(reader, taken);
            Poll::Ready(Ok(Some(taken)))
        })
    }

    /// While the source is pending: asks for a flush once input has been held back long enough.
    fn poll_idle(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let coder = self.offload.coder()?;
        let Some(time) = self.flush_idle.filter(|_| coder.is_unflushed()) else {
            return Poll::Pending;
        };
        if !time.is_zero() {
            let timer = self.timer.get_or_insert_with(|| X::sleep(time));
            ready!(timer.as_mut().poll(cx));
            self.timer = None;
        }
        coder.request_flush();
        Poll::Ready(Ok(()))
    }
}

/// Gives a reading encoder its option for live streams.
macro_rules! impl_flush_idle {
    ($name:ident) => {
        impl<R> $name<R> {
            /// Hands out all that has been read once it has waited this long for more, so that a
            /// source that stalls or trickles is not held back. The bytes then depend on timing.
            ///
            /// With zero it does so whenever the source is pending. Any other time needs a tokio
            /// runtime to have its timers enabled; the adapters for `futures-io` need none.
            #[must_use]
            pub fn flush_idle(mut self, time: std::time::Duration) -> Self {
                self.coder.flush_idle = Some(time);
                self
            }
        }
    };
}

/// Gives a reading decoder the calls that leave its source after the stream.
macro_rules! impl_finish {
    ($name:ident, $bound:path) => {
        impl<R: $bound + Unpin> $name<R> {
            /// Reads to the end of the stream, or of the single frame. Content that has not been
            /// read is checked and thrown away. It can be cancelled and repeated.
            pub async fn try_finish(&mut self) -> std::io::Result<()> {
                let (reader, input) = (&mut self.reader, &mut self.input);
                std::future::poll_fn(|cx| {
                    loop {
                        match std::task::ready!(self.coder.poll_fill(reader, input, cx))?.len() {
                            0 => return std::task::Poll::Ready(Ok(())),
                            len => self.coder.consume(reader, input, len),
                        }
                    }
                })
                .await
            }

            /// Like [`try_finish`](Self::try_finish), and returns the source.
            pub async fn finish(mut self) -> std::io::Result<R> {
                self.try_finish().await?;
                Ok(self.reader)
            }
        }
    };
}

/// Gives a declared adapter `reset`, and makes it an `$async_buf_read`, which is the same trait
/// under every executor.
macro_rules! impl_async_buf_read {
    ($name:ident, $bound:path, $async_buf_read:path) => {
        impl<R: $bound> $name<R> {
            /// Starts a new stream from `reader` with the same options and this adapter's memory,
            /// also after an error. Returns the old source, as [`into_inner`](Self::into_inner) does.
            ///
            /// It waits for work that a cancelled read has left on another thread, and fails only
            /// if that work was lost with its runtime.
            pub async fn reset(&mut self, reader: R) -> std::io::Result<R> {
                self.coder.restart().await?;
                self.input.clear();
                Ok(std::mem::replace(&mut self.reader, reader))
            }
        }

        impl<R: $bound + Unpin> $async_buf_read for $name<R> {
            fn poll_fill_buf(
                self: std::pin::Pin<&mut Self>,
                cx: &mut std::task::Context<'_>,
            ) -> std::task::Poll<std::io::Result<&[u8]>> {
                let this = self.get_mut();
                this.coder.poll_fill(&mut this.reader, &mut this.input, cx)
            }

            fn consume(self: std::pin::Pin<&mut Self>, amount: usize) {
                let this = self.get_mut();
                (this.coder).consume(&mut this.reader, &mut this.input, amount);
            }
        }
    };
}

pub(crate) use {impl_async_buf_read, impl_finish, impl_flush_idle};
