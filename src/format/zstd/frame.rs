//! What surrounds the blocks: their headers, the frame's header and checksum, and a seek table.

use std::hash::Hasher;

use twox_hash::XxHash64;

use crate::base::memory;
use crate::format::frame::{FrameHeader, code_of};
use crate::format::seek_table::Entry;

pub(crate) const MAGIC: [u8; 4] = 0xFD2F_B528_u32.to_le_bytes();
pub(crate) const DICTIONARY_MAGIC: [u8; 4] = 0xEC30_A437_u32.to_le_bytes();
/// The largest that libzstd reads.
pub(crate) const MAX_WINDOW: u64 = 2 << 30;
/// The most frames that zstd's seekable format allows.
pub(crate) const MAX_SEEKABLE_FRAMES: usize = 1 << 27;

const HAS_CHECKSUM: u8 = 1 << 2;
/// The content's size is the window.
pub(super) const IS_SINGLE_SEGMENT: u8 = 1 << 5;

pub(super) const BLOCK_HEADER: usize = 3;
pub(super) const IS_LAST: u8 = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BlockKind {
    Raw = 0,
    Rle = 1,
    Compressed = 2,
}

/// `size` is that of the payload, but for an RLE block that of the content.
pub(super) fn block_header(kind: BlockKind, size: usize) -> [u8; BLOCK_HEADER] {
    let [header @ .., _] = ((size as u32) << 3 | (kind as u32) << 1).to_le_bytes();
    header
}

/// The kind and the size, if `bytes` start with a whole header of a known kind.
pub(super) fn read_block_header(bytes: &[u8]) -> Option<(BlockKind, usize)> {
    let &[low, middle, high] = bytes.first_chunk()?;
    let kinds = [BlockKind::Raw, BlockKind::Rle, BlockKind::Compressed];
    let size = u32::from_le_bytes([low, middle, high, 0]) as usize >> 3;
    Some((*kinds.get(usize::from(low >> 1 & 3))?, size))
}

/// Where each of some whole blocks starts.
pub(super) fn block_starts(blocks: &[u8]) -> impl Iterator<Item = usize> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let (kind, size) = read_block_header(&blocks[next..])?;
        let end = next + BLOCK_HEADER + if kind == BlockKind::Rle { 1 } else { size };
        Some(std::mem::replace(&mut next, end))
    })
}

/// Joins blocks, which may have been made side by side, into one frame.
pub(crate) struct FrameWriter {
    /// The window and the content's size, until they are written.
    header: Option<(u64, Option<u64>)>,
    checksum: XxHash64,
}

impl FrameWriter {
    pub(crate) fn new(header: &FrameHeader) -> Self {
        Self {
            header: Some((header.window, header.content_size)),
            checksum: XxHash64::with_seed(0),
        }
    }

    /// Takes in the next content. Unlike a CRC, this checksum cannot be combined from parts.
    pub(crate) fn sum(&mut self, content: &[u8]) {
        self.checksum.write(content);
    }

    /// Appends the blocks of `content_len` bytes. If they are the `last`, all has been summed.
    pub(crate) fn write(
        &mut self,
        blocks: &[u8],
        content_len: usize,
        last: bool,
        out: &mut Vec<u8>,
    ) {
        if let Some((window, size)) = self.header.take() {
            write_header(window, size.or(last.then_some(content_len as u64)), out);
        }
        let start = out.len();
        memory::append(out, blocks);
        if last {
            let last_block = block_starts(blocks).last().unwrap_or_else(|| {
                out.extend(block_header(BlockKind::Raw, 0));
                0
            });
            out[start + last_block] |= IS_LAST;
            out.extend((self.checksum.finish() as u32).to_le_bytes());
        }
    }
}

fn write_header(window: u64, size: Option<u64>, out: &mut Vec<u8>) {
    // No window is under 1 KiB, so a size of one byte is that of a single segment, as it must be.
    let (size_flag, field, len) = match size {
        None => (0, 0, 0),
        Some(size @ ..0x100) => (0, size, 1),
        Some(size @ 0x100..0x1_0100) => (1, size - 0x100, 2),
        Some(size @ 0x1_0100..0x1_0000_0000) => (2, size, 4),
        Some(size) => (3, size, 8),
    };
    out.extend(MAGIC);
    let flags = size_flag << 6 | HAS_CHECKSUM;
    match size {
        Some(size) if size <= window => out.push(flags | IS_SINGLE_SEGMENT),
        // zstd's code for a window is the same as ours.
        _ => out.extend([flags, code_of(window)]),
    }
    out.extend(&field.to_le_bytes()[..len]);
}

/// Appends the skippable frame that ends an archive in zstd's seekable format. It lists no
/// checksums, as each frame has its own.
pub(crate) fn write_seek_table(entries: &[Entry], out: &mut Vec<u8>) {
    const SKIPPABLE_MAGIC: u32 = 0x184D_2A5E;
    const SEEKABLE_MAGIC: u32 = 0x8F92_EAB1;
    let count = entries.len() as u32;
    let sizes = (entries.iter()).flat_map(|entry| [entry.compressed_len, entry.content_len]);
    let words = [SKIPPABLE_MAGIC, 8 * count + 9].into_iter().chain(sizes);
    out.extend(words.chain([count]).flat_map(u32::to_le_bytes));
    out.push(0);
    out.extend(SEEKABLE_MAGIC.to_le_bytes());
}
