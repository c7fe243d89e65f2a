//! The matches at one position, from all that a small block can copy.

use super::latest::{Latest, rung_above};
use super::prepared::PreparedText;
use crate::arch::Cpu;
use crate::base::compare::{common_prefix, common_suffix};
use crate::plan::{Block, ReferenceIndex, Repeat};
use crate::window::History;

/// A block among the text before it. Parsers count positions from the start of `text`.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub(crate) cpu: Cpu,
    /// What lies before `text`.
    pub(crate) history: &'a History<'a>,
    /// The position of `text`, which ends with the block, and where in it the block starts.
    pub(crate) base: u64,
    pub(crate) text: &'a [u8],
    pub(crate) start: usize,
    /// The reference, with the tables of a dictionary, or else with its own.
    pub(crate) dictionary: Option<(&'a [u8], &'a PreparedText)>,
    pub(crate) reference: Option<&'a ReferenceIndex>,
    pub(crate) repeats: &'a [Repeat],
}

#[derive(Clone, Copy)]
pub(super) struct Match {
    pub(super) len: usize,
    pub(super) offset: u64,
}

impl<'a> Scene<'a> {
    pub(crate) fn of(block: Block<'a>) -> Self {
        Self {
            cpu: block.cpu,
            history: block.history,
            base: block.base,
            text: block.text,
            start: block.range().start,
            dictionary: None,
            reference: block.reference,
            repeats: &block.plan.repeats,
        }
    }

    /// The first block of a frame, when no plan has been made for it.
    pub(crate) fn first(cpu: Cpu, history: &'a History<'a>, text: &'a [u8]) -> Self {
        Self {
            cpu,
            history,
            base: history.reference().len() as u64,
            text,
            start: 0,
            dictionary: None,
            reference: None,
            repeats: &[],
        }
    }

    pub(crate) fn is_first(&self) -> bool {
        self.base + self.start as u64 == self.history.reference().len() as u64
    }

    pub(crate) fn content(&self) -> &'a [u8] {
        &self.text[self.start..]
    }

    /// The bytes that `at` can copy from `offset` back, as far as they are contiguous.
    #[inline(always)]
    pub(super) fn source(&self, at: usize, offset: u64) -> &'a [u8] {
        if offset.wrapping_sub(1) < (at as u64).min(self.history.window()) {
            &self.text[at - offset as usize..]
        } else if let reference = self.history.reference()
            && let source = (self.base + at as u64).wrapping_sub(offset)
            && source < reference.len() as u64
        {
            &reference[source as usize..]
        } else {
            self.history.source(self.base + at as u64, offset)
        }
    }

    /// How much of `string`, which stands at `at`, matches `offset` back.
    #[inline(always)]
    pub(super) fn match_len(&self, at: usize, string: &[u8], offset: u64) -> usize {
        common_prefix(self.cpu, string, self.source(at, offset))
    }

    /// How far a match at `at` reaches back towards `floor`.
    #[inline(always)]
    pub(super) fn reach_back(&self, floor: usize, at: usize, offset: u64) -> usize {
        let source = self.base + at as u64 - offset;
        let before = match source.checked_sub(self.base) {
            Some(source) => &self.text[..source as usize],
            None if source < self.history.reference().len() as u64 => {
                &self.history.reference()[..source as usize]
            }
            None => {
                let (start, segment) = self.history.segment(source);
                &segment[..(source - start) as usize]
            }
        };
        common_suffix(self.cpu, &self.text[floor..at], before)
    }

    /// Appends matches for `string`, each longer than `best` and than the one before.
    #[inline(always)]
    pub(super) fn search(
        &mut self,
        latest: &Latest,
        (at, string): (usize, &[u8]),
        mut best: usize,
        found: &mut Vec<Match>,
    ) {
        let (position, first) = (self.base + at as u64, first_word(string));
        while (self.repeats.first()).is_some_and(|repeat| repeat.end <= position) {
            self.repeats = &self.repeats[1..];
        }
        let dictionary =
            (self.dictionary).map(|(text, tables)| (tables.latest(text), text.len() as u64));
        for (tables, end) in [(latest, position)].into_iter().chain(dictionary) {
            while let Some(distance) = tables.distance(rung_above(best), (first, string), end) {
                let offset = position - end + distance;
                let len = self.match_len(at, string, offset);
                if len <= best {
                    break;
                }
                found.push(Match { len, offset });
                best = len;
            }
        }
        let mut offer = |len: usize, offset: u64| {
            if len > best {
                found.push(Match { len, offset });
                best = len;
            }
        };
        if let Some(reference) = self.reference {
            for offset in reference.offsets(first, position) {
                offer(self.match_len(at, string, offset), offset);
            }
        }
        for repeat in (self.repeats.iter()).take_while(|repeat| repeat.start <= position) {
            let len = (repeat.end - position).min(string.len() as u64);
            offer(len as usize, repeat.offset);
        }
    }
}

/// The first eight bytes, with zeros for any that are missing.
#[inline(always)]
fn first_word(string: &[u8]) -> u64 {
    match string.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => (string.iter()).rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}
