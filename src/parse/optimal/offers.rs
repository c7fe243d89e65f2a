//! The matches on offer at a position: the index's, the scan's, and the reference's.

use super::block_index::{BlockIndex, Piece};
use super::nearest::COVERED;
use crate::base::compare::common_prefix;
use crate::plan::Block;
use crate::plan::Repeat;
use crate::plan::rows::word;

pub(super) const MAX_OFFERS: usize = 8;

#[derive(Clone, Copy, Default)]
pub(super) struct Offer {
    pub(super) length: usize,
    pub(super) offset: u64,
}

pub(super) struct Finder<'a> {
    pub(super) block: Block<'a>,
    index: &'a BlockIndex<'a>,
    /// The segment, up to the end of what is being parsed.
    pub(super) text: &'a [u8],
    /// Offsets up to this need no test beyond the segment's start.
    window: u64,
    /// The repeats that end after the latest position asked about.
    repeats: &'a [Repeat],
}

impl<'a> Finder<'a> {
    pub(super) fn new(block: Block<'a>, index: &'a BlockIndex<'a>, end: usize) -> Self {
        Self {
            block,
            index,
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
    pub(super) fn piece_after(&self, at: usize) -> Option<Piece> {
        let pieces = self.index.kernel.own_pieces();
        let ended = |piece: &Piece| self.block.local(piece.position) + piece.len <= at;
        pieces.get(pieces.partition_point(ended)).copied()
    }

    /// How many bytes at `at`, up to `most`, equal those `offset` earlier.
    #[inline(always)]
    pub(super) fn match_len(&self, at: usize, offset: u64, most: usize) -> usize {
        let source = if offset <= self.window.min(at as u64) {
            if at + 8 <= self.text.len() {
                let differing = word(self.text, at) ^ word(self.text, at - offset as usize);
                if differing != 0 {
                    return differing.trailing_zeros() as usize / 8;
                }
            }
            &self.text[at - offset as usize..]
        } else {
            self.block
                .history
                .source(self.block.base + at as u64, offset)
        };
        let rest = &self.text[at..];
        common_prefix(self.block.cpu, &rest[..most.min(rest.len())], source)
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

    /// Lists the offers at `at`, which lies in `piece`, and returns their number. A length of
    /// `nice` stands for that or more.
    #[inline(always)]
    pub(super) fn offers(
        &mut self,
        piece: Piece,
        at: usize,
        nice: usize,
        offers: &mut [Offer; MAX_OFFERS],
    ) -> usize {
        let position = self.block.base + at as u64;
        let into_piece = (position - piece.position) as usize;
        let room = (piece.len - into_piece).min(self.text.len() - at);
        let mut count = 0;
        let in_kernel = piece.at + into_piece;
        for (length, source) in self.index.near.at(in_kernel) {
            let source = if length == COVERED {
                self.index.long_source(in_kernel)
            } else {
                Some(source)
            };
            let Some(source) = source else { continue };
            let (source, source_room) = self.index.kernel.locate(source);
            let offset = position - source;
            // What is rounded, or runs over the end of a piece, is measured in the stream.
            let length = if length >= self.index.exact_below.min(room).min(source_room)
                || offset > self.window
            {
                self.match_len(at, offset, nice)
            } else {
                length
            };
            offers[count] = Offer { length, offset };
            count += 1;
        }
        for offer in self.repeats_at(at).take(2) {
            offers[count] = Offer {
                length: offer.length.min(nice),
                ..offer
            };
            count += 1;
        }
        if let Some(reference) = self.block.reference
            && at + 8 <= self.text.len()
        {
            let offsets = reference.offsets(word(self.text, at), position);
            let found = offsets.map(|offset| Offer {
                length: self.match_len(at, offset, nice),
                offset,
            });
            if let Some(longest) = found.min_by_key(|offer| nice - offer.length) {
                offers[count] = longest;
                count += 1;
            }
        }
        count
    }
}
