//! Which lower levels might code a block better than its own.
//!
//! Where short strings recur by chance, as in numbers, a parse settles into one of a few patterns
//! whose sizes differ widely. Which one it finds is luck: more effort does not make a better one
//! likelier, and only trying can tell.

use super::parts::plan_of;
use crate::entropy::histogram;
use crate::level::Level;
use crate::plan::Block;
use crate::plan::kernel::total_len;

/// Levels above this one have time to doubt any block.
const DEFAULT: u32 = 6;
/// The first level with an optimal parse.
const FIRST_OPTIMAL: u32 = 5;
/// A kernel up to this size is a parse or two, whose luck neither evens out nor shows in a sample.
const ALL_LUCK: u64 = 2 << 20;
/// A sample is large enough for a filter if the block allows, and is not worth taking if tiny.
const SAMPLES: std::ops::Range<usize> = 16 << 10..128 << 10;
const PIECES: usize = 8;
const PIECE: usize = 256;
const LONGEST_RECORD: usize = 24;

/// `size` codes a sample at a level.
pub(super) fn worth_trying(
    block: Block,
    own: Level,
    size: impl Fn(Block, Level) -> usize,
) -> Vec<Level> {
    let lower = |lowest| (lowest..own.number).map(|number| Level::new(number).limited_as(own));
    let (text, has_time) = (block.content(), own.number > DEFAULT);
    if own.number == 1 || looks_like_counters(text) {
        return lower(1).collect();
    }
    let is_chancy = is_chancy(text, if has_time { 5 } else { 3 });
    let lowest = match own.number {
        ..FIRST_OPTIMAL => 1,
        FIRST_OPTIMAL => FIRST_OPTIMAL - 1,
        _ if is_chancy => FIRST_OPTIMAL,
        _ => DEFAULT,
    };
    if is_chancy && has_time && total_len(&block.plan.kernel) <= ALL_LUCK {
        return lower(lowest).collect();
    }
    let len = SAMPLES.end.min(text.len() / if has_time { 2 } else { 16 });
    if len < SAMPLES.start || !(is_chancy || has_time) {
        return Vec::new();
    }
    let start = (text.len() - len) / 2;
    let mut plan = plan_of(block.plan, start..start + len, own);
    (plan.earlier, plan.follows_flush) = (Vec::new(), false);
    let sample = Block::new(block.cpu, &plan, block.history, block.reference);
    let to_beat = size(sample, own) * 995 / 1000;
    let mut better: Vec<_> = lower(lowest)
        .filter(|&level| size(sample, level) < to_beat)
        .collect();
    // Once a fast level is seen to be misled, the others are cheap to try, and a sample ranks them badly.
    if own.number < FIRST_OPTIMAL && !better.is_empty() {
        better = lower(lowest).collect();
    }
    better
}

/// Whether one byte in `share` is a digit, or the text has no more letters than hexadecimal.
fn is_chancy(text: &[u8], share: usize) -> bool {
    let parts = text.chunks_exact((text.len() / PIECES).max(2 * PIECE));
    let sample: Vec<u8> = parts
        .flat_map(|part| &part[part.len() / 2..][..PIECE])
        .copied()
        .collect();
    let counts = histogram(&sample);
    let digits: u32 = counts[usize::from(b'0')..=usize::from(b'9')].iter().sum();
    share * digits as usize > sample.len()
        || counts.iter().filter(|&&count| count > 0).count() <= 16
}

/// Whether most of the text is digits that mostly equal those of the record before.
fn looks_like_counters(text: &[u8]) -> bool {
    let counts = |part: &[u8]| {
        let piece = &part[part.len() / 2..][..PIECE + LONGEST_RECORD];
        let digits = piece[..PIECE]
            .iter()
            .filter(|byte| byte.is_ascii_digit())
            .count();
        let equal_at = |lag| {
            piece[..PIECE]
                .iter()
                .zip(&piece[lag..])
                .filter(|(a, b)| a == b)
                .count()
        };
        3 * digits > 2 * PIECE && (2..=LONGEST_RECORD).any(|lag| 2 * equal_at(lag) > PIECE)
    };
    let part = text.len() / PIECES;
    part >= 2 * (PIECE + LONGEST_RECORD)
        && 2 * text.chunks_exact(part).filter(|part| counts(part)).count() > PIECES
}
