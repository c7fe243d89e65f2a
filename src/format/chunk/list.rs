//! Reading a list of chunks. Where a copy must wait for another thread's block, the arrays of the
//! chunks that follow are decoded meanwhile: they are about half of the work.

use std::collections::VecDeque;

use super::read::{Chunk, Scratch};
use crate::Error;
use crate::arch::Cpu;
use crate::base::varint::Cursor;
use crate::window::Output;

/// Arrays that are decoded ahead take about this much at most, and no more than the content does.
const MEMORY_AHEAD: usize = 16 << 20;

#[derive(Default)]
pub(crate) struct ChunkListReader {
    scratch: Scratch,
    spare: Vec<Chunk>,
}

impl ChunkListReader {
    /// Reads chunks until they have added `len` bytes to `output`.
    pub(crate) fn read(
        &mut self,
        cpu: Cpu,
        input: &mut Cursor,
        len: usize,
        output: &mut Output,
    ) -> Result<(), Error> {
        let (mut left, mut ahead, mut memory) = (len, VecDeque::new(), 0);
        let most = MEMORY_AHEAD.min(len);
        while left > 0 || !ahead.is_empty() {
            let chunk = match ahead.pop_front() {
                Some(chunk) => chunk?,
                None => self.next_chunk(cpu, input, &mut left)?,
            };
            chunk.copy(cpu, output, &mut || {
                let goes_on = left > 0 && memory < most;
                if goes_on {
                    // An error comes in its turn, as it does on one thread.
                    let next = self.next_chunk(cpu, input, &mut left);
                    memory += next.as_ref().map_or(most, Chunk::memory);
                    ahead.push_back(next);
                }
                goes_on
            })?;
            self.spare.push(chunk);
        }
        if memory > 0 {
            let mut kept = 0;
            self.spare.retain(|chunk| {
                kept += chunk.memory();
                kept <= most
            });
        }
        Ok(())
    }

    /// Decodes the next chunk's arrays, and takes its content size from `left`.
    fn next_chunk(
        &mut self,
        cpu: Cpu,
        input: &mut Cursor,
        left: &mut usize,
    ) -> Result<Chunk, Error> {
        let content_len = input.size("chunk size", *left)?;
        if content_len == 0 {
            return Err(Error::corrupt("chunk size", 0));
        }
        *left -= content_len;
        let body_len = input.size("chunk body size", input.rest().len())?;
        let mut chunk = self.spare.pop().unwrap_or_default();
        chunk.read(cpu, input.bytes(body_len)?, content_len, &mut self.scratch)?;
        Ok(chunk)
    }
}
