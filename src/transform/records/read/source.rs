//! The two inputs of a block's reader: its description, and the streams that the payload holds.

use std::ops::Range;

use crate::Error;
use crate::base::memory;
use crate::base::varint::Cursor;
use crate::transform::records::format::Budget;
use crate::transform::{Reading, dna};
use crate::window::SLACK;

pub(super) struct SideReader<'a, 'b> {
    pub(super) description: Cursor<'a>,
    pub(super) payload: Cursor<'a>,
    pub(super) budget: Budget,
    pub(super) reading: &'a mut Reading<'b>,
    /// The description, and `ROOM` bytes more.
    pub(super) padded: &'a [u8],
    /// The streams, one after another, and how far they reach so far.
    pub(super) streams: &'a mut Vec<u8>,
    pub(super) streams_len: usize,
}

impl SideReader<'_, '_> {
    /// Decodes the payload's next stream, and says where it is among the streams.
    pub(super) fn stream(&mut self) -> Result<Range<usize>, Error> {
        let head = self.payload.size("length of a stream", usize::MAX)?;
        let (start, len, is_dna) = (self.streams_len, head / 2, head % 2 == 1);
        self.budget.spend_stream(len)?;
        let room = &mut memory::at_least(self.streams, start + len + SLACK)[start..];
        let reading = &mut *self.reading;
        if is_dna {
            let payload_len = self.payload.size("size of a stream", usize::MAX)?;
            dna::read_alone(self.payload.bytes(payload_len)?, reading, &mut room[..len])?;
        } else {
            (reading.streams).read_into(reading.cpu, &mut self.payload, len, room)?;
        }
        self.streams_len += len;
        Ok(start..start + len)
    }
}
