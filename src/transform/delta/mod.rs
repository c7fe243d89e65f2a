//! A new release of a program: long copies from the reference, in which some bytes differ.
//!
//! Most of those bytes are addresses, which change whenever code before their target grows. A short
//! table says how far each part of the program has moved, and the addresses follow from it.

mod copies;
mod fields;
mod moves;
mod read;
mod write;

use super::interface::{Tag, Transform};
use crate::format::frame::Version;

pub(super) const TRANSFORM: Transform = Transform {
    name: "delta",
    tag: Tag::Id(8),
    since: Version::V2,
    least_level: 2,
    chained: false,
    finder: None,
    write: |block, writing, out| write::write(block, writing, out).into(),
    read: read::read,
};

/// The payload's streams besides its literals. `format-spec/delta.md` describes them.
#[derive(Default)]
struct DeltaStreams {
    literal_lengths: Vec<u8>,
    copy_lengths: Vec<u8>,
    jumps: Vec<u8>,
    move_gaps: Vec<u8>,
    move_changes: Vec<u8>,
    fix_gaps: Vec<u8>,
    fixes: Vec<u8>,
}

impl DeltaStreams {
    fn in_order(&mut self) -> [&mut Vec<u8>; 7] {
        [
            &mut self.literal_lengths,
            &mut self.copy_lengths,
            &mut self.jumps,
            &mut self.move_gaps,
            &mut self.move_changes,
            &mut self.fix_gaps,
            &mut self.fixes,
        ]
    }
}

fn fold(change: i64) -> u64 {
    (change << 1 ^ change >> 63) as u64
}

fn unfold(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}
