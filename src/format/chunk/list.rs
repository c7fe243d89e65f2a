//! Reading a list of chunks, on one thread or with others decoding arrays ahead of the copies.

use std::collections::VecDeque;
use std::sync::mpsc;

use rayon::ThreadPool;

use super::read::Chunk;
use crate::Error;
use crate::cpu::Cpu;
use crate::varint::Cursor;
use crate::window::Output;

/// Chunks are handed out half this many at a time, since waking a thread is slow.
const CHUNKS_AHEAD: usize = 8;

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
        pool: Option<&ThreadPool>,
        progress: &mut dyn FnMut(&[u8]),
    ) -> Result<(), Error> {
        let mut left = len;
        let Some(pool) = pool else {
            let mut chunk = self.spare.pop().unwrap_or_default();
            while left > 0 {
                let (body, content_len) = next_chunk(input, &mut left)?;
                chunk.read(cpu, body, content_len)?;
                chunk.copy(cpu, output, progress)?;
            }
            self.spare.push(chunk);
            return Ok(());
        };
        pool.in_place_scope_fifo(|scope| {
            let mut in_flight = VecDeque::new();
            loop {
                let refill = in_flight.len() <= CHUNKS_AHEAD / 2;
                while refill && left > 0 && in_flight.len() < CHUNKS_AHEAD {
                    let (body, content_len) = next_chunk(input, &mut left)?;
                    let mut chunk = self.spare.pop().unwrap_or_default();
                    let (sender, receiver) = mpsc::sync_channel(1);
                    scope.spawn_fifo(move |_| {
                        let read = chunk.read(cpu, body, content_len);
                        // No one listens once an earlier chunk has failed.
                        sender.send(read.map(|()| chunk)).ok();
                    });
                    in_flight.push_back(receiver);
                }
                // A task that hangs up has panicked, and the scope passes that on.
                let Some(Ok(read)) = in_flight.pop_front().map(|receiver| receiver.recv()) else {
                    return Ok(());
                };
                let chunk = read?;
                chunk.copy(cpu, output, progress)?;
                self.spare.push(chunk);
            }
        })
    }
}
