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

use crate::Error;
use crate::arch::Cpu;
use crate::base::varint::Cursor;
use crate::format::block::BlockKind;
use crate::format::frame::Version;
use crate::level::Level;
use crate::plan::Block;
use interface::Tag;
pub(crate) use interface::{Reading, Transform, Verdict, Writing};

/// The first that takes a stretch has it. In a patch the filters compete.
static TRANSFORMS: &[Transform] = &[
    dna::TRANSFORM,
    delta::TRANSFORM,
    x86::TRANSFORM,
    x86::WITH_REFERENCE,
    columns::TRANSFORM,
    records::TRANSFORM,
    floats::TRANSFORM,
    columns::AMONG_OTHERS,
    arm64::TRANSFORM,
    wasm::TRANSFORM,
];

fn of_version(version: Version) -> impl Iterator<Item = &'static Transform> {
    TRANSFORMS.iter().filter(move |each| each.since <= version)
}

/// The transforms that a level may use, in the order in which they get to choose.
pub(crate) fn of_level(level: Level) -> impl Iterator<Item = &'static Transform> {
    let time = if level.transforms { level.number } else { 0 };
    of_version(level.version).filter(move |each| each.least_level <= time)
}

/// Whether `content` ends in a stretch that would gain much from being longer.
pub(crate) fn wants_more(cpu: Cpu, content: &[u8], level: Level) -> bool {
    let mut finders = of_level(level).flat_map(|each| &each.finder);
    finders.any(|finder| (finder.wants_more)(cpu, content, level))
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
    let mut finders = TRANSFORMS.iter().flat_map(|each| &each.finder);
    finders.any(|finder| (finder.wants_small)(content))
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
