//! FASTA and bare DNA or RNA: bases are packed at 2 bits in a window of their own, and matched on
//! both strands. Line breaks, headers, case and rare symbols go to side strings.
//!
//! Only the search needs the frame's earlier blocks. A block is split before its turn and spelled
//! after it, so threads overlap all the rest.

mod doubt;
mod format;
mod search;
mod stretches;
mod text;

use super::interface::{Finder, Reading, Tag, Transform, Writing};
use crate::Error;
use crate::arch::Cpu;
use crate::base::varint::Cursor;
use crate::format::block::BlockKind;
use crate::format::frame::Version;
use crate::level::Level;
use crate::plain::PlainWriter;
use crate::plan::Block;
use format::{DnaDecoder, most_payload};
use search::Matcher;
use text::{Records, SplitBlock};

pub(super) const TRANSFORM: Transform = Transform {
    name: "DNA",
    tag: Tag::Kind(BlockKind::Dna),
    since: Version::V1,
    least_level: 0,
    chained: true,
    finder: Some(Finder {
        wants_small: |content| text::looks_like_dna(content, Version::V2),
        ..Finder::new(stretches::find)
    }),
    write: |block, writing, out| write(block, writing, out).into(),
    read,
};

/// A smaller block is not worth indexing a reference that is over 256 times its size.
const ANY_REFERENCE_FROM: usize = 32 << 10;

fn write(block: Block, writing: &mut Writing, out: &mut Vec<u8>) -> bool {
    let (level, content) = (writing.level, block.content());
    if !text::looks_like_dna(content, level.version) {
        return false;
    }
    let mut parts = std::mem::take(writing.scratch.get(SplitBlock::default));
    let taken = take_apart(content, level, &mut parts) && {
        let floor = doubt::plain_floor(block, &parts, level);
        if floor == 0 {
            // It is sure to be needed, and later blocks need not wait for it.
            (writing.rival)();
        }
        write_in_turn(block, &parts, floor, writing, out)
    };
    *writing.scratch.get(SplitBlock::default) = parts;
    taken
}

/// Splits `text`, unless too little of it is bases.
fn take_apart(text: &[u8], level: Level, parts: &mut SplitBlock) -> bool {
    parts.split(text, level.version, Records::of(text), text.len() / 4)
        && parts.sides.text.len() <= text.len() / 2
}

/// The plain path is not expected to take less than `floor` bytes.
fn write_in_turn(
    block: Block,
    parts: &SplitBlock,
    floor: usize,
    writing: &mut Writing,
    out: &mut Vec<u8>,
) -> bool {
    let (cpu, level, len) = (block.cpu, writing.level, block.content().len());
    let reference = block.history.reference();
    let turn = writing.turn.take().expect("it is chained");
    let mut state = turn.wait();
    let matcher = state.get(|| Matcher::new(level, block.history.window(), reference.len()));
    if level.version >= Version::V2 && (len >= ANY_REFERENCE_FROM || reference.len() / 256 <= len) {
        matcher.offer_reference(cpu, reference);
    }
    let found = matcher.search(cpu, parts);
    if most_payload(parts) < len && !doubt::may_lose(parts, floor) {
        drop(state);
        writing.turn = writing.keeps_turn.then_some(turn);
        found.write(cpu, parts, level, writing.plain, out);
        return true;
    }
    // The next block must know whether these bases stay in the window.
    let start = out.len();
    found.write(cpu, parts, level, writing.plain, out);
    let size = out.len() - start;
    let wins = size < len && (size <= floor || size <= (writing.rival)());
    if !wins {
        matcher.forget_last(parts);
    }
    drop(state);
    writing.turn = Some(turn);
    wins
}

fn read(input: &mut Cursor, reading: &mut Reading, out: &mut [u8]) -> Result<(), Error> {
    let payload = input.bytes(input.rest().len())?;
    let decoder = (reading.state).get(|| DnaDecoder::new(reading.version, reading.window));
    decoder.decode(
        reading.cpu,
        payload,
        reading.reference,
        reading.streams,
        out,
    )
}

/// Appends a DNA payload that depends on nothing else, unless too little of `text` is bases.
pub(super) fn write_alone(
    cpu: Cpu,
    text: &[u8],
    level: Level,
    plain: &mut PlainWriter,
    out: &mut Vec<u8>,
) -> bool {
    let mut parts = SplitBlock::default();
    let suits = take_apart(text, level, &mut parts);
    if suits {
        let found = Matcher::new(level, text.len() as u64, 0).search(cpu, &parts);
        found.write(cpu, &parts, level, plain, out);
    }
    suits
}

/// Fills `out` from the whole of a payload of `write_alone`.
pub(super) fn read_alone(
    payload: &[u8],
    reading: &mut Reading,
    out: &mut [u8],
) -> Result<(), Error> {
    DnaDecoder::new(reading.version, 0).decode(reading.cpu, payload, &[], reading.streams, out)
}
