//! Finding the stretches of a block that have one shape, by a few small probes.

use std::ops::Range;

use super::interface::Stretches;
use crate::arch::Cpu;
use crate::plan::Block;

/// Probes lie at most this far apart. Each takes about a thousandth of the time to code as much.
const STRIDE: usize = 128 << 10;
/// A stretch's edge is found to within this, and a rest this short goes with the stretch.
const EDGE: usize = 2 << 10;
const SHORTEST_REST: usize = 16 << 10;
/// A stretch goes on over so many probes that show no shape.
const LAPSES: usize = 2;
/// Shorter repeats are what rows share anyway, and shorter offsets are runs.
const LONG_REPEAT: u64 = 256;
const FAR: u64 = 32 << 10;

/// What a probe can tell of the bytes at one place.
pub(super) trait Shape: Copy {
    fn at(cpu: Cpu, text: &[u8], at: usize) -> Option<Self>;
    fn goes_on_as(self, next: Self) -> bool;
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

/// The shape that at least half of a text has.
pub(super) fn commonest<S: Shape + PartialEq>(cpu: Cpu, text: &[u8]) -> Option<S> {
    const SPOTS: usize = 16;
    let spots = (0..SPOTS).map(|spot| spot * (text.len() / SPOTS));
    let found: Vec<_> = spots.filter_map(|at| S::at(cpu, text, at)).collect();
    let votes = |shape: &S| found.iter().filter(|&other| other == shape).count();
    (found.iter().copied().max_by_key(votes)).filter(|shape| 2 * votes(shape) >= SPOTS)
}

/// The stretches where at least two probes agree. What mostly repeats is left to the plain path.
/// One that is longer than `longest` is cut evenly.
pub(super) fn find<S: Shape>(block: Block, longest: usize) -> Stretches {
    let (cpu, text) = (block.cpu, block.content());
    let count = text.len().div_ceil(STRIDE).max(4);
    let stride = text.len() / count;
    let shape_at = |at: usize, span: usize| {
        let shape = S::at(cpu, text, at)?;
        let near = at..text.len().min(at + span);
        (3 * repeated(block, near.clone(), LONG_REPEAT) < near.len()).then_some(shape)
    };
    // Between a place that has the shape and one that has not.
    let edge = |shape: S, mut inside: usize, mut outside: usize| {
        while inside.abs_diff(outside) > EDGE {
            let middle = inside.midpoint(outside);
            match shape_at(middle, 2 * EDGE) {
                Some(found) if shape.goes_on_as(found) => inside = middle,
                _ => outside = middle,
            }
        }
        (inside, outside)
    };
    let mut stretches = Stretches::new();
    if block.plan.kernel.is_empty() {
        return stretches;
    }
    let mut index = 0;
    while index < count {
        let (first, shape) = (index, shape_at(index * stride, stride));
        index += 1;
        let Some(shape) = shape else { continue };
        let mut next = index;
        while next < count && next - index <= LAPSES {
            match shape_at(next * stride, stride) {
                Some(found) if shape.goes_on_as(found) => index = next + 1,
                _ => {}
            }
            next += 1;
        }
        if index - first < 2 {
            continue;
        }
        let done = stretches.last().map_or(0, |last| last.end);
        let before = (first.saturating_sub(LAPSES) * stride).clamp(done, text.len());
        let start = edge(shape, (first * stride).max(done), before).0;
        let after = text
            .len()
            .min((index + usize::from(index + 1 >= count)) * stride + count);
        let end = edge(shape, (index - 1) * stride, after).1;
        let start = if start < done + SHORTEST_REST {
            done
        } else {
            start
        };
        let end = if text.len() - end < SHORTEST_REST {
            text.len()
        } else {
            end
        };
        let share = (end - start).div_ceil((end - start).div_ceil(longest).max(1));
        let starts = (start..end).step_by(share.max(1));
        stretches.extend(starts.map(|start| start..end.min(start + share)));
    }
    stretches
}
