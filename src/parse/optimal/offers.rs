//! The matches on offer at a position: the index's, the scan's, and the reference's.

use super::block_index::{BlockIndex, IndexedPiece};
use crate::arch::prefetch;
use crate::base::compare::common_prefix;
use crate::format::codes::RepeatOffsets;
use crate::index::{Match, MatchFinder};
use crate::plan::Block;
use crate::plan::Repeat;
use crate::plan::rows::word;

/// Three sources and a sampled one, two repeats, and the reference.
pub(super) const MAX_OFFERS: usize = 7;

#[derive(Clone, Copy, Default)]
pub(super) struct Offer {
    pub(super) length: usize,
    pub(super) offset: u64,
}

pub(super) struct Finder<'a> {
    pub(super) block: Block<'a>,
    index: &'a BlockIndex,
    /// The dense index, if the block has one, and else the sampled one.
    near: &'a MatchFinder,
    near_from: usize,
    far: Option<&'a MatchFinder>,
    /// The segment, up to the end of what is being parsed.
    pub(super) text: &'a [u8],
    /// Offsets up to this need no test beyond the segment's start.
    window: u64,
    /// The repeats that end after the latest position asked about.
    repeats: &'a [Repeat],
}

impl<'a> Finder<'a> {
    pub(super) fn new(block: Block<'a>, index: &'a BlockIndex, end: usize) -> Self {
        let (near, near_from, far) = index.finders();
        Self {
            block,
            index,
            near,
            near_from,
            far,
            text: &block.text[..end],
            window: block.history.window(),
            repeats: &[],
        }
    }

    /// Prepares for questions about `at` and later positions, in rising order.
    pub(super) fn seek(&mut self, at: usize) {
        self.repeats = self.block.repeats_after(at);
    }

    /// The first piece of the kernel that ends after `at`.
    pub(super) fn piece_after(&self, at: usize) -> Option<IndexedPiece> {
        let pieces = self.index.own_pieces();
        let ended = |piece: &IndexedPiece| self.block.local(piece.position) + piece.len <= at;
        pieces.get(pieces.partition_point(ended)).copied()
    }

    /// How many bytes at `at`, up to `most`, equal those `offset` earlier.
    #[inline(always)]
    pub(super) fn match_len(&self, at: usize, offset: u64, most: usize) -> usize {
        if offset <= self.window.min(at as u64) && at + 8 <= self.text.len() {
            let differing = word(self.text, at) ^ word(self.text, at - offset as usize);
            if differing != 0 {
                return differing.trailing_zeros() as usize / 8;
            }
        }
        self.long_or_far_match_len(at, offset, most)
    }

    #[inline(never)]
    fn long_or_far_match_len(&self, at: usize, offset: u64, most: usize) -> usize {
        let source = if offset <= self.window.min(at as u64) {
            &self.text[at - offset as usize..]
        } else {
            self.block
                .history
                .source(self.block.base + at as u64, offset)
        };
        let rest = &self.text[at..];
        common_prefix(self.block.cpu, &rest[..most.min(rest.len())], source)
    }

    /// The `match_len` of each repeat offset, unless none has two bytes, which one branch finds.
    #[inline(always)]
    pub(super) fn repeat_lengths(
        &self,
        at: usize,
        RepeatOffsets(offsets): RepeatOffsets,
        most: usize,
    ) -> Option<[usize; 3]> {
        let [a, b, c] = offsets;
        if a.max(b).max(c) <= self.window.min(at as u64)
            && let Some(seen) = self.text.get(..at + 2)
        {
            let pair = |offset: u64| {
                u16::from_le_bytes(
                    *seen[..seen.len() - offset as usize]
                        .last_chunk()
                        .expect("in reach"),
                )
            };
            let differing = |offset: u64| u32::from(pair(offset) ^ pair(0));
            if (differing(a).wrapping_sub(1)
                | differing(b).wrapping_sub(1)
                | differing(c).wrapping_sub(1))
                >> 31
                == 0
            {
                return None;
            }
        }
        Some([
            self.match_len(at, a, most),
            self.match_len(at, b, most),
            self.match_len(at, c, most),
        ])
    }

    /// The byte that a literal at `at` is coded against, when literals are differences.
    #[inline(always)]
    pub(super) fn base_byte(&self, at: usize, offset: u64) -> u8 {
        if offset <= at as u64 {
            return self.text[at - offset as usize];
        }
        let source = self
            .block
            .history
            .source(self.block.base + at as u64, offset);
        source.first().copied().unwrap_or(0)
    }

    /// The rest of each repeat that covers `at`.
    #[inline(always)]
    pub(super) fn repeats_at(&mut self, at: usize) -> impl Iterator<Item = Offer> + use<'a> {
        let position = self.block.base + at as u64;
        while self
            .repeats
            .first()
            .is_some_and(|repeat| repeat.end <= position)
        {
            self.repeats = &self.repeats[1..];
        }
        let most = self.text.len() - at;
        let covering = self
            .repeats
            .iter()
            .take_while(move |repeat| repeat.start <= position);
        covering.map(move |repeat| Offer {
            length: ((repeat.end - position) as usize).min(most),
            offset: repeat.offset,
        })
    }

    /// The matches at a position of the kernel, from the longest to the nearest.
    #[inline(always)]
    pub(super) fn matches(&self, in_kernel: usize) -> impl Iterator<Item = Match> + use<'a> {
        self.near.matches(in_kernel - self.near_from)
    }

    /// The sampled index's match at a position of the kernel, if it beats the dense one's `longest`.
    #[inline(always)]
    pub(super) fn far_match(&self, in_kernel: usize, longest: Option<Match>) -> Option<Match> {
        let far = self.far?.longest(in_kernel)?;
        (far.len() > longest.map_or(0, Match::len)).then_some(far)
    }

    /// A source of `at` as a match in the stream. `room` bytes follow `at` in its piece. Here and
    /// below, a length of `nice` stands for that or more.
    #[inline(always)]
    pub(super) fn offer(
        &self,
        source: Match,
        (at, in_kernel): (usize, usize),
        room: usize,
        nice: usize,
    ) -> Offer {
        let (start, source_room) = self.index.locate(in_kernel - source.distance());
        let (offset, mut length) = (self.block.base + at as u64 - start, source.len());
        // What was cut, or runs over the end of a piece, is measured in the stream.
        if (length >= room.min(source_room).min(nice)) | (offset > self.window) {
            length = self.match_len(at, offset, nice);
        }
        // If the match is taken, its offset is tried again right after it.
        prefetch(self.text, (at + length).wrapping_sub(offset as usize));
        Offer { length, offset }
    }

    /// The first position from `at` on at which `other_offers` may have one.
    pub(super) fn next_other(&self, at: usize) -> usize {
        match (self.block.reference, self.repeats.first()) {
            (Some(_), _) => at,
            (None, Some(repeat)) => self.block.local(repeat.start.max(self.block.base)),
            (None, None) => usize::MAX,
        }
    }

    /// The offers of the scan and the reference.
    #[inline(always)]
    pub(super) fn other_offers(&mut self, at: usize, nice: usize) -> [Offer; 3] {
        let mut offers = [Offer::default(); 3];
        for (offer, repeat) in offers.iter_mut().zip(self.repeats_at(at).take(2)) {
            *offer = Offer {
                length: repeat.length.min(nice),
                ..repeat
            };
        }
        if let Some(reference) = self.block.reference
            && at + 8 <= self.text.len()
        {
            let offsets = reference.offsets(word(self.text, at), self.block.base + at as u64);
            let found = offsets.map(|offset| Offer {
                length: self.match_len(at, offset, nice),
                offset,
            });
            offers[2] = found
                .min_by_key(|offer| nice - offer.length)
                .unwrap_or_default();
        }
        offers
    }
}
