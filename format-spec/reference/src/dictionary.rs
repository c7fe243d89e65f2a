//! dictionaries.md.

use crate::compact::{self, BUILT_IN, Codes};
use crate::crc32;
use crate::error::{Kind, Result, require};
use crate::input::{Bits, Input};

pub const MAGIC: &[u8] = b"\xB7LPd";

/// What a dictionary gives a frame besides its bytes.
pub struct Dictionary {
    pub id: u32,
    pub codes: Codes,
}

/// Bytes that start with the magic are a dictionary file, and any others are plain text.
pub fn read(bytes: &[u8]) -> Result<Dictionary> {
    let mut codes = BUILT_IN.clone();
    let Some(fields) = bytes.strip_prefix(MAGIC) else {
        let id = !crc32(bytes);
        return Ok(Dictionary { id, codes });
    };
    let input = &mut Input::payload(fields);
    Kind::Unsupported.unless(input.byte()? == 2, "unknown dictionary version")?;
    let id = input.u32()?;
    require(id == crc32(input.rest()), "dictionary checksum differs")?;
    compact::replace(&mut Bits::new(input.rest()), 2, &mut codes)?;
    let mut all = codes.iter().flat_map(|set| set.codes.iter());
    require(
        all.all(|code| code.symbol_count() == 256),
        "dictionary code lacks a symbol",
    )?;
    Ok(Dictionary { id, codes })
}
