//! Reading and writing on threads of their own, so that the coder does not wait for them.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::thread::{self, JoinHandle};

/// Small enough to stay in cache between the system's copy and ours.
pub const CHUNK: usize = 256 << 10;

/// The coder takes and gives up to 32 MiB at once. Chunks are allocated only when needed.
const QUEUE: usize = (32 << 20) / CHUNK;

/// A buffer, and how much of it is data.
type Filled = (Vec<u8>, usize);

/// Reads ahead of its user. Bytes are handed on as soon as the source gives them.
pub struct ReadAhead {
    filled: Receiver<io::Result<Filled>>,
    spare: Sender<Vec<u8>>,
    current: Filled,
    position: usize,
    ended: bool,
}

impl ReadAhead {
    /// The thread is never joined, since it may be waiting on a pipe that stays open.
    pub fn new(mut source: impl Read + Send + 'static) -> io::Result<Self> {
        let (send_filled, filled) = sync_channel(QUEUE);
        let (spare, spares) = channel();
        thread::Builder::new().spawn(move || {
            loop {
                let mut chunk: Vec<u8> = spares.try_recv().unwrap_or_default();
                chunk.resize(CHUNK, 0);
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
}

impl BufRead for ReadAhead {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position == self.current.1 && !self.ended {
            // Only an empty chunk is the end: a vanished thread must not pass for it.
            let next = self
                .filled
                .recv()
                .map_err(|_| io::Error::other("reading has failed"))??;
            let _ = self
                .spare
                .send(std::mem::replace(&mut self.current, next).0);
            self.position = 0;
            self.ended = self.current.1 == 0;
        }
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

/// Writes behind its user. An error comes to light in a later write, or in `flush`.
pub struct WriteBehind<W> {
    sink: W,
    /// Bytes that are still written directly: small outputs are not worth a thread.
    direct: usize,
    worker: Option<Worker>,
}

struct Worker {
    filled: SyncSender<Vec<u8>>,
    spares: Receiver<Vec<u8>>,
    thread: JoinHandle<io::Result<()>>,
}

impl<W: Write + Clone + Send + 'static> WriteBehind<W> {
    pub fn new(sink: W) -> Self {
        Self {
            sink,
            direct: 4 * CHUNK,
            worker: None,
        }
    }

    fn start(mut sink: W) -> io::Result<Worker> {
        let (filled, chunks) = sync_channel::<Vec<u8>>(QUEUE);
        let (spare, spares) = channel();
        let thread = thread::Builder::new().spawn(move || {
            for chunk in chunks {
                sink.write_all(&chunk)?;
                let _ = spare.send(chunk);
            }
            Ok(())
        })?;
        Ok(Worker {
            filled,
            spares,
            thread,
        })
    }
}

impl<W: Write + Clone + Send + 'static> Write for WriteBehind<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(CHUNK)];
        let worker = match &self.worker {
            Some(worker) => worker,
            None if self.direct > 0 => {
                self.direct = self.direct.saturating_sub(bytes.len());
                return self.sink.write(bytes);
            }
            None => self.worker.insert(Self::start(self.sink.clone())?),
        };
        let mut chunk = worker.spares.try_recv().unwrap_or_default();
        chunk.clear();
        chunk.try_reserve_exact(bytes.len())?;
        chunk.extend_from_slice(bytes);
        if worker.filled.send(chunk).is_err() {
            // The thread stops early only on an error.
            return self
                .flush()
                .and(Err(io::Error::other("writing has failed")));
        }
        Ok(bytes.len())
    }

    /// Waits until everything is written.
    fn flush(&mut self) -> io::Result<()> {
        let Some(Worker { filled, thread, .. }) = self.worker.take() else {
            return Ok(());
        };
        drop(filled);
        thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
