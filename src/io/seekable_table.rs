//! Finds and checks the seek tables of an archive, from its end backwards.

use std::io::{self, Read, Seek, SeekFrom};

use crate::base::memory;
use crate::base::varint::Cursor;
use crate::format::frame::SEEKABLE_MARK;
use crate::format::seek_table::{
    self, ENTRY_LEN, Entry, FOOTER_LEN, Footer, HEADER_LEN, NAMES_SIZE_LEN, SeekFrame, SeekTable,
};
use crate::{Error, NamedRange};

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
        let archives = read_archives(&mut reader)?;
        let mut frames = Vec::new();
        frames.try_reserve_exact(archives.iter().map(|archive| archive.entries.len()).sum())?;
        let mut content_end = 0u64;
        for Archive { start, entries, .. } in archives {
            let mut compressed_end = start + SEEKABLE_MARK.len() as u64;
            frames.extend(entries.into_iter().map(|entry| SeekFrame {
                compressed: advance(&mut compressed_end, entry.compressed_len),
                content: advance(&mut content_end, entry.content_len),
            }));
        }
        Ok(Self { frames })
    }

    /// The names in the table of the archive that fills `reader`, in the order of the content.
    /// `None` if the table has none, or if of joined archives one has none. The errors are those of
    /// [`read`](Self::read). [`Encoder::set_names`](crate::Encoder::set_names) has an example.
    pub fn read_names(mut reader: impl Read + Seek) -> io::Result<Option<Vec<NamedRange>>> {
        let (mut names, mut content_end) = (Vec::new(), 0u64);
        for archive in read_archives(&mut reader)? {
            let Some((start, len)) = archive.names else {
                return Ok(None);
            };
            let mut stream = Vec::new();
            stream.try_reserve_exact(len)?;
            stream.resize(len, 0);
            reader.seek(SeekFrom::Start(start))?;
            reader.read_exact(&mut stream)?;
            let content_start = content_end;
            for entry in archive.entries {
                advance(&mut content_end, entry.content_len);
            }
            super::names::unpack(&stream, content_start..content_end, |named| {
                memory::reserve(&mut names, 1);
                names.push(named);
            })?;
        }
        Ok(Some(names))
    }
}

/// One of the seekable archives that a file may join.
struct Archive {
    start: u64,
    entries: Vec<Entry>,
    /// The start and the size of the stream of its names.
    names: Option<(u64, usize)>,
}

fn read_archives(reader: &mut (impl Read + Seek)) -> io::Result<Vec<Archive>> {
    let mut end = reader.seek(SeekFrom::End(0))?;
    // Checked first: an ordinary archive may well end with a stored copy of some table.
    if end < SEEKABLE_MARK.len() as u64 || read_at(reader, 0)? != SEEKABLE_MARK {
        return Err(Error::NotSeekable.into());
    }
    let mut archives = Vec::new();
    while end > 0 {
        let archive = read_archive(reader, end)?;
        end = archive.start;
        archives.push(archive);
    }
    archives.reverse();
    Ok(archives)
}

fn advance(end: &mut u64, len: u32) -> std::ops::Range<u64> {
    let start = *end;
    *end = start.saturating_add(len.into());
    start..*end
}

/// The archive that ends at `end`.
fn read_archive(reader: &mut (impl Read + Seek), end: u64) -> io::Result<Archive> {
    let footer_start = end
        .checked_sub(FOOTER_LEN as u64)
        .ok_or(Error::NotSeekable)?;
    let footer = Footer::read(&read_at(reader, footer_start)?)?;
    let count = footer.count;
    let misfit = || Error::corrupt("frame count in the seek table", count);
    let names_size = match footer_start.checked_sub(NAMES_SIZE_LEN as u64) {
        _ if !footer.has_names => None,
        start => Some(read_at(reader, start.ok_or_else(misfit)?)?),
    };
    let names_len = names_size.map(|size| u32::from_le_bytes(size) as usize);
    let table_len = seek_table::table_len(count, names_len).ok_or_else(misfit)?;
    let table_start = match end.checked_sub(HEADER_LEN as u64 + u64::from(table_len)) {
        Some(start) if read_at(reader, start)? == seek_table::header(table_len) => start,
        _ => return Err(misfit().into()),
    };
    let names = names_len.map(|len| (table_start + HEADER_LEN as u64, len));
    if let Some((start, len)) = names {
        reader.seek(SeekFrom::Start(start + len as u64))?;
    }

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
    hasher.update(names_size.as_slice().as_flattened());
    footer.verify(hasher)?;

    let frames_len: u64 = entries
        .iter()
        .map(|entry| u64::from(entry.compressed_len))
        .sum();
    match table_start.checked_sub(frames_len + SEEKABLE_MARK.len() as u64) {
        Some(start) if read_at(reader, start)? == SEEKABLE_MARK => Ok(Archive {
            start,
            entries,
            names,
        }),
        _ => Err(Error::corrupt("sum of sizes in the seek table", frames_len).into()),
    }
}

fn read_at<const N: usize>(reader: &mut (impl Read + Seek), start: u64) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    reader.seek(SeekFrom::Start(start))?;
    reader.read_exact(&mut bytes)?;
    Ok(bytes)
}
