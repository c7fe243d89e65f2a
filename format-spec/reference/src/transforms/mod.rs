//! The transforms that version 2 adds for data of a known shape.

pub mod numbers_and_code;
pub mod records;

use crate::error::Result;
use crate::input::Input;

/// The content, if the payload starts with the byte of one of them.
pub fn read(payload: &mut Input, size: usize) -> Option<Result<Vec<u8>>> {
    let read = match payload.rest().first()? {
        2 => records::read,
        3 => numbers_and_code::floats,
        4 => numbers_and_code::arm64,
        5 => numbers_and_code::webassembly,
        _ => return None,
    };
    payload.at += 1;
    Some(read(payload, size))
}
