//! Recognises random or already compressed bytes, so that no time is spent indexing them.
//!
//! A piece is noise if its bytes are evenly spread, no repeat touches it, and none of the strings
//! that follow one chosen byte value recurs. Long repeats of noise are still found by the scan.

use std::ops::Range;

use crate::entropy::histogram;
use crate::index::stream::Repeat;
use crate::window::History;

const PIECE: usize = 32 << 10;
const SAMPLE: usize = 2 << 10;
/// Recurring probes that a piece may have by chance or from stray headers; it has about 128.
const STRAY_HITS: u8 = 2;

/// The kernel without its noise.
pub(super) fn remove(
    history: &History,
    kernel: Vec<Range<u64>>,
    repeats: &[Repeat],
) -> Vec<Range<u64>> {
    let untouched = |start: u64| {
        let next = repeats.partition_point(|repeat| repeat.end <= start);
        repeats
            .get(next)
            .is_none_or(|repeat| repeat.start >= start + PIECE as u64)
    };
    let pieces: Vec<(u64, &[u8])> = kernel
        .iter()
        .flat_map(|stretch| {
            (stretch.start..stretch.end.saturating_sub(PIECE as u64 - 1)).step_by(PIECE)
        })
        .map(|start| (start, &history.bytes_from(start)[..PIECE]))
        .filter(|&(start, bytes)| evenly_spread(bytes) && untouched(start))
        .collect();
    if pieces.is_empty() {
        return kernel;
    }
    let hits = recurring_probes(&pieces);
    let noise = pieces
        .iter()
        .zip(hits)
        .filter(|&(_, hits)| hits <= STRAY_HITS);
    let mut noise = noise.map(|(&(start, _), _)| start).peekable();
    let mut rest = Vec::new();
    for mut stretch in kernel {
        while let Some(start) = noise.next_if(|&start| start < stretch.end) {
            rest.push(stretch.start..start);
            stretch.start = start + PIECE as u64;
        }
        rest.push(stretch);
    }
    rest.retain(|stretch| !stretch.is_empty());
    rest
}

/// Whether two sampled bytes are equal hardly more often than once in 256.
fn evenly_spread(piece: &[u8]) -> bool {
    const RUN: usize = SAMPLE / 32;
    let mut sample = [[0; RUN]; SAMPLE / RUN];
    for (run, part) in sample.iter_mut().zip(piece.chunks(PIECE * RUN / SAMPLE)) {
        run.copy_from_slice(&part[..RUN]);
    }
    let counts = histogram(sample.as_flattened());
    let pairs: u32 = counts
        .iter()
        .map(|&count| count * count.saturating_sub(1))
        .sum();
    (pairs as usize) < SAMPLE * SAMPLE / 256 * 9 / 8
}

/// For each piece, how many of its probes occur twice among all pieces.
fn recurring_probes(pieces: &[(u64, &[u8])]) -> Vec<u8> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let bits = (pieces.len() * PIECE / 128).next_power_of_two().ilog2();
    let mut seen = vec![(0u32, u32::MAX); 1 << bits];
    let mut hits = vec![0u8; pieces.len()];
    for (piece, (_, bytes)) in pieces.iter().enumerate() {
        for (index, word) in bytes[..PIECE - 16].as_chunks::<8>().0.iter().enumerate() {
            let word = u64::from_le_bytes(*word) ^ (0xA5 * ONES);
            let marks = word.wrapping_sub(ONES) & !word & ONES << 7;
            if marks == 0 {
                continue;
            }
            let at = 8 * index + marks.trailing_zeros() as usize / 8 + 1;
            let probe =
                u32::from_le_bytes(*bytes[at..].first_chunk().expect("the end is left out"));
            let slot = &mut seen[(probe.wrapping_mul(0x9E37_79B1) >> (32 - bits)) as usize];
            let (earlier, owner) = std::mem::replace(slot, (probe, piece as u32));
            if earlier == probe && owner != u32::MAX {
                for piece in [piece, owner as usize] {
                    hits[piece] = hits[piece].saturating_add(1);
                }
            }
        }
    }
    hits
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kept(text: &[u8]) -> u64 {
        let whole = 0..text.len() as u64;
        crate::parse::plan::total_len(&remove(&History::of(text), vec![whole], &[]))
    }

    #[test]
    fn random_bytes_are_noise_and_recurring_random_words_are_not() {
        let mut rng = fastrand::Rng::with_seed(7);
        let random: Vec<u8> = (0..8 * PIECE + 5).map(|_| rng.u8(..)).collect();
        assert_eq!(kept(&random), 5);
        let words = (0..PIECE).flat_map(|_| &random[12 * rng.usize(..8000)..][..12]);
        let words: Vec<u8> = words.copied().collect();
        assert_eq!(kept(&words), words.len() as u64);
    }
}
