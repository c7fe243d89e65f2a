//! Levels 1 to 4: long phrases are the scan's repeats, and hash tables fill the gaps between them.

mod greedy;
mod lazy;

use std::ops::Range;

use crate::arch::equal_bytes;
use crate::arch::specialize;
use crate::base::compare::common_prefix;
use crate::level::{Fast, Lazy};
use crate::plan::Block;
use crate::plan::rows::{Rows, word};
use crate::window::BytePhrase;
use greedy::Greedy;

/// A shorter repeat than this is left to the hash tables if it is this near, as they may know a
/// nearer source still.
const SHORT_REPEAT: u64 = 256;
const NEAR: u64 = 256 << 10;

/// Hash tables over one segment. After a flush they carry on into the next block.
#[derive(Default)]
pub(crate) struct FastParser {
    greedy: Greedy,
    rows: Rows,
    /// The segment, the end of the last block, and the size class that the tables stand for.
    filled: Option<(u64, u64, u32)>,
    strategy: Fast,
}

/// The phrases so far, and what the search needs to know of them.
struct Parse<'a> {
    block: Block<'a>,
    /// The segment, up to the end of what is being parsed.
    text: &'a [u8],
    window: usize,
    /// Where the last phrase ends.
    anchor: usize,
    /// The last two offsets that lie within the segment.
    reps: [usize; 2],
    phrases: &'a mut Vec<BytePhrase>,
}

impl Parse<'_> {
    #[inline(always)]
    fn push(&mut self, start: usize, length: usize, offset: u64) {
        self.phrases.push(BytePhrase {
            literals: (start - self.anchor) as u32,
            length: length as u32,
            offset,
        });
        self.anchor = start + length;
        if offset <= start as u64 && offset as usize != self.reps[0] {
            self.reps = [offset as usize, self.reps[0]];
        }
    }

    /// Adds a match within the segment, after extending it backwards.
    #[inline(always)]
    fn push_extended(&mut self, mut start: usize, length: usize, offset: usize) {
        let end = start + length;
        while start > self.anchor.max(offset)
            && self.text[start - 1] == self.text[start - 1 - offset]
        {
            start -= 1;
        }
        self.push(start, end - start, offset as u64);
    }

    #[inline(always)]
    fn match_len(&self, at: usize, offset: usize) -> usize {
        let (cpu, rest, source) = (self.block.cpu, &self.text[at..], &self.text[at - offset..]);
        let mut len = 0;
        while let (Some(a), Some(b)) = (rest[len..].first_chunk(), source[len..].first_chunk()) {
            let equal = equal_bytes(cpu, a, b);
            len += equal.prefix_len();
            if !equal.all() {
                return len;
            }
        }
        len + common_prefix(cpu, &rest[len..], &source[len..])
    }

    /// Whether a match is a chance one within a run of cheap literals, such as the digits of a
    /// hash. It would cost more than the bytes that it replaces.
    ///
    /// Such literals take 4 or 5 bits each, so a match of up to five of them loses from an offset
    /// of 2^8 on, and one of six from 2^12. The last test passes five bytes that have bit 5 set and
    /// bit 7 clear: digits, lower case and punctuation.
    #[inline(always)]
    fn by_chance(&self, at: usize, length: usize, offset: usize) -> bool {
        const TEXT: u64 = 0x20_2020_2020;
        (at >= self.anchor + 4)
            & (length < 7)
            & (offset >> 8 >> (4 * length.saturating_sub(5).min(2)) > 0)
            && word(self.text, at) & (TEXT << 2 | TEXT) == TEXT
    }

    /// Whether a table's `source` is a valid one for `at`.
    #[inline(always)]
    fn reaches(&self, at: usize, source: usize) -> bool {
        at.wrapping_sub(source + 1) < self.window
    }
}

impl FastParser {
    /// Makes the next block start with fresh tables.
    pub(crate) fn forget(&mut self) {
        self.filled = None;
    }

    /// Readies the tables for a block: no larger than the text so far needs, and holding the
    /// `lookback` bytes before it.
    pub(crate) fn start(&mut self, block: Block, strategy: Fast, lookback: usize) {
        // Odd sizes only, so that a growing stream refills its tables half as often.
        let size_bits = (block.text.len().next_power_of_two().ilog2() | 1).clamp(9, 23);
        let range = &block.plan.range;
        let strategy = block
            .reference
            .map_or(strategy, |_| strategy.for_reference());
        let same = std::mem::replace(&mut self.strategy, strategy) == strategy;
        let carried = self.filled.replace((block.base, range.end, size_bits));
        if block.plan.follows_flush && same && carried == Some((block.base, range.start, size_bits))
        {
            return;
        }
        let start = block.range().start;
        let lookback = if block.plan.kernel.is_empty() {
            0
        } else {
            lookback
        };
        let earlier =
            start.saturating_sub(lookback)..start.min(block.text.len().saturating_sub(16));
        specialize!(block.cpu, || match strategy {
            Fast::Single => self.greedy.reset::<false>(size_bits, block.text, earlier),
            Fast::Double => self.greedy.reset::<true>(size_bits, block.text, earlier),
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
        phrases.clear();
        let mut parse = Parse {
            block,
            text: &block.text[..unit.end],
            window: block.history.window().min(block.text.len() as u64) as usize,
            anchor: unit.start,
            reps: [1, 1],
            phrases,
        };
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
            }
        }
        self.fill_gap(&mut parse, unit.end);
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
                Fast::Single => specialize!(block.cpu, || self.greedy.parse::<false>(parse, gap)),
                Fast::Double => specialize!(block.cpu, || self.greedy.parse::<true>(parse, gap)),
                Fast::Rows(lazy) => {
                    specialize!(block.cpu, || lazy::parse(&mut self.rows, lazy, parse, gap))
                }
            }
        }
    }
}
