//! Deciding from samples whether a filter would make a block smaller.

use super::Block;
use crate::entropy::{entropy_bits, histogram};
use crate::format::filter::{Columns, Filter, for_each_branch};

const SMALLEST_BLOCK: usize = 96 << 10;
const SHAPES: [(u8, u8); 10] = [
    (1, 1),
    (2, 2),
    (3, 1),
    (4, 1),
    (4, 2),
    (4, 4),
    (4, 0),
    (8, 4),
    (8, 0),
    (12, 4),
];

/// The filter to use, if any. `trial` gives the size of some bytes after quick compression.
pub(crate) fn choose_filter(block: Block, trial: &mut dyn FnMut(&[u8]) -> usize) -> Option<Filter> {
    let text = block.content();
    let indexed = super::kernel::total_len(&block.plan.kernel) as usize;
    if text.len() < SMALLEST_BLOCK || indexed < text.len() / 8 || hides_repeats(block) {
        return None;
    }
    if has_branches(text) {
        return Some(Filter::Branches);
    }
    let filter = likeliest_columns(block)?;
    let plain = sample(text, 8, (text.len() / 64).clamp(4 << 10, 16 << 10));
    let mut filtered = vec![0; plain.len()];
    filter.apply(block.cpu, &plain, &mut filtered);
    // A sample has less history than the block, which flatters the filter.
    (trial(&filtered) * 16 < trial(&plain) * 15).then_some(filter)
}

/// A filtered block cannot copy from earlier blocks, and its own long repeats are broken up.
fn hides_repeats(block: Block) -> bool {
    let range = &block.plan.range;
    let (mut earlier, mut own) = (0, 0);
    for repeat in block
        .plan
        .repeats
        .iter()
        .filter(|repeat| repeat.offset > 64)
    {
        if repeat.start - range.start < repeat.offset {
            earlier += repeat.len();
        } else if repeat.len() >= 1024 {
            own += repeat.len();
        }
    }
    block.reference.is_some() || 32 * earlier + 8 * own > range.end - range.start
}

/// Evenly spaced pieces, joined so that each keeps its alignment to every shape's records.
fn sample(text: &[u8], pieces: usize, len: usize) -> Vec<u8> {
    let aligned = |size: usize| size - size % 24;
    let stride = aligned(text.len() / pieces);
    let start = aligned((stride - len) / 2);
    (0..pieces)
        .map(|piece| &text[start + piece * stride..][..aligned(len)])
        .collect::<Vec<_>>()
        .concat()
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
    hits[1] > hits[0] + 24
}

/// The shape whose columns have the least entropy, if that is well below the plain bytes'.
fn likeliest_columns(block: Block) -> Option<Filter> {
    let plain = sample(block.content(), 8, 1 << 10);
    let mut filtered = vec![0; plain.len()];
    let bits_of = |bytes: &[u8]| {
        let counts = histogram(bytes);
        // Short columns look more orderly than they are; a charge for each symbol offsets that.
        entropy_bits(&counts) + counts.iter().filter(|&&count| count > 0).count() as u64
    };
    let estimates = SHAPES.map(|(record, width)| {
        let filter = Filter::Columns(Columns { record, width });
        filter.apply(block.cpu, &plain, &mut filtered);
        let bits: u64 = filtered
            .chunks(plain.len() / usize::from(record))
            .map(bits_of)
            .sum();
        (bits + bits * u64::from(record) / 128, filter)
    });
    let (bits, filter) = estimates.into_iter().min_by_key(|&(bits, _)| bits)?;
    (bits * 8 < bits_of(&plain) * 7).then_some(filter)
}
