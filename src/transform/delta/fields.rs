//! The places in a copy that seem to hold addresses, judged by the reference's bytes alone.

use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

/// Absolute addresses have their own range of keys, since programs are loaded at some distance
/// from their place in the file.
const ABSOLUTE: u64 = 1 << 40;
/// Zeroed data lies past the end of the file, and some programs start at 4 MiB.
const BEYOND: u64 = 1 << 23;
/// Smaller numbers are seldom addresses.
const LEAST_ADDRESS: u64 = 1 << 12;

/// Four bytes of a copy.
#[derive(Clone, Copy)]
pub(super) struct Field {
    /// From the copy's start.
    pub(super) at: usize,
    /// Its target, by which its move is looked up.
    pub(super) key: u64,
    /// What it would become if its target stayed where it is.
    pub(super) unmoved: u32,
}

/// Visits the fields of a copy of `source` to position `to` of the block.
#[inline(always)]
pub(super) fn for_each_field(
    reference: &[u8],
    source: Range<usize>,
    to: usize,
    mut visit: impl FnMut(Field),
) {
    let (from, limit) = (source.start, reference.len() as u64 + BEYOND);
    let (bytes, mut at) = (&reference[source], 2);
    while let Some(&[second, first, ..]) = bytes.get(at - 2..at + 4) {
        let value = LittleEndian::read_u32(&bytes[at..]);
        let target = ((from + at + 4) as u64).wrapping_add_signed((value as i32).into());
        // Calls, jumps, and operands relative to the instruction pointer.
        let is_relative = (first & 0xFE == 0xE8)
            | (first & 0xC7 == 0x05)
            | (second == 0x0F) & (first & 0xF0 == 0x80);
        if is_relative & (target < limit) {
            let unmoved = value.wrapping_add(from as u32).wrapping_sub(to as u32);
            visit(Field {
                at,
                key: target,
                unmoved,
            });
            at += 4;
        } else if (from + at).is_multiple_of(8)
            && let Some(word) = bytes[at..].first_chunk()
            && (LEAST_ADDRESS..limit).contains(&u64::from_le_bytes(*word))
        {
            visit(Field {
                at,
                key: ABSOLUTE + u64::from(value),
                unmoved: value,
            });
            at += 4;
        } else {
            at += 1;
        }
    }
}
