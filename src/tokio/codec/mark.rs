//! The codec's own records. They stand where a block could, under a kind that no block has.

use crate::Error;
use crate::base::varint::{self, Cursor};

const KIND: u8 = 0b0111;
const SETTING: u64 = 0b1000;
const INDEPENDENT: u64 = SETTING | KIND as u64;

#[derive(Clone, Copy)]
pub(super) enum Mark {
    /// The next message has this size, and any number of blocks.
    Size(u64),
    /// No message of this stream refers to another.
    Independent,
}

impl Mark {
    pub(super) fn starts_with(byte: u8) -> bool {
        byte & KIND == KIND
    }

    /// A mark has its own checksum, since no block's checksum would notice a moved boundary.
    pub(super) fn to_bytes(self) -> Vec<u8> {
        let tag = match self {
            Self::Size(size) => size << 4 | u64::from(KIND),
            Self::Independent => INDEPENDENT,
        };
        let mut bytes = Vec::new();
        varint::write(&mut bytes, tag);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Self, Error> {
        let start = cursor.rest();
        let tag = cursor.varint()?;
        let computed = crc32fast::hash(&start[..start.len() - cursor.rest().len()]);
        let stored = cursor.u32()?;
        match tag {
            _ if stored != computed => Err(Error::ChecksumMismatch { stored, computed }),
            INDEPENDENT => Ok(Self::Independent),
            _ if tag & SETTING == 0 => Ok(Self::Size(tag >> 4)),
            _ => Err(Error::corrupt("message setting", tag >> 4)),
        }
    }
}
