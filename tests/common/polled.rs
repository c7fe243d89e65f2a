//! Async adapters behind the blocking traits, so that the same tests cover both.
//!
//! Each call makes a future, polls it once and drops it: every `Pending` is a cancellation.

use std::io::{self, ErrorKind, Read, Write};
use std::pin::pin;
use std::sync::{Arc, LazyLock, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use futures_util::{AsyncReadExt as _, AsyncWriteExt as _};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::runtime::{Builder, Runtime};

use super::adapters::Finish;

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
        Poll::Ready(Err(error)) if error.kind() == ErrorKind::Interrupted => {
            panic!("async callers do not expect `Interrupted`")
        }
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

pub struct PolledFutures<T>(pub T);

impl<T: futures_util::AsyncRead + Unpin> Read for PolledFutures<T> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        poll_once(self.0.read(buf))
    }
}

impl<T: futures_util::AsyncWrite + Unpin> Write for PolledFutures<T> {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        poll_once(self.0.write(buf))
    }

    fn flush(&mut self) -> io::Result<()> {
        poll_once(self.0.flush())
    }
}

impl<T: futures_util::AsyncWrite + Unpin> Finish for PolledFutures<T> {
    fn try_finish(&mut self) -> io::Result<()> {
        poll_once(self.0.close())
    }
}
