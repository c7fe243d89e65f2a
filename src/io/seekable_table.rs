//! Finds and checks the seek tables of an archive, from its end backwards.

use std::io::{self, Read, Seek, SeekFrom};

use crate::Error;
use crate::base::varint::Cursor;
use crate::format::frame::SEEKABLE_MARK;
use crate::format::seek_table::{
    self, ENTRY_LEN, Entry, FOOTER_LEN, Footer, HEADER_LEN, SeekFrame, SeekTable,
};

/// Entries are checked as they arrive, so a false count costs no memory.
const ENTRIES_PER_READ: usize = 4096;

impl SeekTable {
    /// Reads the table of the archive that fills `reader`, and none of its frames. Seekable
    /// archives that have been joined give one table. The reader is left at any position.
    ///
    /// # Errors
    ///
    /// [`Error::NotSeekable`] for any other stream, and for an archive that is cut short.
    /// Other errors of the kind `InvalidData` mean that the table is damaged.
    pub fn read(mut reader: impl Read + Seek) -> io::Result<Self> {
        let mut end = reader.seek(SeekFrom::End(0))?;
        // Checked first: an ordinary archive may well end with a stored copy of some table.
        if end < SEEKABLE_MARK.len() as u64 || read_at(&mut reader, 0)? != SEEKABLE_MARK {
            return Err(Error::NotSeekable.into());
        }
        let mut archives = Vec::new();
        while end > 0 {
            let (start, entries) = read_archive(&mut reader, end)?;
            archives.push((start, entries));
            end = start;
        }

        let mut frames = Vec::new();
        frames.try_reserve_exact(archives.iter().map(|(_, entries)| entries.len()).sum())?;
        let mut content_end = 0u64;
        for (start, entries) in archives.into_iter().rev() {
            let mut compressed_end = start + SEEKABLE_MARK.len() as u64;
            frames.extend(entries.into_iter().map(|entry| SeekFrame {
                compressed: advance(&mut compressed_end, entry.compressed_len),
                content: advance(&mut content_end, entry.content_len),
            }));
        }
        Ok(Self { frames })
    }
}

fn advance(end: &mut u64, len: u32) -> std::ops::Range<u64> {
    let start = *end;
    *end = start.saturating_add(len.into());
    start..*end
}

/// The start and the entries of the archive that ends at `end`.
fn read_archive(reader: &mut (impl Read + Seek), end: u64) -> io::Result<(u64, Vec<Entry>)> {
    let footer_start = end
        .checked_sub(FOOTER_LEN as u64)
        .ok_or(Error::NotSeekable)?;
    let footer = Footer::read(&read_at(reader, footer_start)?)?;
    let count = footer.count;
    let table_len = HEADER_LEN as u64 + (count * ENTRY_LEN) as u64;
    let table_start = match footer_start.checked_sub(table_len) {
        Some(start) if read_at(reader, start)? == seek_table::header(count) => start,
        _ => return Err(Error::corrupt("frame count in the seek table", count).into()),
    };

    let (mut entries, mut hasher) = (Vec::new(), crc32fast::Hasher::new());
    let mut bytes = Vec::new();
    while entries.len() < count {
        let batch = (count - entries.len()).min(ENTRIES_PER_READ);
        bytes.resize(batch * ENTRY_LEN, 0);
        reader.read_exact(&mut bytes)?;
        hasher.update(&bytes);
        entries.try_reserve(batch)?;
        let mut input = Cursor::new(&bytes);
        for _ in 0..batch {
            entries.push(Entry::read(&mut input)?);
        }
    }
    footer.verify(hasher)?;

    let frames_len: u64 = entries
        .iter()
        .map(|entry| u64::from(entry.compressed_len))
        .sum();
    match table_start.checked_sub(frames_len + SEEKABLE_MARK.len() as u64) {
        Some(start) if read_at(reader, start)? == SEEKABLE_MARK => Ok((start, entries)),
        _ => Err(Error::corrupt("sum of sizes in the seek table", frames_len).into()),
    }
}

fn read_at<const N: usize>(reader: &mut (impl Read + Seek), start: u64) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    reader.seek(SeekFrom::Start(start))?;
    reader.read_exact(&mut bytes)?;
    Ok(bytes)
}
