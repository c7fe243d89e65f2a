//! The table that ends a seekable archive. `format-spec/seekable.md` describes its bytes.

use std::ops::Range;

use super::frame::SKIPPABLE_MAGIC;
use crate::Error;
use crate::base::memory;
use crate::base::varint::Cursor;

const TABLE_TAG: [u8; 4] = *b"sek1";
/// Of a table that has names before its entries, and their size after them.
const NAMED_TAG: [u8; 4] = *b"sekn";
pub(crate) const NAMES_SIZE_LEN: usize = 4;
/// The skippable frame's magic and length.
pub(crate) const HEADER_LEN: usize = 8;
pub(crate) const ENTRY_LEN: usize = 8;
/// Count, checksum and tag.
pub(crate) const FOOTER_LEN: usize = 12;
pub(crate) const MAX_ENTRIES: usize = (u32::MAX as usize - FOOTER_LEN) / ENTRY_LEN;
pub(crate) const MAX_FRAME_CONTENT: u64 = 1 << 30;

/// With this, a limit on a frame's content also limits what is read for it.
pub(crate) fn max_compressed_len(content_len: u32) -> u32 {
    1024 + content_len + content_len / 8
}

/// A frame's sizes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) compressed_len: u32,
    pub(crate) content_len: u32,
}

impl Entry {
    /// A size that does not fit becomes one that no table may have.
    pub(crate) fn grow(&mut self, compressed: u64, content: u64) {
        let sum = |len: u32, more: u64| u32::try_from(u64::from(len) + more).unwrap_or(u32::MAX);
        self.compressed_len = sum(self.compressed_len, compressed);
        self.content_len = sum(self.content_len, content);
    }

    pub(crate) fn read(input: &mut Cursor) -> Result<Self, Error> {
        let (compressed_len, content_len) = (input.u32()?, input.u32()?);
        if u64::from(content_len) > MAX_FRAME_CONTENT {
            return Err(Error::corrupt(
                "content size in the seek table",
                content_len,
            ));
        }
        if !(8..=max_compressed_len(content_len)).contains(&compressed_len) {
            return Err(Error::corrupt(
                "compressed size in the seek table",
                compressed_len,
            ));
        }
        Ok(Self {
            compressed_len,
            content_len,
        })
    }
}

/// The start of the skippable frame of a table of `len` bytes.
pub(crate) fn header(len: u32) -> [u8; HEADER_LEN] {
    bytemuck::cast([SKIPPABLE_MAGIC, len.to_le_bytes()])
}

/// The size of a table with so many entries and bytes of names, if a skippable frame can hold it.
pub(crate) fn table_len(count: usize, names_len: Option<usize>) -> Option<u32> {
    let names_len = names_len.map_or(0, |len| len as u64 + NAMES_SIZE_LEN as u64);
    u32::try_from(count as u64 * ENTRY_LEN as u64 + FOOTER_LEN as u64 + names_len).ok()
}

/// `names` is the stream that holds their list.
pub(crate) fn write(
    entries: &[Entry],
    names: Option<&[u8]>,
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    let len = table_len(entries.len(), names.map(<[u8]>::len));
    out.extend(header(len.ok_or(Error::corrupt(
        "frame count in the seek table",
        entries.len(),
    ))?));
    memory::append(out, names.unwrap_or_default());
    let start = out.len();
    for entry in entries {
        out.extend(entry.compressed_len.to_le_bytes());
        out.extend(entry.content_len.to_le_bytes());
    }
    out.extend(
        names
            .into_iter()
            .flat_map(|names| (names.len() as u32).to_le_bytes()),
    );
    out.extend((entries.len() as u32).to_le_bytes());
    out.extend(crc32fast::hash(&out[start..]).to_le_bytes());
    out.extend(names.map_or(TABLE_TAG, |_| NAMED_TAG));
    Ok(())
}

/// Holds the skippable frame that closes an archive, without its header, to the archive's frames.
/// Gives the stream of its names, which is yet to be checked.
pub(crate) fn verify<'a>(table: &'a [u8], frames: &[Entry]) -> Result<Option<&'a [u8]>, Error> {
    let wrong_size = || Error::corrupt("size of the seek table", table.len());
    let (body, footer) = table.split_last_chunk().ok_or_else(wrong_size)?;
    let footer = Footer::read(footer)?;
    if footer.count != frames.len() {
        return Err(Error::corrupt(
            "frame count in the seek table",
            footer.count,
        ));
    }
    let names_len = body.last_chunk().filter(|_| footer.has_names);
    let names_len = names_len.map(|&size| u32::from_le_bytes(size) as usize);
    if table_len(footer.count, names_len).is_none_or(|len| len as usize != table.len()) {
        return Err(wrong_size());
    }
    let (names, entries) = body.split_at(names_len.unwrap_or(0));
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(entries);
    footer.verify(hasher)?;
    let mut input = Cursor::new(entries);
    for (index, frame) in frames.iter().enumerate() {
        if Entry::read(&mut input)? != *frame {
            return Err(Error::corrupt("entry of the seek table", index));
        }
    }
    Ok(footer.has_names.then_some(names))
}

pub(crate) struct Footer {
    pub(crate) count: usize,
    pub(crate) has_names: bool,
    checksum: u32,
}

impl Footer {
    pub(crate) fn read(bytes: &[u8; FOOTER_LEN]) -> Result<Self, Error> {
        let mut input = Cursor::new(bytes);
        let (count, checksum) = (input.u32()? as usize, input.u32()?);
        let has_names = input.rest() == NAMED_TAG;
        if !has_names && input.rest() != TABLE_TAG {
            return Err(Error::NotSeekable);
        }
        if !(1..=MAX_ENTRIES).contains(&count) {
            return Err(Error::corrupt("frame count in the seek table", count));
        }
        Ok(Self {
            count,
            has_names,
            checksum,
        })
    }

    /// `hasher` has taken the table from its entries up to the footer.
    pub(crate) fn verify(&self, mut hasher: crc32fast::Hasher) -> Result<(), Error> {
        hasher.update(&(self.count as u32).to_le_bytes());
        match (self.checksum, hasher.finalize()) {
            (stored, computed) if stored == computed => Ok(()),
            (stored, computed) => Err(Error::ChecksumMismatch { stored, computed }),
        }
    }
}

/// Where each frame of a seekable archive lies, and which part of the content it holds.
///
/// A frame needs nothing but its own bytes, so a job can hand frames to separate workers.
///
/// ```
/// let content = b"one line of a long log\n".repeat(1000);
/// let archive = lpfz::compress_with(&content, &lpfz::Options::new().seekable(4096));
///
/// let table = lpfz::SeekTable::read(std::io::Cursor::new(&archive))?;
/// assert_eq!(table.content_len(), content.len() as u64);
/// let frame = &table.frames()[2];
/// assert_eq!(frame.content, 8192..12288);
/// let bytes = &archive[frame.compressed.start as usize..frame.compressed.end as usize];
/// assert_eq!(lpfz::decompress(bytes)?, &content[8192..12288]);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SeekTable {
    pub(crate) frames: Vec<SeekFrame>,
}

/// One frame of a [`SeekTable`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SeekFrame {
    /// Its bytes in the archive.
    pub compressed: Range<u64>,
    /// The part of the content that it decodes to.
    pub content: Range<u64>,
}

impl SeekFrame {
    pub(crate) fn content_len(&self) -> u64 {
        self.content.end - self.content.start
    }
}

impl SeekTable {
    /// The frames, in order.
    pub fn frames(&self) -> &[SeekFrame] {
        &self.frames
    }

    /// The size of the whole content.
    pub fn content_len(&self) -> u64 {
        self.frames.last().map_or(0, |frame| frame.content.end)
    }

    /// The index of the frame that holds the content's byte at `position`, or `None` past the end.
    pub fn frame_at(&self, position: u64) -> Option<usize> {
        let index = self
            .frames
            .partition_point(|frame| frame.content.end <= position);
        (index < self.frames.len()).then_some(index)
    }
}
