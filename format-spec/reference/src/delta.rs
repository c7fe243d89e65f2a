//! delta.md.

use crate::chunk::{read_list_after, read_list_with_no_history};
use crate::error::{Result, require};
use crate::input::{Input, number, unfold};

pub const ABSOLUTE: u64 = 1 << 40;

/// Literal lengths, copy lengths, jumps, move gaps, move changes, fix gaps and fixes.
pub type Streams = [Vec<u8>; 7];

/// Reads the fields after the transform's byte.
pub fn read(payload: &mut Input, reference: &[u8], size: usize) -> Result<Vec<u8>> {
    let (mut streams, mut allowed) = (Streams::default(), size);
    for stream in &mut streams {
        let length = payload.varint_at_most(allowed, "delta streams longer than the block")?;
        allowed -= length;
        *stream = read_list_with_no_history(payload, length)?;
    }
    let count = payload.varint_at_most(size, "more delta literals than bytes")?;
    let literals = read_list_after(reference, payload, count)?;
    let content = rebuild(&streams, &literals, reference, size)?;
    require(content.len() == size, "delta does not come to the size")?;
    Ok(content)
}

/// The content, or an error as soon as its copies pass `most` bytes.
pub fn rebuild(
    streams: &Streams,
    literals: &[u8],
    reference: &[u8],
    most: usize,
) -> Result<Vec<u8>> {
    let [
        mut skips,
        mut lengths,
        mut jumps,
        mut gaps,
        mut changes,
        mut fix_gaps,
        fixes,
    ] = streams.each_ref().map(|stream| Input::payload(stream));
    let (mut moves, mut key, mut shift) = (Vec::new(), 0u64, 0u32);
    while !gaps.is_empty() || !changes.is_empty() {
        key = key.saturating_add(gaps.varint()?);
        shift = shift.wrapping_add(unfold(changes.varint()?) as u32);
        moves.push((key, shift));
    }

    let (mut content, mut literals, mut source_end) = (Vec::new(), Input::payload(literals), 0);
    while !skips.is_empty() || !lengths.is_empty() || !jumps.is_empty() {
        let skipped = skips.varint_at_most(most - content.len(), "delta past the size")?;
        content.extend(literals.take(skipped as u64)?);
        let length = lengths.varint_at_most(most - content.len(), "delta past the size")?;
        let source = (source_end + skipped) as i128 + i128::from(unfold(jumps.varint()?));
        let inside = source >= 0 && source + length as i128 <= reference.len() as i128;
        require(inside, "delta copy outside the reference")?;
        source_end = source as usize + length;
        content.extend(moved(
            reference,
            source as usize,
            length,
            content.len(),
            &moves,
        ));
    }
    content.extend(literals.rest());

    let mut at = 0;
    for &fix in fixes.rest() {
        at += fix_gaps.varint_at_most(content.len(), "fix past the end")?;
        require(at < content.len(), "fix past the end")?;
        content[at] = content[at].wrapping_add(fix);
        at += 1;
    }
    require(fix_gaps.is_empty(), "fix gaps left over")?;
    Ok(content)
}

/// A copy of `length` bytes from `source`, for position `to` of the block.
pub fn moved(
    reference: &[u8],
    source: usize,
    length: usize,
    to: usize,
    moves: &[(u64, u32)],
) -> Vec<u8> {
    let old = &reference[source..source + length];
    let limit = reference.len() as i64 + (1 << 23);
    let (mut copy, mut at) = (old.to_vec(), 2);
    while at + 4 <= length {
        let v = number(&old[at..at + 4]) as u32;
        let target = (source + at + 4) as i64 + i64::from(v as i32);
        let has_opcode = matches!(old[at - 1], 0xE8 | 0xE9)
            || old[at - 1] & 0xC7 == 0x05
            || (old[at - 2] == 0x0F && matches!(old[at - 1], 0x80..=0x8F));
        let is_pointer = (source + at).is_multiple_of(8)
            && at + 8 <= length
            && (4096..limit as u64).contains(&number(&old[at..at + 8]));
        let (key, unmoved) = if has_opcode && (0..limit).contains(&target) {
            (
                target as u64,
                v.wrapping_add(source as u32).wrapping_sub(to as u32),
            )
        } else if is_pointer {
            (ABSOLUTE + u64::from(v), v)
        } else {
            at += 1;
            continue;
        };
        if let Some((_, shift)) = moves.iter().rfind(|&&(first, _)| first <= key) {
            copy[at..at + 4].copy_from_slice(&unmoved.wrapping_add(*shift).to_le_bytes());
        }
        at += 4;
    }
    copy
}
