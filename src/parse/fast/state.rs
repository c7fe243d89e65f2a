//! The state of a fast parse, which each method adds its phrases to.

use std::ops::Range;

use crate::arch::equal_bytes;
use crate::base::compare::common_prefix;
use crate::plan::Block;
use crate::plan::rows::word;
use crate::window::BytePhrase;

/// The phrases so far, and what the search needs to know of them.
pub(super) struct Parse<'a> {
    pub(super) block: Block<'a>,
    /// The segment, up to the end of what is being parsed.
    pub(super) text: &'a [u8],
    pub(super) window: usize,
    /// Where the last phrase ends.
    pub(super) anchor: usize,
    /// The last two offsets that lie within the segment.
    pub(super) reps: [usize; 2],
    pub(super) phrases: &'a mut Vec<BytePhrase>,
}

impl<'a> Parse<'a> {
    /// An empty parse of a unit of the block.
    pub(super) fn new(
        block: Block<'a>,
        unit: Range<usize>,
        phrases: &'a mut Vec<BytePhrase>,
    ) -> Self {
        phrases.clear();
        // Growing in steps would touch twice the memory.
        phrases.reserve(unit.len().min(256 << 10) / 4);
        Self {
            block,
            text: &block.text[..unit.end],
            window: block.history.window().min(block.text.len() as u64) as usize,
            anchor: unit.start,
            reps: [1, 1],
            phrases,
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, start: usize, length: usize, offset: u64) {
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
    pub(super) fn push_extended(&mut self, mut start: usize, length: usize, offset: usize) {
        let end = start + length;
        while start > self.anchor.max(offset)
            && self.text[start - 1] == self.text[start - 1 - offset]
        {
            start -= 1;
        }
        self.push(start, end - start, offset as u64);
    }

    #[inline(always)]
    pub(super) fn match_len(&self, at: usize, offset: usize) -> usize {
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
    pub(super) fn by_chance(&self, at: usize, length: usize, offset: usize) -> bool {
        const TEXT: u64 = 0x20_2020_2020;
        (at >= self.anchor + 4)
            & (length < 7)
            & (offset >> 8 >> (4 * length.saturating_sub(5).min(2)) > 0)
            && word(self.text, at) & (TEXT << 2 | TEXT) == TEXT
    }

    /// Whether a table's `source` is a valid one for `at`.
    #[inline(always)]
    pub(super) fn reaches(&self, at: usize, source: usize) -> bool {
        at.wrapping_sub(source + 1) < self.window
    }
}
