//! Block headers.

use crate::Error;
use crate::base::varint::{self, Cursor};
use crate::window::MAX_SEGMENT;

/// The size with its tag, the payload's size, and the checksum.
pub(crate) const MAX_BLOCK_HEADER: usize = 10 + 10 + 4;

const LAST: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockKind {
    Stored = 0,
    Chunks = 1,
    Compact = 2,
    Dna = 3,
    Transformed = 4,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockHeader {
    pub(crate) kind: BlockKind,
    pub(crate) last: bool,
    pub(crate) content_len: usize,
    /// Equal to `content_len` in a stored block, and less in every other.
    pub(crate) payload_len: usize,
    /// The CRC-32 of the frame's content up to this block's end.
    pub(crate) checksum: u32,
}

/// The last block's checksum is stored inverted, so that a damaged mark cannot end a frame early.
fn checksum_mask(last: bool) -> u32 {
    if last { u32::MAX } else { 0 }
}

impl BlockHeader {
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let last = if self.last { LAST } else { 0 };
        varint::write(
            out,
            (self.content_len as u64) << 4 | last | self.kind as u64,
        );
        if self.kind != BlockKind::Stored {
            varint::write(out, self.payload_len as u64);
        }
        out.extend((self.checksum ^ checksum_mask(self.last)).to_le_bytes());
    }

    pub(crate) fn read(input: &mut Cursor) -> Result<Self, Error> {
        let tag = input.varint()?;
        let kind = match tag & 7 {
            0 => BlockKind::Stored,
            1 => BlockKind::Chunks,
            2 => BlockKind::Compact,
            3 => BlockKind::Dna,
            4 => BlockKind::Transformed,
            other => return Err(Error::corrupt("block kind", other)),
        };
        let least = u64::from(kind != BlockKind::Stored);
        if !(least..=MAX_SEGMENT as u64).contains(&(tag >> 4)) {
            return Err(Error::corrupt("block size", tag >> 4));
        }
        let content_len = (tag >> 4) as usize;
        let payload_len = match kind {
            BlockKind::Stored => content_len,
            _ => input.size("payload size", content_len - 1)?,
        };
        let last = tag & LAST != 0;
        Ok(Self {
            kind,
            last,
            content_len,
            payload_len,
            checksum: input.u32()? ^ checksum_mask(last),
        })
    }
}
