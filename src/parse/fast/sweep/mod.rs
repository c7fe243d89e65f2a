//! The parse of levels 1 to 4: a few passes over each small tile of text.
//!
//! A greedy loop waits for each table entry and each source, and mispredicts a branch for each
//! match. Here the passes that find matches wait on no load, and do not branch on the text:
//!
//! 1. `proposals` chooses samples, and swaps each into a hash table or two, which propose offsets.
//! 2. `matches` measures each new offset in both directions.
//! 3. `quick` picks among the matches by a rule that vector code can work out, or `careful` weighs
//!    them one phrase at a time.
//!
//! The price is work at positions inside a match, which a greedy loop skips. It is not lost: it
//! finds other sources, so that one table does about as well as a lazy search.

mod careful;
mod listing;
mod matches;
mod proposals;
mod quick;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::state::Parse;
use crate::arch::{Cpu, specialize};
use crate::level::{Choice, Sweep};
use crate::plan::rows::clear;
use listing::TILE;
use matches::Matches;
use proposals::{BEHIND, Proposals};
use quick::QuickChoice;

/// Sources farther than this are seldom still in a table, and would be slow to load.
const REACH: usize = 4 << 20;
/// A quick choice passes over one more tile for every four without a match, up to this many.
const MOST_SKIPPED: usize = 7;

#[derive(bytemuck::Zeroable)]
struct Lists {
    proposals: Proposals,
    matches: Matches,
    quick: QuickChoice,
}

#[derive(Default)]
pub(super) struct Sweeper {
    tables: Vec<u32>,
    lists: Option<Box<Lists>>,
}

impl Sweeper {
    /// Gives it tables for `1 << size_bits` bytes that hold the `earlier` text, which has eight
    /// bytes after it.
    pub(super) fn reset(
        &mut self,
        cpu: Cpu,
        (sweep, size_bits): (Sweep, u32),
        text: &[u8],
        earlier: Range<usize>,
    ) {
        let bits = sweep.table_bits.min(size_bits);
        clear(&mut self.tables, sweep.hashed.len() << bits);
        let lists = self.lists.get_or_insert_with(bytemuck::zeroed_box);
        for start in earlier.clone().step_by(tile_len(sweep)) {
            let tile = start..earlier.end.min(start + tile_len(sweep));
            (lists.proposals).make(cpu, sweep, &mut self.tables, text, tile);
        }
    }

    /// Adds the phrases that start in `gap`, which has eight bytes after it.
    pub(super) fn parse(&mut self, sweep: Sweep, parse: &mut Parse, gap: Range<usize>) {
        let Lists {
            proposals,
            matches,
            quick,
        } = self.lists.as_deref_mut().expect("it has been reset");
        let (cpu, text) = (parse.block.cpu, parse.text);
        let (mut start, mut dry) = (gap.start, 0);
        while start < gap.end {
            let tile = start..gap.end.min(start + tile_len(sweep));
            proposals.make(cpu, sweep, &mut self.tables, text, tile.clone());
            proposals.keep_new(cpu, parse.window.min(REACH) as u32);
            matches.measure(cpu, proposals, text, start);
            if sweep.choice != Choice::Quickest {
                specialize!(cpu, || matches.mind_digits());
            }
            let before = parse.anchor;
            match sweep.choice {
                Choice::Quickest => quick.choose::<false>(matches, parse),
                Choice::Quick => quick.choose::<true>(matches, parse),
                Choice::Careful => careful::choose(matches, parse),
            }
            let is_dry = parse.anchor == before && sweep.choice != Choice::Careful;
            dry = if is_dry { dry + 1 } else { 0 };
            start = tile.end + TILE * MOST_SKIPPED.min(dry / 4);
            start = start.max(parse.anchor.saturating_sub(BEHIND));
        }
    }
}

/// Each table proposes an offset for each sample, and all must fit the lists.
fn tile_len(sweep: Sweep) -> usize {
    TILE / sweep.hashed.len()
}
