//! The one place that decides what a block becomes.

use super::counters::looks_like_counters;
use crate::arch::specialize;
use crate::base::stash::Stash;
use crate::format::block::BlockKind;
use crate::format::compact::CompactWriter;
use crate::level::{Level, Strategy};
use crate::plain::PlainWriter;
use crate::plan::Block;
use crate::transform::{self, Writing};

/// Blocks up to this size are parsed as a whole, and are mostly compact.
const SMALL_BLOCK: usize = 32 << 10;
/// From this size on, an optimal parse tries a chunk as well.
const TRY_CHUNK_FROM: usize = 2 << 10;

/// Fills the empty `payload`, unless the block is to be stored. `last` says that it ends its frame.
pub(super) fn encode(
    block: Block,
    last: bool,
    mut writing: Writing,
    payload: &mut Vec<u8>,
) -> BlockKind {
    let len = block.content().len();
    if len == 0 {
        return BlockKind::Stored;
    }
    if let Some(kind) = transform::write(true, block, &mut writing, payload) {
        return kind;
    }
    let kind = if len <= SMALL_BLOCK {
        encode_small(block, last, writing, payload)
    } else {
        // Nothing from here on depends on other blocks, so none need wait for this one.
        writing.turn = None;
        encode_large(block, writing, payload)
    };
    if payload.len() < stored_unless_below(len) {
        kind
    } else {
        BlockKind::Stored
    }
}

/// A coded block also states its payload's size, so it must save more than that takes.
fn stored_unless_below(content_len: usize) -> usize {
    content_len.saturating_sub(content_len.max(1).ilog2() as usize / 7 + 1)
}

fn encode_small(block: Block, last: bool, writing: Writing, payload: &mut Vec<u8>) -> BlockKind {
    let (len, level) = (block.content().len(), writing.level);
    let (parsed, chunks) = writing.plain.parse_small(block, level);
    let (mut kind, mut to_beat) = (BlockKind::Stored, stored_unless_below(len));
    let mut chunk = Vec::new();
    if last && len >= TRY_CHUNK_FROM && matches!(level.strategy, Strategy::Optimal(_)) {
        chunks.write(block.cpu, parsed, level.effort, &mut chunk);
        (kind, to_beat) = (BlockKind::Chunks, to_beat.min(chunk.len()));
    }
    let mut state = writing.turn.as_ref().expect("the turn is kept").wait();
    let compact = state.get(CompactWriter::default);
    if specialize!(block.cpu, || compact.write(
        parsed.text,
        parsed.phrases,
        last,
        to_beat,
        payload
    )) {
        return BlockKind::Compact;
    }
    *payload = chunk;
    kind
}

fn encode_large(block: Block, mut writing: Writing, payload: &mut Vec<u8>) -> BlockKind {
    let is_noise = block.plan.kernel.is_empty() && block.plan.repeats.is_empty();
    if is_noise {
        return BlockKind::Stored;
    }
    let mut kind = encode_at_level(block, &mut writing, payload);
    if looks_like_counters(block.content()) {
        // Trying them is the only way to be sure that no lower level does better here.
        for level in (1..writing.level.number).map(Level::new) {
            let mut lower = Writing {
                level: level.in_version(writing.level.version),
                plain: &mut PlainWriter::default(),
                scratch: &mut Stash::default(),
                turn: None,
                ..writing
            };
            let mut other = Vec::new();
            let other_kind = encode_at_level(block, &mut lower, &mut other);
            if other.len() < payload.len() {
                (kind, *payload) = (other_kind, other);
            }
        }
    }
    kind
}

fn encode_at_level(block: Block, writing: &mut Writing, payload: &mut Vec<u8>) -> BlockKind {
    transform::write(false, block, writing, payload).unwrap_or_else(|| {
        (writing.plain).write(block, writing.level, writing.threads, payload);
        BlockKind::Chunks
    })
}
