//! Dictionary files: a header, the codes that frames start with, and text.

use super::compact::{ALPHABETS, CodeSet, StartingCodes, read_replacements, write_replacements};
use super::frame::Version;
use crate::Error;
use crate::base::varint::Cursor;
use crate::entropy::{BitReader, BitWriter};

const MAGIC: [u8; 4] = *b"\xB7LPd";
/// Magic, version and checksum.
pub(crate) const HEADER_LEN: usize = 9;

/// The bit stream that follows the header.
pub(crate) fn describe(sets: &[Option<CodeSet>; ALPHABETS]) -> Vec<u8> {
    let mut codes = Vec::new();
    let mut bits = BitWriter::new(&mut codes);
    write_replacements(sets.each_ref().map(Option::as_ref), &mut bits);
    bits.finish();
    codes
}

pub(crate) fn write(codes: &[u8], text: &[u8]) -> Vec<u8> {
    let body = [codes, text].concat();
    let checksum = crc32fast::hash(&body).to_le_bytes();
    [&MAGIC[..], &[Version::V2 as u8], &checksum, &body].concat()
}

/// Checks a file, and returns its checksum and its codes.
pub(crate) fn read(file: &[u8]) -> Result<(u32, StartingCodes), Error> {
    let input = &mut Cursor::new(file.strip_prefix(&MAGIC).ok_or(Error::NotADictionary)?);
    let version = input.byte().map_err(|_| Error::DamagedDictionary)?;
    if version != Version::V2 as u8 {
        return Err(Error::UnsupportedVersion { version });
    }
    read_body(input).ok_or(Error::DamagedDictionary)
}

fn read_body(input: &mut Cursor) -> Option<(u32, StartingCodes)> {
    let checksum = input.u32().ok()?;
    if checksum != crc32fast::hash(input.rest()) {
        return None;
    }
    let (bits, scratch) = (&mut BitReader::new(input.rest()), &mut CodeSet::default());
    let mut sets: [Option<CodeSet>; ALPHABETS] = Default::default();
    let keep = |alphabet: usize, set: &CodeSet| sets[alphabet] = Some(set.clone());
    read_replacements(bits, Version::V2, scratch, keep).ok()?;
    let is_valid = !bits.overran() && sets.iter().flatten().all(CodeSet::is_total);
    is_valid.then(|| (checksum, StartingCodes::new(sets)))
}
