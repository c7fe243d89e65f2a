//! The kernel: the stretches of a text that its long repeats leave.

use std::ops::Range;

use super::scanner::Repeat;

pub(crate) fn total_len(ranges: &[Range<u64>]) -> u64 {
    ranges.iter().map(|range| range.end - range.start).sum()
}

/// `range` without the insides of its long repeats.
pub(crate) fn kernel_of(range: Range<u64>, repeats: &[Repeat], long: u64) -> Vec<Range<u64>> {
    // The edges stay, for phrases that cross them.
    let edge = long / 8;
    let mut kernel = Vec::new();
    let mut start = range.start;
    for repeat in repeats.iter().filter(|repeat| repeat.len() >= long) {
        if start < repeat.start + edge {
            kernel.push(start..repeat.start + edge);
        }
        start = repeat.end - edge;
    }
    kernel.push(start..range.end);
    kernel
}
