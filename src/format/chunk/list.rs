//! Reading a list of chunks, on one thread or with others decoding arrays ahead of the copies.

use std::thread;

use super::read::Chunk;
use crate::Error;
use crate::arch::Cpu;
use crate::base::threads::{Queue, Threads};
use crate::base::varint::Cursor;
use crate::window::Output;

/// Chunks are handed out half this many at a time, since waking a thread is slow.
const CHUNKS_AHEAD: usize = 8;
/// A smaller payload is not worth waking a thread for.
const SHARED_FROM: usize = 128 << 10;

#[derive(Default)]
pub(crate) struct ChunkListReader {
    spare: Vec<Chunk>,
}

/// The next chunk's body and content size, which it takes from `left`.
fn next_chunk<'a>(input: &mut Cursor<'a>, left: &mut usize) -> Result<(&'a [u8], usize), Error> {
    let content_len = input.size("chunk size", *left)?;
    if content_len == 0 {
        return Err(Error::corrupt("chunk size", 0));
    }
    *left -= content_len;
    let body_len = input.size("chunk body size", input.rest().len())?;
    Ok((input.bytes(body_len)?, content_len))
}

impl ChunkListReader {
    /// Reads chunks until they have added `len` bytes to `output`.
    pub(crate) fn read(
        &mut self,
        cpu: Cpu,
        input: &mut Cursor,
        len: usize,
        output: &mut Output,
        threads: &Threads,
        progress: &mut dyn FnMut(&[u8]),
    ) -> Result<(), Error> {
        let mut left = len;
        if !threads.has_spare() || input.rest().len() < SHARED_FROM {
            let mut chunk = self.spare.pop().unwrap_or_default();
            while left > 0 {
                let (body, content_len) = next_chunk(input, &mut left)?;
                chunk.read(cpu, body, content_len)?;
                chunk.copy(cpu, output, progress)?;
            }
            self.spare.push(chunk);
            return Ok(());
        }
        let end = output.filled().len() + len;
        thread::scope(|scope| {
            let mut queue = Queue::new(threads, scope).beside_caller();
            loop {
                let refill = queue.len() <= CHUNKS_AHEAD / 2;
                while refill && left > 0 && queue.len() < CHUNKS_AHEAD {
                    let (body, content_len) = next_chunk(input, &mut left)?;
                    let mut chunk = self.spare.pop().unwrap_or_default();
                    let skipped = end - left - content_len - output.filled().len();
                    let pages = output.pages(skipped, content_len);
                    queue.submit(false, move || {
                        pages.supply();
                        chunk.read(cpu, body, content_len).map(|()| chunk)
                    });
                }
                let Some(chunk) = queue.take() else {
                    return Ok(());
                };
                let chunk = chunk??;
                chunk.copy(cpu, output, progress)?;
                self.spare.push(chunk);
            }
        })
    }
}
