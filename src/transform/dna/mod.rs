//! FASTA and bare DNA: bases are packed at 2 bits in a window of their own, and matched on both
//! strands. Line breaks, headers, case and rare symbols go to side strings.

mod format;
mod search;
mod text;

use super::interface::{Reading, Tag, Transform, Writing};
use crate::Error;
use crate::base::varint::Cursor;
use crate::format::block::BlockKind;
use crate::format::frame::Version;
use crate::plan::Block;
use format::DnaDecoder;
use search::DnaEncoder;
pub(super) use text::looks_like_dna;

pub(super) const TRANSFORM: Transform = Transform {
    name: "DNA",
    tag: Tag::Kind(BlockKind::Dna),
    since: Version::V1,
    chained: true,
    find: None,
    write: |block, writing, out| write(block, writing, out).into(),
    read,
};

/// A long repeat costs the plain path about as much as this many new bytes.
const REPEAT_WEIGHT: u64 = 16;

fn write(block: Block, writing: &mut Writing, out: &mut Vec<u8>) -> bool {
    let (level, content) = (writing.level, block.content());
    // DNA blocks cannot copy from a reference.
    if block.reference.is_some() || !text::looks_like_dna(content) {
        return false;
    }
    // Side strings have no history, so they must not outweigh all that is new in the block.
    let repeats = block.plan.repeats.iter();
    let saved: u64 = repeats
        .map(|repeat| repeat.len().saturating_sub(REPEAT_WEIGHT))
        .sum();
    let most_sides = content.len().saturating_sub(saved as usize);
    let mut state = writing.turn.as_ref().expect("it is chained").wait();
    let encoder = state.get(|| DnaEncoder::new(level, block.history.window()));
    encoder.encode(block.cpu, content, most_sides, writing.plain, out)
}

fn read(input: &mut Cursor, reading: &mut Reading, out: &mut [u8]) -> Result<(), Error> {
    let payload = input.bytes(input.rest().len())?;
    let decoder = reading.state.get(|| DnaDecoder::new(reading.window));
    decoder.decode(reading.cpu, payload, reading.streams, out)
}
