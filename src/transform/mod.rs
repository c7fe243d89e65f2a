//! Kinds of data that are coded better in another shape. Each has a folder, and a line in the table.
//!
//! The window keeps the untransformed bytes, so a transform never hides a repeat from later blocks.

mod columns;
mod dna;
mod filter;
mod interface;
mod x86;

use crate::Error;
use crate::base::varint::Cursor;
use crate::format::block::BlockKind;
use crate::format::frame::Version;
use crate::plan::Block;
use interface::Tag;
pub(crate) use interface::{Reading, Transform, Writing};

/// The first that takes a block has it.
static TRANSFORMS: &[Transform] = &[dna::TRANSFORM, x86::TRANSFORM, columns::TRANSFORM];

fn of_version(version: Version) -> impl Iterator<Item = &'static Transform> {
    TRANSFORMS.iter().filter(move |each| each.since <= version)
}

/// Offers a block to the transforms that are `chained`, or to the others. If one takes it, its
/// payload has been appended.
pub(crate) fn write(
    chained: bool,
    block: Block,
    writing: &mut Writing,
    out: &mut Vec<u8>,
) -> Option<BlockKind> {
    let start = out.len();
    let version = writing.level.version;
    let mut offered = of_version(version).filter(|each| each.chained == chained);
    offered.find_map(|transform| {
        let kind = match transform.tag {
            Tag::Kind(kind) => kind,
            Tag::Id(id) => {
                out.push(id);
                BlockKind::Transformed
            }
        };
        let taken = (transform.write)(block, writing, out);
        if !taken {
            out.truncate(start);
        }
        taken.then_some(kind)
    })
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
