//! seekable.md, "Reading by the table".

use crate::error::{Kind, Result, require};
use crate::frame::{self, MAGIC, OPENING_MARK, SKIPPABLE_MAGIC, read_magic};
use crate::input::{Input, number};
use crate::{Decoder, crc32};

pub const TABLE_TAG: &[u8] = b"sek1";
const NAMED_TAG: &[u8] = b"sekn";

struct Entry {
    start: usize,
    end: usize,
    content_size: u64,
}

pub fn largest_frame(content_size: u64) -> u64 {
    1024 + content_size + content_size / 8
}

pub fn read(decoder: &Decoder, input: &mut Input, output: &mut Vec<u8>) -> Result<()> {
    Kind::NotSeekable.unless(input.data.starts_with(OPENING_MARK), "no opening mark")?;
    let mut entries = Vec::new();
    let mut end = input.data.len();
    while end > 0 {
        end = read_table(input, end, &mut entries)?;
    }
    for entry in entries.iter().rev() {
        let before = output.len();
        input.at = entry.start;
        require(
            read_magic(input, Kind::Damaged)? == MAGIC,
            "entry holds no frame",
        )?;
        frame::read(decoder, input, output)?;
        require(
            input.at == entry.end,
            "frame differs from its compressed size",
        )?;
        let size = (output.len() - before) as u64;
        require(
            size == entry.content_size,
            "frame differs from its content size",
        )?;
    }
    Ok(())
}

/// Adds the entries of the archive that ends at `end`, last first, and returns where it starts.
fn read_table(input: &mut Input, end: usize, entries: &mut Vec<Entry>) -> Result<usize> {
    let file = &input.data[..end];
    let has_names = file.ends_with(NAMED_TAG);
    let has_tag = has_names || file.ends_with(TABLE_TAG);
    Kind::NotSeekable.unless(end >= 20 && has_tag, "no table tag")?;
    let count = number(&file[end - 12..end - 8]);
    require(
        (1..=536_870_910).contains(&count),
        "table count out of range",
    )?;
    // The names say nothing about the content, and are passed over.
    let (names, footer) = match has_names {
        true => (number(&file[end - 16..end - 12]), 16),
        false => (0, 12),
    };
    let length = names + 8 * count + footer;
    require(length + 8 <= end as u64, "table larger than the file")?;
    let mut at = end - (length + 8) as usize;
    let first_entry = at + 8 + names as usize;
    require(
        file[at..].starts_with(SKIPPABLE_MAGIC),
        "table not in a skippable frame",
    )?;
    require(
        number(&file[at + 4..at + 8]) == length,
        "table length differs",
    )?;
    input.verify(
        end - 8,
        crc32(&file[first_entry..end - 8]),
        "table checksum differs",
    )?;
    for fields in file[first_entry..end - footer as usize].chunks(8).rev() {
        let (compressed_size, content_size) = (number(&fields[..4]), number(&fields[4..]));
        require(content_size <= 1 << 30, "entry content size too large")?;
        let allowed = 8..=largest_frame(content_size);
        require(
            allowed.contains(&compressed_size),
            "entry compressed size out of range",
        )?;
        require(compressed_size <= at as u64, "entries lead before the file")?;
        let start = at - compressed_size as usize;
        entries.push(Entry {
            start,
            end: at,
            content_size,
        });
        at = start;
    }
    require(
        file[..at].ends_with(OPENING_MARK),
        "entries do not lead to the mark",
    )?;
    Ok(at - 4)
}
