//! Finding sound and pixels among other files.

use std::ops::Range;

use super::choose::phase_of;
use crate::arch::Cpu;
use crate::level::Level;
use crate::plan::Block;
use crate::transform::filter::SMALLEST_BLOCK;
use crate::transform::interface::Stretches;
use crate::transform::probes::{self, Texture};

/// Most shapes' record sizes divide it.
const LAG: usize = 12;
const NEAR: u8 = 8;

#[derive(Clone, Copy, PartialEq)]
struct Samples;

impl Texture for Samples {
    const WINDOW: usize = 384;

    /// It is no text, and many bytes are near those of an earlier record.
    fn at(_: Cpu, text: &[u8], at: usize) -> Option<Self> {
        let window = text.get(at..at + Self::WINDOW)?;
        let is_near = |(&a, &b): (&u8, &u8)| a.wrapping_sub(b).wrapping_add(NEAR) <= 2 * NEAR;
        let near: u16 = window
            .iter()
            .zip(&window[LAG..])
            .map(|pair| u16::from(is_near(pair)))
            .sum();
        let is_letter = |byte: u8| (b' '..=b'~').contains(&byte) || byte == b'\n' || byte == b'\t';
        let letters: u16 = window.iter().map(|&byte| u16::from(is_letter(byte))).sum();
        (3 * usize::from(near) > Self::WINDOW && 8 * usize::from(letters) < 7 * Self::WINDOW)
            .then_some(Self)
    }
}

/// None if the block starts with the range and that is nearly all samples, since
/// the filter is offered it whole anyway.
pub(super) fn find(block: Block, range: Range<usize>, _: Level) -> Stretches {
    if range.len() < SMALLEST_BLOCK || block.is_patch() {
        return Stretches::new();
    }
    let mut found = probes::find(block, range.clone(), Samples::at);
    let others = range.len() - found.iter().map(Range::len).sum::<usize>();
    let is_apart = range.start > 0 || 32 * others > range.len();
    found.retain(|stretch| stretch.len() > SMALLEST_BLOCK && is_apart);
    for stretch in &mut found {
        stretch.start += phase_of(block.cpu, &block.content()[stretch.clone()]);
    }
    found
}
