//! Whether the plain path might code a block of DNA better.
//!
//! It can: it finds repeats that are shorter than a seed, and copies headers and line breaks along
//! with their bases. But it is up to twenty times slower, so it is tried only on some evidence.

use super::text::{Parts, has_short_lines, middle};
use crate::level::{Level, Strategy};
use crate::plain::quick_size;
use crate::plan::Block;

/// What a long repeat costs the plain path at least, in bytes.
const REPEAT_BYTES: u64 = 2;

/// An optimistic guess at the block's size on the plain path.
pub(super) fn plain_floor(block: Block, level: Level) -> usize {
    let (content, repeats) = (block.content(), &block.plan.repeats);
    // Barcodes, primers and k-mers: any two may be equal, however far apart.
    if has_short_lines(content) {
        return 0;
    }
    let (mut unrepeated, mut covered) = (0, block.plan.range.start);
    for repeat in repeats {
        unrepeated += repeat.start.saturating_sub(covered);
        covered = repeat.end;
    }
    unrepeated += block.plan.range.end - covered;
    let by_repeats = (unrepeated / 4 + REPEAT_BYTES * repeats.len() as u64) as usize;

    // Without repeats the quick parse needs over 2 bits a base. With them, a whole block at a
    // better level can do several times better than a sample.
    let sample = middle(content);
    let sample = &sample[..sample.len().min(1024 + content.len() / 16)];
    let quick = quick_size(block.cpu, sample);
    if 4 * quick >= sample.len() {
        return by_repeats;
    }
    let hope = match level.strategy {
        Strategy::Fast(_) => 2,
        Strategy::Optimal(_) => 4,
    };
    by_repeats.min(content.len() / sample.len() * quick / hope)
}

/// Whether the DNA payload could well come out above `floor`. Bases that the plain path does not
/// copy never cost less there, so that takes mostly repeats, or heavy side strings.
pub(super) fn may_lose(parts: &Parts, floor: usize) -> bool {
    floor < parts.bases.len() as usize / 8 + parts.sides.len() / 4
}
