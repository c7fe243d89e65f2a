//! The one place that decides what a block becomes.
//!
//! Each transform in turn finds its stretches in what the earlier ones have left, and takes or
//! declines them by a sample. Only a close call is coded both ways. The rest is parsed.

use std::cell::OnceCell;
use std::ops::Range;

use super::parts::{EARLIER_PER_BYTE, Part, indexable, plan_of, uncovered};
use super::small::{Lent, SMALL_BLOCK, stored_unless_below};
use super::{lower, runs};
use crate::base::memory;
use crate::base::stash::Stash;
use crate::format::block::BlockKind;
use crate::level::{Level, Strategy};
use crate::plain::PlainWriter;
use crate::plan::{Block, Repeat, STEP};
use crate::transform::{self, Transform, Verdict, Writing};

/// What cutting a stretch out of a block costs at most: two more headers, and codes that start afresh.
const CUT_COST: usize = 1 << 10;

/// Fills the empty `payload`, unless the block is to be stored. `last` says that it ends its frame.
/// If the block is cut into several, that holds for the last, and the others go to `leading`.
pub(super) fn encode(
    block: Block,
    last: bool,
    mut writing: Writing,
    leading: &mut Vec<Part>,
    payload: &mut Vec<u8>,
) -> BlockKind {
    let (len, level, writing) = (block.content().len(), writing.level, &mut writing);
    if len == 0 {
        return BlockKind::Stored;
    }
    take_stretches(block, 0..len, true, writing, leading);
    let is_small = len <= SMALL_BLOCK;
    if !leading.is_empty() || !is_small && !is_between_flushes(block, level) {
        // Nothing from here on depends on other blocks, so none need wait for this one.
        writing.turn = None;
    }
    if !is_small {
        take_stretches(block, 0..len, false, writing, leading);
    }
    if !leading.is_empty() || indexable(block.plan, 0..len, level).len() > 1 {
        take_rest(block, 0..len, writing, leading);
    }
    if let Some(part) = leading.pop() {
        memory::append(payload, &part.payload);
        return part.kind;
    }
    let kind = if writing.turn.is_some() {
        let filtered = (!is_small).then(|| first_filter(block, writing, payload));
        (filtered.flatten()).unwrap_or_else(|| encode_small(block, last, writing, payload))
    } else {
        encode_large(block, writing, payload)
    };
    if payload.len() < stored_unless_below(len) {
        kind
    } else {
        BlockKind::Stored
    }
}

/// Adds to `parts` the stretches in `range` of the transforms that are `chained`, or of the others.
fn take_stretches(
    block: Block,
    range: Range<usize>,
    chained: bool,
    writing: &mut Writing,
    parts: &mut Vec<Part>,
) {
    let level = writing.level;
    for transform in transform::of_level(level).filter(|each| each.chained == chained) {
        let Some(finder) = &transform.finder else {
            continue;
        };
        let free = uncovered(parts, range.clone()).into_iter();
        let found: Vec<_> = free
            .flat_map(|free| (finder.find)(block, free, level))
            .collect();
        for (index, stretch) in found.iter().cloned().enumerate() {
            writing.keeps_turn = index + 1 < found.len();
            parts.extend(match chained {
                true => encode_chained(block, stretch, transform, writing),
                false => encode_stretch(block, stretch, transform, writing),
            });
        }
        parts.sort_by_key(|part| part.range.start);
    }
}

/// Adds to `parts` all of `range` that they lack.
fn take_rest(block: Block, range: Range<usize>, writing: &mut Writing, parts: &mut Vec<Part>) {
    for rest in uncovered(parts, range) {
        parts.extend(encode_usual(block, rest, writing));
    }
    parts.sort_by_key(|part| part.range.start);
}

/// Codes a block from what the frame's earlier ones have left, and so in its turn.
fn encode_small(
    block: Block,
    last: bool,
    writing: &mut Writing,
    payload: &mut Vec<u8>,
) -> BlockKind {
    let mut state = writing.turn.as_ref().expect("the turn is kept").wait();
    let small = state.get(Lent::default).get_or_insert_default();
    small.encode(block, (writing.level, last), writing.plain, payload)
}

/// Whether an index would be mostly of text that earlier blocks have had in theirs.
fn is_between_flushes(block: Block, level: Level) -> bool {
    block.plan.follows_flush
        && block.content().len() < STEP
        && matches!(level.strategy, Strategy::Optimal(_))
        && !block.plan.kernel.is_empty()
}

/// A chained transform compares sizes itself, since later blocks must know the outcome in turn.
fn encode_chained(
    block: Block,
    range: Range<usize>,
    transform: &Transform,
    writing: &mut Writing,
) -> Vec<Part> {
    let (unchained, level, threads) =
        (OnceCell::<Vec<Part>>::new(), writing.level, writing.threads);
    let encode_unchained = || {
        let (plain, scratch) = (&mut PlainWriter::default(), &mut Stash::default());
        // Among so few letters the quickest parsers take chance matches for the true ones.
        let level = match level.number < 3 && is_mostly_repeats(block) {
            true => Level::new(3).limited_as(level),
            false => level,
        };
        let (fresh, mut parts) = (
            &mut Writing::new(level, threads, plain, scratch, None),
            Vec::new(),
        );
        take_stretches(block, range.clone(), false, fresh, &mut parts);
        take_rest(block, range.clone(), fresh, &mut parts);
        parts
    };
    let mut contest = Writing {
        rival: &|| total_size(unchained.get_or_init(encode_unchained)),
        turn: writing.turn.take(),
        plain: writing.plain,
        scratch: writing.scratch,
        ..*writing
    };
    let offered = offer(block, range.clone(), transform, &mut contest);
    writing.turn = contest.turn;
    match offered {
        Some((part, _)) => vec![part],
        // A small block, and one between flushes, are still better off in turn.
        None if range.len() <= SMALL_BLOCK || is_between_flushes(block, level) => Vec::new(),
        None => unchained.into_inner().unwrap_or_default(),
    }
}

fn is_mostly_repeats(block: Block) -> bool {
    let repeated: u64 = block.plan.repeats.iter().map(Repeat::len).sum();
    3 * repeated > block.content().len() as u64
}

/// No parts if the stretch is better left with its neighbours.
fn encode_stretch(
    block: Block,
    range: Range<usize>,
    transform: &Transform,
    writing: &mut Writing,
) -> Vec<Part> {
    let Some((part, verdict)) = offer(block, range.clone(), transform, writing) else {
        return Vec::new();
    };
    let is_whole = range.len() == block.content().len();
    let cost = part.size() + usize::from(!is_whole) * CUT_COST.min(part.size() / 32);
    if cost >= stored_unless_below(range.len()) {
        return Vec::new();
    }
    if verdict == Verdict::Doubtful || block.is_patch() {
        let usual = encode_usual(block, range.clone(), writing);
        if total_size(&usual) <= cost {
            // A long stretch is not parsed once more just to join its neighbours.
            let is_kept = is_whole || range.len() > STEP;
            return if is_kept { usual } else { Vec::new() };
        }
    }
    vec![part]
}

fn offer(
    block: Block,
    range: Range<usize>,
    transform: &Transform,
    writing: &mut Writing,
) -> Option<(Part, Verdict)> {
    let is_whole = range.len() == block.content().len();
    let plan = (!is_whole).then(|| plan_of(block.plan, range.clone(), writing.level));
    let plan = plan.as_ref().unwrap_or(block.plan);
    let stretch = Block::new(block.cpu, plan, block.history, block.reference);
    let mut payload = Vec::new();
    let (kind, verdict) = transform::offer(transform, stretch, writing, &mut payload)?;
    let part = Part {
        kind,
        range,
        payload,
    };
    Some((part, verdict))
}

fn total_size(parts: &[Part]) -> usize {
    parts.iter().map(Part::size).sum()
}

/// Codes some of a block as if no transform had asked for it.
fn encode_usual(block: Block, range: Range<usize>, writing: &mut Writing) -> Vec<Part> {
    let level = writing.level;
    let encode = |range: Range<usize>| {
        let (plan, mut payload) = (plan_of(block.plan, range.clone(), level), Vec::new());
        let is_whole = range.len() == block.content().len();
        let plan = if is_whole { block.plan } else { &plan };
        let part = Block::new(block.cpu, plan, block.history, block.reference);
        // A part is searched as well as it would be in the whole. A sparse one sees to that itself.
        writing.level = match block.is_sparse() && !part.is_sparse() {
            true => level.for_sparse_block(),
            false => level,
        };
        if !is_whole {
            writing.level.lookback = writing.level.lookback.min(EARLIER_PER_BYTE * range.len());
        }
        let mut kind = encode_large(part, writing, &mut payload);
        if payload.len() >= stored_unless_below(range.len()) {
            (kind, payload) = (BlockKind::Stored, Vec::new());
        }
        Part {
            kind,
            range,
            payload,
        }
    };
    let parts = indexable(block.plan, range, level)
        .into_iter()
        .map(encode)
        .collect();
    writing.level = level;
    parts
}

fn encode_large(block: Block, writing: &mut Writing, payload: &mut Vec<u8>) -> BlockKind {
    let is_noise = block.plan.kernel.is_empty() && block.plan.repeats.is_empty();
    if is_noise {
        return BlockKind::Stored;
    }
    let mut kind = encode_at_level(block, writing, payload);
    for level in lower::worth_trying(block, writing.level, |sample, level| {
        encode_afresh(sample, level, writing).1.len()
    }) {
        let (other_kind, other) = encode_afresh(block, level, writing);
        if other.len() < payload.len() {
            (kind, *payload) = (other_kind, other);
        }
    }
    if let Some(other) = runs::encode_below(block, writing.level, payload.len()) {
        (kind, *payload) = (BlockKind::Chunks, other);
    }
    kind
}

/// Codes a block at another level, and leaves this thread's tables as they are.
fn encode_afresh(block: Block, level: Level, writing: &Writing) -> (BlockKind, Vec<u8>) {
    let (plain, scratch) = (&mut PlainWriter::default(), &mut Stash::default());
    let mut fresh = Writing::new(level, writing.threads, plain, scratch, None);
    let mut payload = Vec::new();
    (encode_at_level(block, &mut fresh, &mut payload), payload)
}

fn encode_at_level(block: Block, writing: &mut Writing, payload: &mut Vec<u8>) -> BlockKind {
    if !block.is_patch()
        && let Some(kind) = first_filter(block, writing, payload)
    {
        return kind;
    }
    (writing.plain).write(block, writing.level, writing.threads, payload);
    let mut kind = BlockKind::Chunks;
    for transform in filters(writing.level).filter(|_| block.is_patch()) {
        let mut other = Vec::new();
        if let Some((other_kind, _)) = transform::offer(transform, block, writing, &mut other)
            && other.len() < payload.len()
        {
            (kind, *payload) = (other_kind, other);
        }
    }
    kind
}

fn filters(level: Level) -> impl Iterator<Item = &'static Transform> {
    transform::of_level(level).filter(|each| each.finder.is_none())
}

/// If a filter takes the block, its payload has been appended.
fn first_filter(block: Block, writing: &mut Writing, payload: &mut Vec<u8>) -> Option<BlockKind> {
    let level = writing.level;
    let offer = |filter| transform::offer(filter, block, writing, payload);
    filters(level).find_map(offer).map(|(kind, _)| kind)
}
