//! Writing on a thread of its own, so that the coder does not wait for it.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use super::CHUNK;

/// Up to this much between two flushes is written directly: it is not worth a thread.
const DIRECT_LEN: usize = 4 * CHUNK;

/// Writes behind its user. An error comes to light in a later write, or in `flush`.
pub struct WriteBehind<W> {
    sink: Arc<Mutex<W>>,
    queue_len: usize,
    direct_left: usize,
    worker: Option<Worker>,
}

struct Worker {
    filled: SyncSender<Vec<u8>>,
    spares: Receiver<Vec<u8>>,
    thread: JoinHandle<io::Result<()>>,
}

fn lock<W>(sink: &Mutex<W>) -> MutexGuard<'_, W> {
    sink.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<W: Write + Send + 'static> WriteBehind<W> {
    pub fn new(sink: W, queue_len: usize) -> Self {
        Self {
            sink: Arc::new(Mutex::new(sink)),
            queue_len,
            direct_left: DIRECT_LEN,
            worker: None,
        }
    }

    /// `None` if the system refuses a thread.
    fn start(&self) -> Option<Worker> {
        let (filled, chunks) = sync_channel::<Vec<u8>>(self.queue_len);
        let (spare, spares) = channel();
        let sink = Arc::clone(&self.sink);
        let thread = thread::Builder::new().spawn(move || {
            for chunk in chunks {
                lock(&sink).write_all(&chunk)?;
                let _ = spare.send(chunk);
            }
            Ok(())
        });
        let thread = thread.ok()?;
        Some(Worker {
            filled,
            spares,
            thread,
        })
    }
}

impl<W: Write + Send + 'static> Write for WriteBehind<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(CHUNK)];
        if self.worker.is_none() && self.direct_left == 0 {
            self.worker = self.start();
            self.direct_left = DIRECT_LEN;
        }
        let Some(worker) = &self.worker else {
            self.direct_left = self.direct_left.saturating_sub(bytes.len());
            return lock(&self.sink).write(bytes);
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
        self.direct_left = DIRECT_LEN;
        if let Some(Worker { filled, thread, .. }) = self.worker.take() {
            drop(filled);
            (thread.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        lock(&self.sink).flush()
    }
}
