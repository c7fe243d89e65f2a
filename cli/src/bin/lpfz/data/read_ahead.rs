//! Reading on a thread of its own, so that the coder does not wait for it.

use std::io::{self, BufRead, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel, sync_channel};
use std::thread;
use std::time::Duration;

use super::CHUNK;

/// A buffer, and how much of it is data.
type Filled = (Vec<u8>, usize);

/// Reads ahead of its user. Bytes are handed on as soon as the source gives them.
pub(super) struct ReadAhead {
    filled: Receiver<io::Result<Filled>>,
    spare: Sender<Vec<u8>>,
    current: Filled,
    position: usize,
    ended: bool,
}

impl ReadAhead {
    /// The thread is never joined, since it may be waiting on a pipe that stays open.
    pub(super) fn new(
        mut source: impl Read + Send + 'static,
        queue_len: usize,
    ) -> io::Result<Self> {
        let (send_filled, filled) = sync_channel(queue_len);
        let (spare, spares) = channel();
        thread::Builder::new().spawn(move || {
            loop {
                let mut chunk = spares.try_recv().unwrap_or_else(|_| vec![0; CHUNK]);
                let result = match source.read(&mut chunk) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    result => result,
                };
                let is_last = !matches!(result, Ok(1..));
                if send_filled.send(result.map(|len| (chunk, len))).is_err() || is_last {
                    return;
                }
            }
        })?;
        Ok(Self {
            filled,
            spare,
            current: Filled::default(),
            position: 0,
            ended: false,
        })
    }

    /// Whether bytes, or the end, are there within `timeout`.
    pub(super) fn wait(&mut self, timeout: Duration) -> io::Result<bool> {
        if self.position < self.current.1 || self.ended {
            return Ok(true);
        }
        let next = match self.filled.recv_timeout(timeout) {
            Ok(next) => next?,
            Err(RecvTimeoutError::Timeout) => return Ok(false),
            // Only an empty chunk is the end: a vanished thread must not pass for it.
            Err(RecvTimeoutError::Disconnected) => {
                return Err(io::Error::other("reading has failed"));
            }
        };
        let (used, _) = std::mem::replace(&mut self.current, next);
        if !used.is_empty() {
            let _ = self.spare.send(used);
        }
        self.position = 0;
        self.ended = self.current.1 == 0;
        Ok(true)
    }
}

impl BufRead for ReadAhead {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while !self.wait(Duration::MAX)? {}
        Ok(&self.current.0[self.position..self.current.1])
    }

    fn consume(&mut self, amount: usize) {
        self.position += amount;
    }
}

impl Read for ReadAhead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}
