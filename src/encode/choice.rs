//! The one place that decides what a block becomes.

use std::cell::OnceCell;
use std::ops::Range;

use super::lower;
use super::parts::{Part, indexable, plan_of};
use super::small::{Lent, SMALL_BLOCK, stored_unless_below};
use crate::base::memory;
use crate::base::stash::Stash;
use crate::base::threads::Threads;
use crate::format::block::BlockKind;
use crate::level::{Level, Strategy};
use crate::plain::PlainWriter;
use crate::plan::{Block, STEP};
use crate::transform::{self, Transform, Verdict, Writing};

/// What cutting a stretch out of a block costs: two more headers, and codes that start afresh.
const CUT_TOLL: usize = 1 << 10;

/// Fills the empty `payload`, unless the block is to be stored. `last` says that it ends its frame.
/// If the block is cut into several, that holds for the last, and the others go to `leading`.
pub(super) fn encode(
    block: Block,
    last: bool,
    writing: Writing,
    leading: &mut Vec<Part>,
    payload: &mut Vec<u8>,
) -> BlockKind {
    let len = block.content().len();
    if len == 0 {
        return BlockKind::Stored;
    }
    let (tried, level, threads) = (OnceCell::new(), writing.level, writing.threads);
    let rival = &|| {
        let parts = tried.get_or_init(|| encode_unchained(block, level, threads));
        parts.iter().map(Part::size).sum()
    };
    let mut writing = Writing { rival, ..writing };
    if let Some(kind) = transform::write(true, block, &mut writing, payload) {
        return kind;
    }
    let kind = if len <= SMALL_BLOCK {
        encode_small(block, last, &mut writing, payload)
    } else {
        if !is_between_flushes(block, writing.level) {
            // Nothing from here on depends on other blocks, so none need wait for this one.
            writing.turn = None;
        }
        *leading = match tried.get() {
            Some(parts) => parts.clone(),
            None => encode_parts(block, &mut writing),
        };
        if let Some(part) = leading.pop() {
            memory::append(payload, &part.payload);
            return part.kind;
        }
        if writing.turn.is_some() {
            let transformed = transform::write(false, block, &mut writing, payload);
            transformed.unwrap_or_else(|| encode_small(block, last, &mut writing, payload))
        } else {
            encode_large(block, &mut writing, payload)
        }
    };
    if payload.len() < stored_unless_below(len) {
        kind
    } else {
        BlockKind::Stored
    }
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

/// All parts of the block, if no chained transform takes it.
fn encode_unchained(block: Block, level: Level, threads: &Threads) -> Vec<Part> {
    let writing = &mut Writing {
        level,
        threads,
        plain: &mut PlainWriter::default(),
        scratch: &mut Stash::default(),
        turn: None,
        rival: &|| usize::MAX,
    };
    match encode_parts(block, writing) {
        parts if parts.is_empty() => encode_usual(block, 0..block.content().len(), writing),
        parts => parts,
    }
}

/// Whether an index would be mostly of text that earlier blocks have had in theirs.
fn is_between_flushes(block: Block, level: Level) -> bool {
    block.plan.follows_flush
        && block.content().len() < STEP
        && matches!(level.strategy, Strategy::Optimal(_))
        && !block.plan.kernel.is_empty()
}

/// All parts of the block, or none if it is to stay whole and no transform takes a stretch of it.
fn encode_parts(block: Block, writing: &mut Writing) -> Vec<Part> {
    let (mut parts, mut done, len) = (Vec::new(), 0, block.content().len());
    for (range, transform) in transform::stretches(block, writing.level) {
        // The edges of neighbours overlap a little.
        let range = range.start.max(done)..range.end;
        if range.len() >= SMALL_BLOCK / 2
            && let Some(coded) = encode_stretch(block, range.clone(), transform, writing)
        {
            parts.extend(encode_usual(block, done..range.start, writing));
            parts.extend(coded);
            done = range.end;
        }
    }
    if done > 0 || indexable(block.plan, 0..len, writing.level).len() > 1 {
        parts.extend(encode_usual(block, done..len, writing));
    }
    parts
}

fn encode_stretch(
    block: Block,
    range: Range<usize>,
    transform: &Transform,
    writing: &mut Writing,
) -> Option<Vec<Part>> {
    let (plan, mut payload) = (
        plan_of(block.plan, range.clone(), writing.level),
        Vec::new(),
    );
    let stretch = Block::new(block.cpu, &plan, block.history, block.reference);
    let (kind, verdict) = transform::offer(transform, stretch, writing, &mut payload)?;
    let is_whole = range.len() == block.content().len();
    let cost = payload.len() + if is_whole { 0 } else { CUT_TOLL };
    if cost >= stored_unless_below(range.len()) {
        return None;
    }
    if verdict == Verdict::Doubtful || block.is_patch() {
        let usual = encode_usual(block, range.clone(), writing);
        if usual.iter().map(Part::size).sum::<usize>() <= cost {
            return is_whole.then_some(usual);
        }
    }
    Some(vec![Part {
        kind,
        range,
        payload,
    }])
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
    kind
}

/// Codes a block at another level, and leaves this thread's tables as they are.
fn encode_afresh(block: Block, level: Level, writing: &Writing) -> (BlockKind, Vec<u8>) {
    let mut fresh = Writing {
        level,
        plain: &mut PlainWriter::default(),
        scratch: &mut Stash::default(),
        turn: None,
        ..*writing
    };
    let mut payload = Vec::new();
    (encode_at_level(block, &mut fresh, &mut payload), payload)
}

fn encode_at_level(block: Block, writing: &mut Writing, payload: &mut Vec<u8>) -> BlockKind {
    if !block.is_patch()
        && let Some(kind) = transform::write(false, block, writing, payload)
    {
        return kind;
    }
    (writing.plain).write(block, writing.level, writing.threads, payload);
    let mut kind = BlockKind::Chunks;
    for transform in transform::whole_block(false, writing.level).filter(|_| block.is_patch()) {
        let mut other = Vec::new();
        if let Some((other_kind, _)) = transform::offer(transform, block, writing, &mut other)
            && other.len() < payload.len()
        {
            (kind, *payload) = (other_kind, other);
        }
    }
    kind
}
