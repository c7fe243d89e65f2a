//! Reading chunk lists that use no history, which is how transforms keep their streams.

use super::list::ChunkListReader;
use crate::Error;
use crate::arch::Cpu;
use crate::base::memory;
use crate::base::threads::Threads;
use crate::base::varint::Cursor;
use crate::window::{History, Output, SLACK};

#[derive(Default)]
pub(crate) struct AloneReader {
    /// The decoder borrows it for lists with history, so that their scratch stands once.
    pub(crate) chunks: ChunkListReader,
    buffer: Vec<u8>,
}

impl AloneReader {
    /// The `len` bytes that the list at the front of `input` stands for.
    pub(crate) fn read(
        &mut self,
        cpu: Cpu,
        input: &mut Cursor,
        len: usize,
        threads: &Threads,
    ) -> Result<&[u8], Error> {
        if self.buffer.len() < len + SLACK {
            self.buffer = memory::zeroed(len + len / 4 + SLACK);
        }
        let history = History::of(&[]);
        let output = &mut Output::new(&history, 0, &mut self.buffer, 0);
        (self.chunks).read(cpu, input, len, output, threads, &mut |_| {})?;
        Ok(&self.buffer[..len])
    }
}
