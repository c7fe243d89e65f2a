//! blocks.md, "Filtered blocks".

use crate::chunk::read_list_with_no_history;
use crate::error::{Result, damaged, require};
use crate::input::{Input, number, unfold};

pub fn read(payload: &mut Input, size: usize) -> Result<Vec<u8>> {
    match payload.byte()? {
        0 => Ok(undo_branches(read_list_with_no_history(payload, size)?)),
        1 => {
            let (record, width) = (usize::from(payload.byte()?), usize::from(payload.byte()?));
            require(matches!(width, 0 | 1 | 2 | 4), "unknown column width")?;
            require(record >= 1, "empty record")?;
            require(
                width == 0 || record % width == 0,
                "record not a multiple of the width",
            )?;
            Ok(undo_columns(
                &read_list_with_no_history(payload, size)?,
                record,
                width,
            ))
        }
        _ => Err(damaged("unknown filter")),
    }
}

pub fn undo_branches(mut bytes: Vec<u8>) -> Vec<u8> {
    let mut at = 0;
    while at + 5 <= bytes.len() {
        if !matches!(bytes[at], 0xE8 | 0xE9) {
            at += 1;
            continue;
        }
        let field = &mut bytes[at + 1..at + 5];
        if matches!(field[3], 0x00 | 0xFF) {
            let mut v = (number(field) as u32).wrapping_sub(at as u32 + 1) % (1 << 25);
            if v >= 1 << 24 {
                v += 0xFE00_0000;
            }
            field.copy_from_slice(&v.to_le_bytes());
        }
        at += 5;
    }
    bytes
}

pub fn undo_columns(filtered: &[u8], record: usize, width: usize) -> Vec<u8> {
    let rows = filtered.len() / record;
    let mut bytes = filtered.to_vec();
    for r in 0..rows {
        for c in 0..record {
            bytes[r * record + c] = filtered[c * rows + r];
        }
    }
    if width > 0 {
        for at in (0..rows * record).step_by(width) {
            let before = if at < record {
                0
            } else {
                number(&bytes[at - record..][..width])
            };
            let restored = before.wrapping_add_signed(unfold(number(&bytes[at..][..width])));
            bytes[at..][..width].copy_from_slice(&restored.to_le_bytes()[..width]);
        }
    }
    bytes
}
