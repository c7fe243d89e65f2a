//! Where the parts of zstd's frames end, and what their headers say. No block is decoded.

use zrip_core::frame::header::{FrameHeader, parse_frame_header};

use super::codes::MAX_BLOCK;
use super::frame::{BLOCK_HEADER, BlockKind, IS_LAST, IS_SINGLE_SEGMENT, MAGIC, read_block_header};
use crate::Error;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Awaited {
    #[default]
    Frame,
    Block,
    Checksum,
    /// The rest of a skippable frame.
    Skipped(u32),
}

/// A piece of a stream that is taken whole.
pub(crate) enum Part {
    Frame(FrameHeader),
    Block,
    Checksum,
    Skipped,
}

#[derive(Default)]
pub(crate) struct Walk {
    awaited: Awaited,
    has_checksum: bool,
}

/// Whether these bytes, of which four count, may be the start of a frame or of a skippable one.
pub(crate) fn may_start_frame(bytes: &[u8]) -> bool {
    let magic = &bytes[..bytes.len().min(MAGIC.len())];
    match magic {
        [0x50..=0x5F, rest @ ..] => [0x2A, 0x4D, 0x18].starts_with(rest),
        _ => MAGIC.starts_with(magic),
    }
}

impl Walk {
    pub(crate) fn is_between_frames(&self) -> bool {
        self.awaited == Awaited::Frame
    }

    /// The size of the next part, as far as `start`, its first bytes, can tell. A part that is
    /// invalid ends where that shows.
    pub(crate) fn part_len(&self, start: &[u8]) -> usize {
        match (self.awaited, start) {
            (Awaited::Frame, _) if !may_start_frame(start) => start.len().min(MAGIC.len()),
            (Awaited::Frame, [0x50..=0x5F, ..]) => 8,
            (Awaited::Frame, &[_, _, _, _, flags, ..]) => {
                // A single segment has no window, and at least a byte for its size.
                let has_window = flags & IS_SINGLE_SEGMENT == 0;
                let size = [usize::from(!has_window), 2, 4, 8][usize::from(flags >> 6)];
                5 + usize::from(has_window) + [0, 1, 2, 4][usize::from(flags & 3)] + size
            }
            (Awaited::Frame, _) => 5,
            (Awaited::Block, _) => match read_block_header(start) {
                Some((BlockKind::Rle, _)) => BLOCK_HEADER + 1,
                Some((_, size @ ..=MAX_BLOCK)) => BLOCK_HEADER + size,
                _ => BLOCK_HEADER,
            },
            (Awaited::Checksum, _) => 4,
            (Awaited::Skipped(left), _) => left.min(MAX_BLOCK as u32) as usize,
        }
    }

    /// The most content that the next part holds.
    pub(crate) fn content_bound(&self, part: &[u8]) -> usize {
        match read_block_header(part).filter(|_| self.awaited == Awaited::Block) {
            Some((BlockKind::Compressed, _)) => MAX_BLOCK,
            Some((_, size)) => size,
            None => 0,
        }
    }

    /// The content in the `start` of the next part, which only a raw block has.
    pub(crate) fn early_content<'a>(&self, start: &'a [u8]) -> &'a [u8] {
        match read_block_header(start) {
            Some((BlockKind::Raw, _)) if self.awaited == Awaited::Block => &start[BLOCK_HEADER..],
            _ => &[],
        }
    }

    /// Moves past the next part, which is whole.
    pub(crate) fn pass(&mut self, part: &[u8]) -> Result<Part, Error> {
        let skipping = |left| match left {
            0 => (Awaited::Frame, Part::Skipped),
            _ => (Awaited::Skipped(left), Part::Skipped),
        };
        let (awaited, part) = match (self.awaited, part) {
            (Awaited::Frame, _) if !may_start_frame(part) => {
                let len = (1..part.len()).find(|&len| !may_start_frame(&part[..len]));
                let found = part[..len.unwrap_or(part.len())].to_vec();
                return Err(Error::BadMagic { found });
            }
            (Awaited::Frame, &[0x50..=0x5F, _, _, _, a, b, c, d]) => {
                skipping(u32::from_le_bytes([a, b, c, d]))
            }
            (Awaited::Frame, _) => {
                let invalid = |_| Error::corrupt("zstd frame header with the flags", part[4]);
                let header = parse_frame_header(part).map_err(invalid)?;
                self.has_checksum = header.content_checksum;
                (Awaited::Block, Part::Frame(header))
            }
            (Awaited::Block, _) if part[0] & IS_LAST == 0 => (Awaited::Block, Part::Block),
            (Awaited::Block, _) if self.has_checksum => (Awaited::Checksum, Part::Block),
            (Awaited::Block, _) => (Awaited::Frame, Part::Block),
            (Awaited::Checksum, _) => (Awaited::Frame, Part::Checksum),
            (Awaited::Skipped(left), _) => skipping(left - part.len() as u32),
        };
        self.awaited = awaited;
        Ok(part)
    }

    /// Takes the next part from the front of `input`, and gives its `content_bound` too.
    pub(crate) fn take(&mut self, input: &mut &[u8]) -> Result<(Part, usize), Error> {
        let part = (input.split_off(..self.part_len(input))).ok_or(Error::UnexpectedEof)?;
        let bound = self.content_bound(part);
        Ok((self.pass(part)?, bound))
    }
}

/// The most that whole frames decode to, which is exact for those that state their size.
pub(crate) fn content_bound(mut frames: &[u8]) -> Result<u64, Error> {
    let (mut walk, mut total, mut is_stated) = (Walk::default(), 0_u64, false);
    while !frames.is_empty() || !walk.is_between_frames() {
        total = total.saturating_add(match walk.take(&mut frames)? {
            (Part::Frame(header), _) => {
                is_stated = header.frame_content_size.is_some();
                header.frame_content_size.unwrap_or(0)
            }
            (_, bound) => u64::from(!is_stated) * bound as u64,
        });
    }
    Ok(total)
}
