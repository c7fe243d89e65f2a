//! Whether the plain path might code a block of DNA better.
//!
//! It can: it finds repeats that are shorter than a seed, and copies headers and line breaks along
//! with their bases. But it is up to twenty times slower, so it is tried only on some evidence.

use std::ops::Range;

use super::text::{Bases, SplitBlock, WORD, differences, has_short_lines};
use crate::level::{Level, Strategy};
use crate::plan::Block;

/// What a long repeat costs the plain path at least, in bytes.
const REPEAT_BYTES: u64 = 2;
/// The bases of a sample, at most. It shows a vocabulary of some thousands of words.
const SAMPLE: u64 = 128 << 10;
/// A shorter match costs more than its bases.
const SHORTEST_MATCH: u64 = 12;

/// An optimistic guess at the block's size on the plain path.
pub(super) fn plain_floor(block: Block, parts: &SplitBlock, level: Level) -> usize {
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

    // Real genomes stay above 1.75 bits a base, except here and there.
    let (count, mut most_bits) = (parts.bases.len(), 0);
    let len = SAMPLE.min(count / 3);
    for start in [0, (count - len) / 2, count - len] {
        most_bits = most_bits.max(greedy_bits(&parts.bases, start..start + len));
        if 4 * most_bits >= 7 * len {
            return by_repeats;
        }
    }
    // A whole block and a real parse can do several times better than that.
    let hope = match level.strategy {
        Strategy::Fast(_) => 2,
        Strategy::Optimal(_) => 4,
    };
    by_repeats.min((count * most_bits / len / 8 / hope) as usize)
}

/// What a greedy parse of a sample takes.
fn greedy_bits(bases: &Bases, sample: Range<u64>) -> u64 {
    let table_bits = ((sample.end - sample.start) / 2).max(2).ilog2();
    let mut latest = vec![0u32; 1 << table_bits];
    let (mut at, mut bits) = (sample.start, 0);
    while at < sample.end {
        let key = bases.word(at) << (2 * (WORD - SHORTEST_MATCH));
        let slot = (key >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - table_bits);
        let source = u64::from(std::mem::replace(&mut latest[slot as usize], at as u32));
        let mut len = 0;
        while source < at && at + len < sample.end {
            let unequal = differences(bases.word(at + len), bases.word(source + len));
            let same = u64::from(unequal.trailing_zeros() / 2);
            len = (sample.end - at).min(len + same);
            if same < WORD {
                break;
            }
        }
        (at, bits) = match len {
            ..SHORTEST_MATCH => (at + 1, bits + 2),
            _ => (at + len, bits + 6 + u64::from((at - source).ilog2())),
        };
    }
    bits
}

/// Whether the DNA payload could well come out above `floor`. Bases that the plain path does not
/// copy never cost less there, so that takes mostly repeats, or heavy side strings.
pub(super) fn may_lose(parts: &SplitBlock, floor: usize) -> bool {
    floor < parts.bases.len() as usize / 8 + parts.sides.len() / 4
}
