//! Kinds of data that are coded better in another shape. Each has a folder, and a line in the table.
//!
//! The window keeps the untransformed bytes, so a transform never hides a repeat from later blocks.

mod arm64;
mod columns;
mod delta;
mod dna;
mod filter;
mod floats;
mod interface;
mod probes;
mod records;
mod streams;
mod wasm;
mod x86;

use std::ops::Range;

use crate::Error;
use crate::arch::Cpu;
use crate::base::varint::Cursor;
use crate::format::block::BlockKind;
use crate::format::frame::Version;
use crate::level::Level;
use crate::plan::Block;
use interface::Tag;
pub(crate) use interface::{Reading, Transform, Verdict, Writing};

/// The first that takes a block has it, except in a patch.
static TRANSFORMS: &[Transform] = &[
    dna::TRANSFORM,
    delta::TRANSFORM,
    x86::TRANSFORM,
    x86::WITH_REFERENCE,
    columns::TRANSFORM,
    records::TRANSFORM,
    floats::TRANSFORM,
    arm64::TRANSFORM,
    wasm::TRANSFORM,
];

fn of_version(version: Version) -> impl Iterator<Item = &'static Transform> {
    TRANSFORMS.iter().filter(move |each| each.since <= version)
}

/// Offers a whole block to the transforms that are `chained`, or to the others. If one takes it,
/// its payload has been appended.
pub(crate) fn write(
    chained: bool,
    block: Block,
    writing: &mut Writing,
    out: &mut Vec<u8>,
) -> Option<BlockKind> {
    whole_block(chained, writing.level)
        .find_map(|transform| offer(transform, block, writing, out))
        .map(|(kind, _)| kind)
}

/// The transforms that take whole blocks, and are `chained` or not.
pub(crate) fn whole_block(chained: bool, level: Level) -> impl Iterator<Item = &'static Transform> {
    of_version(level.version).filter(move |each| each.chained == chained && each.find.is_none())
}

/// The stretches of a block that transforms ask for, by their starts. They may overlap.
pub(crate) fn stretches(block: Block, level: Level) -> Vec<(Range<usize>, &'static Transform)> {
    let mut found = Vec::new();
    for transform in of_version(level.version).filter(|_| level.transforms) {
        let ranges = transform.find.map_or(Vec::new(), |find| find(block, level));
        found.extend(ranges.into_iter().map(|range| (range, transform)));
    }
    found.sort_by_key(|(range, _)| range.start);
    found
}

/// Whether `content` ends in a stretch that would gain much from being longer.
pub(crate) fn wants_more(cpu: Cpu, content: &[u8], level: Level) -> bool {
    level.transforms
        && arm64::TRANSFORM.since <= level.version
        && arm64::goes_on(cpu, content, level)
}

/// Appends the block's payload, unless the transform declines it.
pub(crate) fn offer(
    transform: &Transform,
    block: Block,
    writing: &mut Writing,
    out: &mut Vec<u8>,
) -> Option<(BlockKind, Verdict)> {
    let start = out.len();
    let kind = match transform.tag {
        Tag::Kind(kind) => kind,
        Tag::Id(id) => {
            out.push(id);
            BlockKind::Transformed
        }
    };
    let verdict = (transform.write)(block, writing, out);
    if verdict == Verdict::Declined {
        out.truncate(start);
        return None;
    }
    Some((kind, verdict))
}

/// Whether a chained transform might take a block with this content.
pub(crate) fn may_be_chained(content: &[u8]) -> bool {
    dna::looks_like_dna(content, Version::V2)
}

/// The transform that a block of this kind names. `input` is left after its tag.
pub(crate) fn named_by(
    version: Version,
    kind: BlockKind,
    input: &mut Cursor,
) -> Result<&'static Transform, Error> {
    let (tag, value) = match kind {
        BlockKind::Transformed => input.byte().map(|id| (Tag::Id(id), id))?,
        kind => (Tag::Kind(kind), kind as u8),
    };
    let found = of_version(version).find(|transform| transform.tag == tag);
    found.ok_or_else(|| Error::corrupt("transform", value))
}
