//! Telling floats by their top bytes, which but for the sign lie close together.

use crate::arch::Cpu;
use crate::transform::probes::Texture;

const LANES: usize = 8;
const WORDS: usize = 48;
/// Top bytes of other numbers are near 0 or 0xFF. This is 10^-33 to 10^24 in 32 bits.
const USUAL_TOPS: std::ops::Range<u16> = 0x08..0x68;
/// The mean distance between two top bytes is below this, and 43 between random bytes.
const CLOSE: u16 = 13;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Floats {
    pub(super) width: usize,
    /// Where the text's first whole number starts.
    pub(super) phase: usize,
}

impl Texture for Floats {
    const WINDOW: usize = LANES * (WORDS + 1);
    /// Arrays are often short, and the headers between them shift their phase.
    const STEP: usize = 2 << 10;
    const IS_DISTINCT: bool = true;

    fn at(_: Cpu, text: &[u8], at: usize) -> Option<Self> {
        let words = text[at - at % LANES..]
            .as_chunks::<LANES>()
            .0
            .get(..=WORDS)?;
        // The low bytes of floats are random, and those of text are not.
        let high_bits = words
            .as_flattened()
            .iter()
            .map(|&byte| u16::from(byte >> 7));
        if usize::from(high_bits.sum::<u16>()) < WORDS / 4 {
            return None;
        }
        let [mut counts, mut sums, mut distances] = [[0u16; LANES]; 3];
        for (word, next) in words.iter().zip(&words[1..]) {
            for lane in 0..LANES {
                let (byte, next) = (word[lane] & 0x7F, next[lane] & 0x7F);
                // Pruned weights and activations are often zero.
                let counts_here = u16::from((byte != 0) & (next != 0));
                counts[lane] += counts_here;
                sums[lane] += counts_here * u16::from(byte);
                distances[lane] += counts_here * u16::from(byte.abs_diff(next));
            }
        }
        let is_close = |lane: usize| distances[lane] < CLOSE * counts[lane];
        let is_top = |lane: usize| {
            let below = (lane + LANES - 1) % LANES;
            usize::from(counts[lane]) >= WORDS / 8
                && is_close(lane)
                && USUAL_TOPS.contains(&(sums[lane] / counts[lane]))
                && distances[below] > 2 * distances[lane].max(counts[lane])
        };
        let tops = (0..LANES).fold(0u8, |tops, lane| tops | u8::from(is_top(lane)) << lane);
        let first = tops.trailing_zeros() as usize;
        let width = match tops.checked_shr(first as u32)? {
            0b0101_0101 => 2,
            0b0001_0001 => 4,
            0b0000_0001 => 8,
            _ => return None,
        };
        let phase = (first + 1) % width;
        (first < width).then_some(Self { width, phase })
    }
}
