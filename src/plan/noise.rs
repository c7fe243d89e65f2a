//! Recognises random or already compressed bytes, so that no time is spent indexing them.
//!
//! A piece is noise if its bytes are evenly spread, no repeat touches it, and none of the strings
//! that follow one chosen byte value recurs. Long repeats of noise are still found by the scan.
//! Text within it, such as the headers between the streams of a PDF or a zip file, is kept.
//!
//! Compressed forms of similar files do share short strings. Their probes recur, and point to the
//! earlier pieces that are worth searching.

use std::ops::Range;

use super::block::Plan;
use crate::arch::prefetch;
use crate::base::memory;
use crate::entropy::histogram;
use crate::window::History;

const PIECE: usize = 32 << 10;
const SAMPLE: usize = 2 << 10;
/// Recurring probes that a piece may have by chance or from stray headers; it has about 128.
const STRAY_HITS: usize = 2;
/// This many random bytes are all ASCII once in a megabyte, and thrice in one piece next to never.
const TEXT_CELL: usize = 16;
const STRAY_CELLS: usize = 2;
/// Binary fields beside the text recur too.
const TEXT_MARGIN: usize = 48;
/// A table has up to a slot for each probe of a default window.
const MAX_SLOTS: u64 = 1 << 20;
/// A slot keeps the low 32 bits of a position counted in these units.
const UNIT_BITS: u32 = 10;

/// The probes of the evenly spread pieces so far.
#[derive(Default)]
pub(crate) struct Noise {
    /// A probe, and where it last occurred. Zeros mark a free slot.
    slots: Vec<[u32; 2]>,
    pieces: u64,
}

impl Noise {
    /// Takes the noise out of a plan's kernel. Returns the stretches from `oldest` to the plan's
    /// start with which the rest shares strings.
    pub(crate) fn remove(
        &mut self,
        history: &History,
        plan: &mut Plan,
        oldest: u64,
    ) -> Vec<Range<u64>> {
        let bytes = |start: u64| &history.bytes_from(start)[..PIECE];
        let starts = plan.kernel.iter().flat_map(|stretch| {
            (stretch.start..stretch.end.saturating_sub(PIECE as u64 - 1)).step_by(PIECE)
        });
        let pieces: Vec<u64> = starts.filter(|&at| evenly_spread(bytes(at))).collect();
        if pieces.is_empty() {
            return Vec::new();
        }
        self.pieces += pieces.len() as u64;
        self.reserve(self.pieces.min((plan.range.end - oldest) / PIECE as u64));

        let (mut hits, mut related) = (vec![0; pieces.len()], Vec::new());
        for (index, &start) in pieces.iter().enumerate() {
            let mut sources = self.enter(start, bytes(start));
            sources.retain(|&source| source >= oldest);
            hits[index] += sources.len();
            let stray = sources.len() <= STRAY_HITS;
            for source in sources {
                if let Some(owner) = pieces.partition_point(|&at| at <= source).checked_sub(1) {
                    hits[owner] += 1;
                } else if !stray {
                    let from = source.saturating_sub(PIECE as u64 / 4).max(oldest);
                    related.push(from..plan.range.start.min(source + PIECE as u64 / 4));
                }
            }
        }
        let untouched = |start: u64| {
            let next = plan.repeats.partition_point(|repeat| repeat.end <= start);
            let next = plan.repeats.get(next);
            next.is_none_or(|repeat| repeat.start >= start + PIECE as u64)
        };
        let noise = pieces.into_iter().zip(hits);
        let noise = noise.filter(|&(start, hits)| hits <= STRAY_HITS && untouched(start));
        let noise = noise.flat_map(|(start, _)| between_text(start, bytes(start)));
        plan.kernel = without(&plan.kernel, noise);
        related
    }

    fn reserve(&mut self, pieces: u64) {
        let len = MAX_SLOTS.min((pieces * PIECE as u64 / 128).next_power_of_two()) as usize;
        if len > self.slots.len() {
            let old = std::mem::replace(&mut self.slots, memory::zeroed(len));
            for entry in old.into_iter().filter(|entry| entry[0] != 0) {
                let slot = self.slot(entry[0]);
                self.slots[slot] = entry;
            }
        }
    }

    fn slot(&self, probe: u32) -> usize {
        ((u64::from(probe.wrapping_mul(0x9E37_79B1)) * self.slots.len() as u64) >> 32) as usize
    }

    /// Enters the probes of the piece at `start`, and returns about where those that recur were.
    fn enter(&mut self, start: u64, piece: &[u8]) -> Vec<u64> {
        let probes = probes(piece);
        for &(_, probe) in &probes {
            prefetch(&self.slots, self.slot(probe));
        }
        let mut sources = Vec::new();
        for (at, probe) in probes {
            let (unit, slot) = ((start + at as u64) >> UNIT_BITS, self.slot(probe));
            let [earlier, then] = std::mem::replace(&mut self.slots[slot], [probe, unit as u32]);
            if earlier == probe && probe != 0 {
                let back = (unit as u32).wrapping_sub(then);
                sources.push(((unit - u64::from(back) + 1) << UNIT_BITS) - 1);
            }
        }
        sources
    }
}

/// The stretches of the piece at `start` that are not near text.
fn between_text(start: u64, piece: &[u8]) -> Vec<Range<u64>> {
    let (mut stretches, mut from) = (Vec::new(), 0);
    for (index, cell) in piece.as_chunks::<TEXT_CELL>().0.iter().enumerate() {
        if cell.is_ascii() {
            stretches.push(from..(TEXT_CELL * index).saturating_sub(TEXT_MARGIN));
            from = TEXT_CELL * (index + 1) + TEXT_MARGIN;
        }
    }
    if stretches.len() <= STRAY_CELLS {
        (stretches, from) = (Vec::new(), 0);
    }
    stretches.push(from..PIECE);
    let kept = stretches.into_iter().filter(|stretch| !stretch.is_empty());
    kept.map(|stretch| start + stretch.start as u64..start + stretch.end as u64)
        .collect()
}

/// `kernel` without the stretches of `noise`, which lie in it and rise.
fn without(kernel: &[Range<u64>], noise: impl Iterator<Item = Range<u64>>) -> Vec<Range<u64>> {
    let mut noise = noise.peekable();
    let mut rest = Vec::new();
    for mut stretch in kernel.iter().cloned() {
        while let Some(cut) = noise.next_if(|cut| cut.start < stretch.end) {
            rest.push(stretch.start..cut.start);
            stretch.start = cut.end;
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

/// The four bytes after the first chosen byte of each word, with their place in the piece.
fn probes(piece: &[u8]) -> Vec<(usize, u32)> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let mut probes = Vec::with_capacity(PIECE / 128);
    for (index, word) in piece[..PIECE - 16].as_chunks::<8>().0.iter().enumerate() {
        let word = u64::from_le_bytes(*word) ^ (0xA5 * ONES);
        let marks = word.wrapping_sub(ONES) & !word & ONES << 7;
        if marks != 0 {
            let at = 8 * index + marks.trailing_zeros() as usize / 8 + 1;
            let probe = piece[at..].first_chunk().expect("the end is left out");
            probes.push((at, u32::from_le_bytes(*probe)));
        }
    }
    probes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::kernel::total_len;

    /// The size of the kernel that is left of `range`, and the related stretches.
    fn sift(noise: &mut Noise, text: &[u8], range: Range<usize>) -> (u64, Vec<Range<u64>>) {
        let range = range.start as u64..range.end as u64;
        let mut plan = Plan {
            kernel: vec![range.clone()],
            range,
            ..Plan::default()
        };
        let related = noise.remove(&History::of(text), &mut plan, 0);
        (total_len(&plan.kernel), related)
    }

    #[test]
    fn random_bytes_are_noise_and_recurring_random_words_are_not() {
        let kept = |text: &[u8]| sift(&mut Noise::default(), text, 0..text.len()).0;
        let mut rng = fastrand::Rng::with_seed(7);
        let random: Vec<u8> = (0..8 * PIECE + 5).map(|_| rng.u8(..)).collect();
        assert_eq!(kept(&random), 5);
        let words = (0..PIECE).flat_map(|_| &random[12 * rng.usize(..8000)..][..12]);
        let words: Vec<u8> = words.copied().collect();
        assert_eq!(kept(&words), words.len() as u64);
    }

    #[test]
    fn short_strings_from_earlier_noise_point_to_it() {
        let mut rng = fastrand::Rng::with_seed(8);
        let mut text: Vec<u8> = (0..8 * PIECE).map(|_| rng.u8(..)).collect();
        text.extend_from_within(2 * PIECE..3 * PIECE);
        for at in (8 * PIECE..9 * PIECE).step_by(16) {
            text[at] = rng.u8(..);
        }
        let noise = &mut Noise::default();
        assert_eq!(sift(noise, &text, 0..8 * PIECE), (0, Vec::new()));
        let (kept, related) = sift(noise, &text, 8 * PIECE..9 * PIECE);
        assert_eq!(kept, PIECE as u64);
        let is_related = |at: u64| related.iter().any(|stretch| stretch.contains(&at));
        assert!((2 * PIECE as u64..3 * PIECE as u64).all(is_related));
        assert!(!is_related(PIECE as u64) && !is_related(4 * PIECE as u64));
    }
}
