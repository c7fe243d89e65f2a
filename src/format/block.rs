//! Block headers.

use crate::Error;
use crate::base::varint::{self, Cursor};
use crate::window::MAX_SEGMENT;

/// The prefix, the size with its tag, the payload's size, and the checksum.
pub(crate) const MAX_BLOCK_HEADER: usize = 10 + 10 + 10 + 4;

/// In version 2, a block of this much content that does not end its frame never ends a flush
/// either. So a decoder may wait for the next.
pub(crate) const FOLLOWED_FROM: usize = 512 << 10;

const LAST: u64 = 8;
/// In place of a kind, this marks a prefix that states an [`Original`].
const PREFIX: u64 = 5;
const OPEN: u64 = 8;

/// What a block of unpacked form stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Original {
    /// Under 2^28.
    pub(crate) len: usize,
    /// Whether the block ends inside a part, which then counts in a later block.
    pub(crate) is_open: bool,
}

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
    pub(crate) original: Option<Original>,
}

/// The last block's checksum is stored inverted, so that a damaged mark cannot end a frame early.
fn checksum_mask(last: bool) -> u32 {
    if last { u32::MAX } else { 0 }
}

impl BlockHeader {
    /// The bytes that a decoder hands out for this block.
    pub(crate) fn output_len(&self) -> usize {
        self.original
            .map_or(self.content_len, |original| original.len)
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        // The prefix is mixed into the checksum, which nothing else would make it part of.
        let mut prefix = 0;
        if let Some(Original { len, is_open }) = self.original {
            prefix = (len as u64) << 4 | (u64::from(is_open) * OPEN) | PREFIX;
            varint::write(out, prefix);
        }
        let last = if self.last { LAST } else { 0 };
        varint::write(
            out,
            (self.content_len as u64) << 4 | last | self.kind as u64,
        );
        if self.kind != BlockKind::Stored {
            varint::write(out, self.payload_len as u64);
        }
        out.extend((self.checksum ^ checksum_mask(self.last) ^ prefix as u32).to_le_bytes());
    }

    #[inline(always)]
    pub(crate) fn read(input: &mut Cursor) -> Result<Self, Error> {
        let (mut prefix, mut tag) = (0, input.varint()?);
        if tag & 7 == PREFIX {
            prefix = u32::try_from(tag).map_err(|_| Error::corrupt("original size", tag >> 4))?;
            tag = input.varint()?;
        }
        let kind = match tag & 7 {
            0 => BlockKind::Stored,
            1 => BlockKind::Chunks,
            2 => BlockKind::Compact,
            3 => BlockKind::Dna,
            4 => BlockKind::Transformed,
            other => return Err(Error::corrupt("block kind", other)),
        };
        let least = u64::from(kind != BlockKind::Stored || prefix != 0);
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
            checksum: input.u32()? ^ checksum_mask(last) ^ prefix,
            original: (prefix != 0).then_some(Original {
                len: (prefix >> 4) as usize,
                is_open: u64::from(prefix) & OPEN != 0,
            }),
        })
    }
}
