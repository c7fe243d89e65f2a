//! x86 code: calls and jumps name their target instead of their distance to it, so that many calls
//! to one function become equal bytes.

mod branches;

use super::filter;
use super::interface::{Reading, Tag, Transform, Writing};
use crate::Error;
use crate::base::varint::Cursor;
use crate::format::frame::Version;
use crate::plan::{Block, ReferenceIndex};
use branches::{convert, for_each_branch};

pub(super) const TRANSFORM: Transform = Transform {
    name: "x86 code",
    tag: Tag::Id(0),
    since: Version::V1,
    least_level: 2,
    chained: false,
    finder: None,
    write: |block, writing, out| write(block, writing, None, out).into(),
    read: |input, reading, out| read(input, reading, &[], out),
};

/// The same, with the reference as its history: all but the operands still match there.
pub(super) const WITH_REFERENCE: Transform = Transform {
    tag: Tag::Id(9),
    since: Version::V2,
    write: |block, writing, out| {
        let earlier = block
            .reference
            .map(|index| (block.history.reference(), index));
        (earlier.is_some() && write(block, writing, earlier, out)).into()
    },
    read: |input, reading, out| read(input, reading, reading.reference, out),
    ..TRANSFORM
};

fn write(
    block: Block,
    writing: &mut Writing,
    earlier: Option<(&[u8], &ReferenceIndex)>,
    out: &mut Vec<u8>,
) -> bool {
    let is_its_turn =
        earlier.is_some() == (block.reference.is_some() && writing.level.version >= Version::V2);
    let suits = is_its_turn && filter::may_pay(block) && has_branches(block.content());
    if suits {
        let apply = |text: &[u8], out: &mut [u8]| convert(text, out, u32::wrapping_add);
        filter::write(block, writing, writing.level, earlier, apply, out);
    }
    suits
}

fn read(
    input: &mut Cursor,
    reading: &mut Reading,
    earlier: &[u8],
    out: &mut [u8],
) -> Result<(), Error> {
    let filtered = (reading.streams).read_after(reading.cpu, earlier, input, out.len())?;
    convert(filtered, out, u32::wrapping_sub);
    Ok(())
}

/// Whether the targets of calls recur more than their distances do.
fn has_branches(text: &[u8]) -> bool {
    const PIECE: usize = 2 << 10;
    let mut seen = [[0; 1024]; 2];
    let mut hits = [0usize; 2];
    let stride = text.len() / 32;
    for start in (0..32).map(|piece| piece * stride) {
        for_each_branch(&text[start..][..PIECE], |at, operand| {
            if operand.wrapping_add(1 << 24) < 1 << 25 {
                let target = operand.wrapping_add((start + at) as u32);
                for ((seen, hits), value) in seen.iter_mut().zip(&mut hits).zip([operand, target]) {
                    let slot = &mut seen[(value.wrapping_mul(0x9E37_79B1) >> 22) as usize];
                    *hits += usize::from(std::mem::replace(slot, value) == value);
                }
            }
        });
    }
    // Other data scores a few hits by chance.
    hits[1] > hits[0] + 24
}
