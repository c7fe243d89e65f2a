//! README.md, "Streams", and seekable.md, "Reading from the start".

use crate::Decoder;
use crate::error::{Kind, Result, require};
use crate::frame::{self, MAGIC, SKIPPABLE_MAGIC, read_magic};
use crate::input::Input;

pub fn read(decoder: &Decoder, input: &mut Input, output: &mut Vec<u8>) -> Result<()> {
    let (mut after_a_frame, mut archive_open) = (false, false);
    while !input.is_empty() {
        let junk = match (archive_open, after_a_frame) {
            (true, _) => Kind::Damaged,
            (false, true) => Kind::TrailingData,
            (false, false) => Kind::NotLpfz,
        };
        match read_magic(input, junk)? {
            MAGIC => {
                frame::read(decoder, input, output)?;
                after_a_frame = true;
            }
            SKIPPABLE_MAGIC => {
                let length = input.u32()?;
                input.take(length.into())?;
                archive_open = false;
            }
            _ => {
                require(!archive_open, "opening mark in an open archive")?;
                archive_open = true;
            }
        }
    }
    Kind::CutShort.unless(after_a_frame, "no frame")?;
    Kind::CutShort.unless(!archive_open, "archive left open")
}
