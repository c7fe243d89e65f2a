//! Async adapters behind the blocking traits, so that the same tests cover both.
//!
//! Each call makes a future, polls it once and drops it: every `Pending` is a cancellation.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::pin::{Pin, pin};
use std::sync::{Arc, LazyLock, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use tokio::io::{AsyncBufRead, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::runtime::{Builder, Runtime};

use super::adapters::Finish;
use super::faulty::{Sink, Source, is_transient};

/// Only its blocking pool is used.
static RUNTIME: LazyLock<Runtime> =
    LazyLock::new(|| Builder::new_current_thread().build().unwrap());

struct Signal(mpsc::Sender<()>);

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        let _ = self.0.send(());
    }
}

/// `Pending` becomes `WouldBlock`, but only after the wake-up that it promises.
pub fn poll_once<T>(future: impl Future<Output = io::Result<T>>) -> io::Result<T> {
    let _runtime = RUNTIME.enter();
    let (sender, woken) = mpsc::channel();
    let waker = Waker::from(Arc::new(Signal(sender)));
    match pin!(future).poll(&mut Context::from_waker(&waker)) {
        Poll::Ready(result) => result,
        Poll::Pending => {
            let wake_up = woken.recv_timeout(Duration::from_secs(300));
            wake_up.expect("`Pending` was never followed by a wake-up");
            Err(ErrorKind::WouldBlock.into())
        }
    }
}

pub struct Polled<T>(pub T);

impl<T: AsyncRead + Unpin> Read for Polled<T> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        poll_once(self.0.read(buf))
    }
}

impl<T: AsyncWrite + Unpin> Write for Polled<T> {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        poll_once(self.0.write(buf))
    }

    fn flush(&mut self) -> io::Result<()> {
        poll_once(self.0.flush())
    }
}

impl<T: AsyncWrite + Unpin> Finish for Polled<T> {
    fn try_finish(&mut self) -> io::Result<()> {
        poll_once(self.0.shutdown())
    }
}

fn pending_if_transient<T>(cx: &Context<'_>, result: io::Result<T>) -> Poll<io::Result<T>> {
    if result.as_ref().is_err_and(is_transient) {
        cx.waker().wake_by_ref();
        return Poll::Pending;
    }
    Poll::Ready(result)
}

impl AsyncRead for Source {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let result = Read::read(self.get_mut(), buf.initialize_unfilled());
        pending_if_transient(cx, result.map(|len| buf.advance(len)))
    }
}

impl AsyncBufRead for Source {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        pending_if_transient(cx, self.get_mut().fill_buf())
    }

    fn consume(self: Pin<&mut Self>, amount: usize) {
        BufRead::consume(self.get_mut(), amount);
    }
}

impl AsyncWrite for Sink {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        pending_if_transient(cx, Write::write(self.get_mut(), buf))
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        pending_if_transient(cx, Write::flush(self.get_mut()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        pending_if_transient(cx, self.get_mut().shut_down())
    }
}
