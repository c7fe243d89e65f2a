//! Finding the stretches of a block that have one shape.
//!
//! Sparse probes look for a shape. Where one is found it is followed both ways, by the far cheaper
//! question of whether that very shape still holds, and its edges are settled piece by piece. So
//! a stretch does not depend on which of its places a probe happens to hit.

use std::ops::Range;

use memchr::memmem;

use super::interface::Stretches;
use crate::arch::Cpu;
use crate::plan::Block;

/// Probes lie at most this far apart, so a file of this size among others is hit.
const STRIDE: usize = 56 << 10;
/// A shape holds at a place if most of so many bytes, and at least so many pieces, fit it.
const GLANCE: usize = 512;
const GLANCE_PIECES: usize = 3;
/// A stretch goes on over so many bytes that do not have its shape.
const LAPSE: usize = 48 << 10;
/// Less than this gains less than it costs to interrupt the text around it. Stretches that touch
/// count together.
const SHORTEST_RUN: usize = 16 << 10;
/// Stretches with less than this between them touch.
const NEAR: usize = 2 << 10;
/// Shorter repeats are what rows share anyway, and shorter offsets are runs.
const LONG_REPEAT: u64 = 256;
const FAR: u64 = 32 << 10;

/// What the bytes of a stretch have in common.
pub(super) trait Shape: Sized {
    /// How far apart it is checked, and about the shortest stretch that is worth a block.
    const STEP: usize = 16 << 10;
    /// A shorter rest goes with the stretch beside it.
    const SHORTEST_REST: usize = NEAR;
    /// Whether its blocks can copy from earlier ones. If not, repeats end a stretch.
    const HAS_HISTORY: bool = false;

    /// The next piece of `text` from `at` on, such as a row, and whether it fits. It ends after `at`.
    fn piece(&self, cpu: Cpu, text: &[u8], at: usize) -> (Range<usize>, bool);

    /// `STEP`, or more if pieces are long.
    fn step(&self) -> usize {
        Self::STEP
    }

    /// Whether it still holds at `at`, some way into its stretch.
    fn goes_on(&self, cpu: Cpu, text: &[u8], at: usize) -> bool {
        holds(self, cpu, text, at)
    }

    /// Whether the text at `at` plainly has another shape, which ends a stretch at once.
    fn is_ousted(&self, _cpu: Cpu, _text: &[u8], _at: usize) -> bool {
        false
    }
}

/// A shape of binary data, which shows in any window of a few hundred bytes.
pub(super) trait Texture: Copy + PartialEq {
    const WINDOW: usize;
    const STEP: usize = 16 << 10;
    /// Whether other data so seldom looks like it that one window tells.
    const IS_DISTINCT: bool = false;

    fn at(cpu: Cpu, text: &[u8], at: usize) -> Option<Self>;
}

impl<T: Texture> Shape for T {
    const STEP: usize = T::STEP;
    /// Floats are not parsed, so padding would cost its full length.
    const SHORTEST_REST: usize = 256;

    fn piece(&self, cpu: Cpu, text: &[u8], at: usize) -> (Range<usize>, bool) {
        let piece = at..text.len().min(at + T::WINDOW / 3);
        let around = at.saturating_sub(T::WINDOW / 3);
        let around = around.min(text.len().saturating_sub(T::WINDOW));
        (piece, T::at(cpu, text, around) == Some(*self))
    }

    fn goes_on(&self, cpu: Cpu, text: &[u8], at: usize) -> bool {
        match T::IS_DISTINCT {
            true => T::at(cpu, text, at) == Some(*self),
            false => holds(self, cpu, text, at),
        }
    }

    fn is_ousted(&self, cpu: Cpu, text: &[u8], at: usize) -> bool {
        T::at(cpu, text, at).is_some_and(|other| other != *self)
    }
}

/// How many bytes of `range` are in far repeats of at least `shortest` bytes.
pub(super) fn repeated(block: Block, range: Range<usize>, shortest: u64) -> usize {
    let first = block.range().start;
    let (mut done, end, mut sum) = (first + range.start, first + range.end, 0);
    let repeats = block.repeats_after(done).iter();
    for repeat in repeats.take_while(|repeat| block.local(repeat.start) < end) {
        if repeat.len() >= shortest && repeat.offset >= FAR {
            let start = block.local(repeat.start).max(done);
            done = block.local(repeat.end).min(end);
            sum += done - start;
        }
    }
    sum
}

/// How many bytes of the block repeat what came before it.
pub(super) fn repeated_from_before(block: Block) -> usize {
    let repeats = block.plan.repeats.iter();
    let earlier = repeats.filter(|repeat| repeat.start - block.plan.range.start < repeat.offset);
    earlier.map(|repeat| repeat.len() as usize).sum()
}

/// The texture that at least half of a text has.
pub(super) fn commonest<T: Texture>(cpu: Cpu, text: &[u8]) -> Option<T> {
    const SPOTS: usize = 16;
    let spots = (0..SPOTS).map(|spot| spot * (text.len().saturating_sub(T::WINDOW) / SPOTS));
    let found: Vec<_> = spots.filter_map(|at| T::at(cpu, text, at)).collect();
    let votes = |shape: &T| found.iter().filter(|&other| other == shape).count();
    (found.iter().copied().max_by_key(votes)).filter(|shape| 2 * votes(shape) >= SPOTS)
}

/// Whether most of the text just after `at` has the shape.
pub(super) fn holds(shape: &impl Shape, cpu: Cpu, text: &[u8], at: usize) -> bool {
    let (first, fits) = shape.piece(cpu, text, at);
    let (mut end, mut fitting) = (first.end, usize::from(fits) * first.len());
    let mut pieces = 1;
    while end < text.len() && (pieces < GLANCE_PIECES || end - first.start < GLANCE) {
        let (piece, fits) = shape.piece(cpu, text, end);
        fitting += usize::from(fits) * piece.len();
        (end, pieces) = (piece.end, pieces + 1);
    }
    2 * fitting > end - first.start
}

/// The stretches in `range` of the shapes that `probe` sees at a place of a text.
pub(super) fn find<S: Shape>(
    block: Block,
    range: Range<usize>,
    probe: impl Fn(Cpu, &[u8], usize) -> Option<S>,
) -> Stretches {
    if range.len() < SHORTEST_RUN || !S::HAS_HISTORY && block.plan.kernel.is_empty() {
        return Stretches::new();
    }
    let stretch_at = |at: usize, bounds: Range<usize>| {
        let (cpu, text) = (block.cpu, &block.content()[..bounds.end]);
        if at < bounds.start || at >= bounds.end || is_repeat::<S>(block, at) {
            return None;
        }
        let shape = probe(cpu, text, at).filter(|shape| holds(shape, cpu, text, at))?;
        let stretch = Follower {
            block,
            text,
            shape,
            from: at,
        };
        Some(stretch.start(bounds.start)..stretch.end()).filter(|found| found.len() >= S::STEP)
    };
    let stride = range.len().div_ceil(range.len().div_ceil(STRIDE).max(4));
    let (mut stretches, mut at) = (Stretches::new(), range.start + stride / 2);
    while at < range.end {
        let done = stretches.last().map_or(range.start, |last| last.end);
        let Some(found) = stretch_at(at, done..range.end) else {
            at += stride;
            continue;
        };
        // Short stretches come in runs, so both neighbours are probed too.
        let first = stretches.len();
        let before =
            |next: &Range<usize>| stretch_at(next.start.checked_sub(S::STEP)?, done..next.start);
        stretches.extend(std::iter::successors(Some(found), before));
        stretches[first..].reverse();
        at = stretches[stretches.len() - 1].end.max(at) + NEAR / 2;
    }
    joined_up(stretches, range, S::SHORTEST_REST)
}

/// The stretches that are in long enough runs, with the short rests beside them.
fn joined_up(mut stretches: Stretches, range: Range<usize>, shortest_rest: usize) -> Stretches {
    let mut next = range.end;
    for stretch in stretches.iter_mut().rev() {
        if next - stretch.end < shortest_rest {
            stretch.end = next;
        }
        if stretch.start - range.start < shortest_rest {
            stretch.start = range.start;
        }
        next = stretch.start;
    }
    let runs = stretches.chunk_by(|one, next| next.start - one.end < NEAR);
    let runs = runs.filter(|run| run[run.len() - 1].end - run[0].start >= SHORTEST_RUN);
    runs.flatten().cloned().collect()
}

/// What mostly repeats is left to the plain path, unless it is a run of equal rows: cheap anywhere.
fn is_repeat<S: Shape>(block: Block, at: usize) -> bool {
    let near = at..block.content().len().min(at + (16 << 10));
    let is_run = || {
        let spot = block.content()[at..].first_chunk::<256>();
        spot.is_some_and(|spot| memmem::find(&spot[1..], &spot[..64]).is_some())
    };
    !S::HAS_HISTORY && 2 * repeated(block, near.clone(), LONG_REPEAT) > near.len() && !is_run()
}

/// A shape, and a place where it holds.
struct Follower<'a, S> {
    block: Block<'a>,
    text: &'a [u8],
    shape: S,
    from: usize,
}

impl<S: Shape> Follower<'_, S> {
    /// The last of `places` where the shape holds, before it lapses for long.
    fn last_of(&self, places: impl Iterator<Item = usize>) -> usize {
        let (cpu, mut last) = (self.block.cpu, self.from);
        let lapse = LAPSE.max(2 * self.shape.step());
        for at in places {
            if !is_repeat::<S>(self.block, at) && self.shape.goes_on(cpu, self.text, at) {
                last = at;
            } else if at.abs_diff(last) >= lapse || self.shape.is_ousted(cpu, self.text, at) {
                break;
            }
        }
        last
    }

    /// The end of each piece in `range`, and by how much the bytes that fit then lead the others.
    fn leads(&self, range: Range<usize>) -> impl Iterator<Item = (i64, Range<usize>)> {
        let (mut at, mut lead) = (range.start, 0);
        std::iter::from_fn(move || {
            let (piece, fits) =
                (at < range.end).then(|| self.shape.piece(self.block.cpu, self.text, at))?;
            let fitting = usize::from(fits) * piece.len();
            lead += 2 * fitting as i64 - (piece.end - at) as i64;
            at = piece.end;
            Some((lead, piece.end - fitting..piece.end))
        })
    }

    fn end(&self) -> usize {
        let last = self.last_of(
            (self.from..self.text.len())
                .step_by(self.shape.step())
                .skip(1),
        );
        let leads = self.leads(last..self.text.len().min(last + 2 * self.shape.step()));
        let best = leads.max_by_key(|(lead, _)| *lead);
        best.map_or(last, |(_, piece)| piece.end)
    }

    fn start(&self, least: usize) -> usize {
        let first = self.last_of(
            (least..self.from + 1)
                .rev()
                .step_by(self.shape.step())
                .skip(1),
        );
        let leads = self.leads(first.saturating_sub(2 * self.shape.step()).max(least)..first + 1);
        let worst = leads.min_by_key(|(lead, piece)| lead - piece.len() as i64);
        worst.map_or(first, |(_, piece)| piece.start)
    }
}
