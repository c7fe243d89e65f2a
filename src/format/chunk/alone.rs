//! Reading chunk lists that use no history, which is how transforms keep their streams.

use super::list::ChunkListReader;
use crate::Error;
use crate::arch::Cpu;
use crate::base::memory;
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
    ) -> Result<&[u8], Error> {
        self.read_after(cpu, &[], input, len)
    }

    /// The same for a list that may copy from `earlier`.
    pub(crate) fn read_after(
        &mut self,
        cpu: Cpu,
        earlier: &[u8],
        input: &mut Cursor,
        len: usize,
    ) -> Result<&[u8], Error> {
        if self.buffer.len() < len + SLACK {
            self.buffer = memory::zeroed(len + len / 4 + SLACK);
        }
        let history = History::new(earlier, u64::MAX);
        let output = &mut Output::new(&history, earlier.len() as u64, &mut self.buffer, 0);
        (self.chunks).read(cpu, input, len, output)?;
        Ok(&self.buffer[..len])
    }

    /// The same, to the front of a buffer, whose next `SLACK` bytes may change too.
    pub(crate) fn read_into(
        &mut self,
        cpu: Cpu,
        input: &mut Cursor,
        len: usize,
        buffer: &mut [u8],
    ) -> Result<(), Error> {
        let history = History::of(&[]);
        let output = &mut Output::new(&history, 0, buffer, 0);
        (self.chunks).read(cpu, input, len, output)
    }
}
