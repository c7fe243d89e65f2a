//! Blocks that are mostly runs of one byte, such as sparse flags and masks.
//!
//! Any two runs match each other, so a parser pays for a new offset at each, where none is needed.

use crate::base::compare::common_prefix;
use crate::format::chunk::ChunkWriter;
use crate::level::Level;
use crate::plan::Block;
use crate::window::BytePhrase;

const PIECES: usize = 8;
const PIECE: usize = 256;
/// A shorter run is cheaper as literals.
const SHORTEST_RUN: usize = 4;
const UNIT: usize = 1 << 20;

/// The block's chunk list with no phrases but its runs, if that takes under `most` bytes.
pub(super) fn encode_below(block: Block, level: Level, most: usize) -> Option<Vec<u8>> {
    if !is_mostly_runs(block.content()) {
        return None;
    }
    let (mut chunks, mut phrases, mut out) = (ChunkWriter::default(), Vec::new(), Vec::new());
    let (range, mut literals) = (block.range(), 0);
    for start in range.clone().step_by(UNIT) {
        let unit = start..range.end.min(start + UNIT);
        let text = &block.text[unit.clone()];
        let (mut anchor, mut at) = (0, 1);
        phrases.clear();
        while at + SHORTEST_RUN <= text.len() {
            if text[at..at + SHORTEST_RUN] == [text[at - 1]; SHORTEST_RUN] {
                let length = common_prefix(block.cpu, &text[at..], &text[at - 1..]);
                phrases.push(BytePhrase {
                    literals: (at - anchor) as u32,
                    length: length as u32,
                    offset: 1,
                });
                (anchor, at) = (at + length, at + length);
            }
            (at, literals) = (at + 1, literals + 1);
            // They will hardly take less than a bit each.
            if literals / 8 > most {
                return None;
            }
        }
        chunks.write(
            block.cpu,
            block.parsed(unit, &phrases),
            level.effort,
            &mut out,
        );
    }
    (out.len() < most).then_some(out)
}

fn is_mostly_runs(text: &[u8]) -> bool {
    let parts = text.chunks_exact((text.len() / PIECES).max(2 * PIECE));
    let is_runs = |part: &&[u8]| {
        let pairs = part[part.len() / 2..][..PIECE].windows(2);
        4 * pairs.filter(|pair| pair[0] == pair[1]).count() > 3 * PIECE
    };
    4 * parts.filter(is_runs).count() > 3 * PIECES
}
