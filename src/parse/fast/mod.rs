//! Levels 1 to 4: long phrases are the scan's repeats, and hash tables fill the gaps between them.
//!
//! A large block is swept. A small one is parsed a position at a time, since a sweep misses what
//! lies near the ends of its text, and so is a block with a reference. Levels 1 and 2 do the same
//! where phrases are long, since a sweep cannot skip their insides.

mod greedy;
mod lazy;
mod state;
mod sweep;

use std::ops::Range;

use crate::arch::specialize;
use crate::level::{Choice, Fast, Lazy};
use crate::plan::Block;
use crate::plan::rows::Rows;
use crate::window::BytePhrase;
use greedy::Greedy;
use state::Parse;
use sweep::Sweeper;

/// A shorter repeat than this is left to the hash tables if it is this near, as they may know a
/// nearer source still.
const SHORT_REPEAT: u64 = 256;
const NEAR: u64 = 256 << 10;
const SWEPT_FROM: usize = 32 << 10;
/// From this average length of its matches on, a greedy parse is both faster and smaller.
const LONG_MATCHES: usize = 24;

/// Hash tables over one segment. After a flush they carry on into the next block.
#[derive(Default)]
pub(crate) struct FastParser {
    sweeper: Sweeper,
    greedy: Greedy,
    rows: Rows,
    /// The segment, the end of the last block, and the size class that the tables stand for.
    filled: Option<(u64, u64, u32)>,
    /// The method of the block, and the one that has the tables.
    chosen: Fast,
    strategy: Fast,
    lookback: usize,
    /// Whether the latest unit had long matches, its repeats aside.
    has_long_matches: bool,
}

/// Whether seven in eight of some bytes of a large block are letters and spaces.
fn is_prose(content: &[u8]) -> bool {
    let sample = (content.chunks_exact(content.len() / 64).take(64)).flat_map(|part| &part[..16]);
    let letters = sample.filter(|byte| byte.is_ascii_alphabetic() || **byte == b' ');
    letters.count() >= 64 * 14
}

/// Odd sizes only, so that a growing stream refills its tables half as often.
fn size_bits(block: Block) -> u32 {
    (block.text.len().next_power_of_two().ilog2() | 1).clamp(9, 23)
}

impl FastParser {
    /// Makes the next block start with fresh tables.
    pub(crate) fn forget(&mut self) {
        self.filled = None;
    }

    /// Readies the tables for a block: no larger than the text so far needs, and holding the
    /// `lookback` bytes before it.
    pub(crate) fn start(&mut self, block: Block, strategy: Fast, lookback: usize) {
        let size_bits = size_bits(block);
        let range = &block.plan.range;
        // Changing the method means filling other tables, which a flushed block must be worth.
        let swept_from = match block.plan.follows_flush {
            true => SWEPT_FROM.max(lookback / 2),
            false => SWEPT_FROM,
        };
        let strategy = match block.reference {
            Some(_) => strategy.for_reference(),
            None if block.content().len() < swept_from => strategy.for_small_block(),
            None if is_prose(block.content()) => strategy.for_prose(),
            None => strategy,
        };
        (self.chosen, self.lookback, self.has_long_matches) = (strategy, lookback, false);
        let carried = self.filled.replace((block.base, range.end, size_bits));
        let goes_on = carried == Some((block.base, range.start, size_bits));
        if !(block.plan.follows_flush && goes_on && self.strategy == strategy) {
            self.fill_tables(block, strategy, block.range().start);
        }
    }

    /// Changes to `strategy`, with tables of the text before `start`.
    fn fill_tables(&mut self, block: Block, strategy: Fast, start: usize) {
        let size_bits = size_bits(block);
        self.strategy = strategy;
        let lookback = if block.plan.kernel.is_empty() {
            0
        } else {
            self.lookback
        };
        let earlier =
            start.saturating_sub(lookback)..start.min(block.text.len().saturating_sub(16));
        specialize!(block.cpu, || match strategy {
            Fast::Sweep(sweep) =>
                (self.sweeper).reset(block.cpu, (sweep, size_bits), block.text, earlier),
            Fast::Single => self.greedy.reset((false, size_bits), block.text, earlier),
            Fast::Double => self.greedy.reset((true, size_bits), block.text, earlier),
            Fast::Rows(Lazy { row_bits, .. }) => {
                self.rows
                    .reset(row_bits.min(size_bits - Rows::ENTRIES_PER_ROW_BITS));
                lazy::insert(&mut self.rows, block.text, earlier);
            }
        });
    }

    /// Replaces `phrases` with those of the block's next unit.
    pub(crate) fn parse(
        &mut self,
        block: Block,
        unit: Range<usize>,
        phrases: &mut Vec<BytePhrase>,
    ) {
        let wanted = match self.chosen {
            Fast::Sweep(sweep) if self.has_long_matches && sweep.choice != Choice::Careful => {
                self.chosen.for_small_block()
            }
            chosen => chosen,
        };
        if wanted != self.strategy {
            self.fill_tables(block, wanted, unit.start);
        }
        let (mut parse, mut repeated) = (Parse::new(block, unit.clone(), phrases), 0);
        for repeat in block.repeats_after(unit.start) {
            let (start, end) = (
                block.local(repeat.start),
                block.local(repeat.end).min(unit.end),
            );
            if start >= unit.end {
                break;
            }
            if repeat.len() < SHORT_REPEAT && repeat.offset < NEAR {
                continue;
            }
            self.fill_gap(&mut parse, start);
            let start = start.max(parse.anchor);
            if start + 4 <= end {
                parse.push(start, end - start, repeat.offset);
                repeated += end - start;
            }
        }
        self.fill_gap(&mut parse, unit.end);
        let matched: usize = phrases.iter().map(|phrase| phrase.length as usize).sum();
        // A change refills the tables, so it takes more to make one than to keep it.
        let least = LONG_MATCHES - usize::from(self.has_long_matches) * LONG_MATCHES / 4;
        self.has_long_matches = matched - repeated > least * phrases.len();
    }

    /// Adds the phrases that start before `end`, and passes over noise.
    fn fill_gap(&mut self, parse: &mut Parse, end: usize) {
        let block = parse.block;
        // Searches read a word, a byte or two ahead.
        let end = end.min(parse.text.len().saturating_sub(10));
        if parse.anchor >= end {
            return;
        }
        let kernel = &block.plan.kernel;
        let first = kernel.partition_point(|stretch| block.local(stretch.end) <= parse.anchor);
        for stretch in kernel[first..]
            .iter()
            .take_while(|stretch| block.local(stretch.start) < end)
        {
            let start = block.local(stretch.start).max(parse.anchor);
            let gap = start..block.local(stretch.end).min(end);
            match self.strategy {
                Fast::Sweep(sweep) => self.sweeper.parse(sweep, parse, gap),
                Fast::Single => specialize!(block.cpu, || self.greedy.parse::<false>(parse, gap)),
                Fast::Double => specialize!(block.cpu, || self.greedy.parse::<true>(parse, gap)),
                Fast::Rows(lazy) => {
                    specialize!(block.cpu, || lazy::parse(&mut self.rows, lazy, parse, gap))
                }
            }
        }
    }
}
