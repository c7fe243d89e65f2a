//! Sends the blocks of a frame that hold DNA through the sequence coder.

use super::worker::{Settings, Worker};
use crate::parse::sequence::SequenceEncoder;
use crate::parse::{Block, Level};
use crate::text::sequence::looks_like_sequence;

/// A priced parse gains nothing on a shorter side string.
const PRICED_SIDE: usize = 1 << 10;
/// A long repeat costs the ordinary coder about as much as this many new bytes.
const REPEAT_WEIGHT: u64 = 16;

pub(super) struct SequenceBlocks {
    level: u32,
    window: u64,
    /// Made for the first block that needs it.
    encoder: Option<Box<SequenceEncoder>>,
}

impl SequenceBlocks {
    pub(super) fn new(level: u32, window: u64) -> Self {
        Self {
            level,
            window,
            encoder: None,
        }
    }

    /// Whether to offer a block to `encode`. Sequence blocks cannot copy from a reference.
    pub(super) fn suits(block: Block) -> bool {
        block.reference.is_none() && looks_like_sequence(block.content())
    }

    /// Appends a sequence payload, unless the block is better coded otherwise. Blocks must come
    /// in order.
    pub(super) fn encode(&mut self, block: Block, worker: &mut Worker, out: &mut Vec<u8>) -> bool {
        let (level, window, content) = (self.level, self.window, block.content());
        let mut pack_side = |side: &[u8], out: &mut Vec<u8>| {
            let level = Level::new(if side.len() < PRICED_SIDE { 1 } else { level });
            worker.write_alone(
                block.cpu,
                side,
                Settings {
                    level,
                    parallel: false,
                },
                out,
            );
        };
        // Side strings have no history, so they must not outweigh all that is new in the block.
        let repeats = block.plan.repeats.iter();
        let saved: u64 = repeats
            .map(|repeat| repeat.len().saturating_sub(REPEAT_WEIGHT))
            .sum();
        let most_sides = content.len().saturating_sub(saved as usize);
        let encoder = self
            .encoder
            .get_or_insert_with(|| Box::new(SequenceEncoder::new(level, window)));
        encoder.encode(block.cpu, content, most_sides, &mut pack_side, out)
    }
}
