//! What all async adapters share. The modules `tokio` and `futures` each add an executor and
//! their own I/O traits.

pub(crate) mod cost;
mod offload;
pub(crate) mod pull;
pub(crate) mod push;

use std::io;
use std::pin::Pin;
use std::task::Poll;
use std::time::Duration;

pub(crate) type Wait = Pin<Box<dyn Future<Output = ()> + Send + Sync>>;

/// What the adapters need from the runtime that polls them.
pub(crate) trait Executor: 'static {
    /// Starts `job` on another thread, if one can be had. The wait ends once the job has run or
    /// has been thrown away.
    fn spawn(job: impl FnOnce() + Send + 'static) -> Option<Wait>;

    /// Lets other tasks run.
    fn pause() -> Wait;

    fn sleep(time: Duration) -> Wait;
}

/// Repeats a poll that a signal has interrupted.
fn retry<T>(mut poll: impl FnMut() -> Poll<io::Result<T>>) -> Poll<io::Result<T>> {
    loop {
        match poll() {
            Poll::Ready(Err(error)) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
