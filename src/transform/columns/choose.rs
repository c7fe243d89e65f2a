//! Deciding from samples whether columns would make a block smaller, and which.

use super::layout::Columns;
use crate::arch::Cpu;
use crate::entropy::{entropy_bits, histogram};
use crate::plain::quick_size;
use crate::plan::Block;

/// Record sizes and number widths: sound, pixels, and arrays of numbers or of points.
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

/// Every shape's record size divides it.
const ALIGNMENT: usize = 24;

pub(super) fn choose(block: Block) -> Option<Columns> {
    let (columns, plain) = (likeliest_columns(block)?, sample_of(block.content()));
    // A sample has less history than the block, which flatters the filter.
    let pays = filtered_size(block, columns, &plain) * 16 < quick_size(block.cpu, &plain) * 15;
    pays.then_some(columns)
}

/// The sample that judges a text of numbers.
pub(crate) fn sample_of(text: &[u8]) -> Vec<u8> {
    match text.len() >= 40 << 10 {
        true => sample(text, 8, (text.len() / 64).clamp(4 << 10, 16 << 10)),
        false => sample(text, 1, 8 << 10),
    }
}

/// The size of the block's sample, plain or in columns.
pub(crate) fn least_size(block: Block, sample: &[u8]) -> usize {
    let filtered = likeliest_columns(block).map(|columns| filtered_size(block, columns, sample));
    quick_size(block.cpu, sample).min(filtered.unwrap_or(usize::MAX))
}

fn filtered_size(block: Block, columns: Columns, sample: &[u8]) -> usize {
    let mut filtered = vec![0; sample.len()];
    columns.split(block.cpu, sample, &mut filtered);
    quick_size(block.cpu, &filtered)
}

/// Evenly spaced pieces, joined so that each keeps its alignment to every shape's records.
fn sample(text: &[u8], pieces: usize, len: usize) -> Vec<u8> {
    let aligned = |size: usize| size - size % ALIGNMENT;
    let stride = aligned(text.len() / pieces);
    let len = len.min(stride);
    let start = aligned((stride - len) / 2);
    (0..pieces)
        .map(|piece| &text[start + piece * stride..][..aligned(len)])
        .collect::<Vec<_>>()
        .concat()
}

/// The shape whose columns have the least entropy, if that is well below the plain bytes'.
fn likeliest_columns(block: Block) -> Option<Columns> {
    least_entropy(block.cpu, block.content()).map(|(_, columns)| columns)
}

/// How many bytes of `text` come before its first whole number.
pub(super) fn phase_of(cpu: Cpu, text: &[u8]) -> usize {
    let bits = |phase: usize| least_entropy(cpu, &text[phase..]).map_or(u64::MAX, |(bits, _)| bits);
    (0..4).min_by_key(|&phase| bits(phase)).unwrap_or(0)
}

fn least_entropy(cpu: Cpu, text: &[u8]) -> Option<(u64, Columns)> {
    let plain = sample(text, 8, 1 << 10);
    let mut filtered = vec![0; plain.len()];
    let bits_of = |bytes: &[u8]| {
        let counts = histogram(bytes);
        // Short columns look more orderly than they are; a charge for each symbol offsets that.
        entropy_bits(&counts) + counts.iter().filter(|&&count| count > 0).count() as u64
    };
    let estimates = SHAPES.map(|(record, width)| {
        let columns = Columns { record, width };
        columns.split(cpu, &plain, &mut filtered);
        let bits: u64 = filtered
            .chunks(plain.len() / usize::from(record))
            .map(bits_of)
            .sum();
        // Among shapes that do about as well, the shortest record wins.
        (bits + bits * u64::from(record) / 128, columns)
    });
    let (bits, columns) = estimates.into_iter().min_by_key(|&(bits, _)| bits)?;
    (bits * 8 < bits_of(&plain) * 7).then_some((bits, columns))
}
