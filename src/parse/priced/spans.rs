//! Joins spans into the parse of a unit, and learns prices from each for the next.

use std::ops::Range;

use super::kernel::BlockIndex;
use super::offers::{Finder, Offer};
use super::path::{Before, Search};
use super::prices::Model;
use crate::format::codes::{RecentOffsets, next_base};
use crate::parse::Block;
use crate::parse::level::Priced;
use crate::window::Phrase;

/// The parse so far.
struct Parse {
    phrases: Vec<Phrase>,
    /// Where the last phrase ends, and how far literals have been learnt.
    anchor: usize,
    learnt: usize,
    recent: RecentOffsets,
    base: u64,
}

impl Parse {
    fn learn_literals(&mut self, finder: &Finder, model: &mut Model, end: usize) {
        for at in self.learnt.max(self.anchor)..end {
            model.learn_literal(finder.text[at], finder.base_byte(at, self.recent.0[0]));
        }
        self.learnt = self.learnt.max(end);
    }

    fn push(
        &mut self,
        finder: &Finder,
        model: &mut Model,
        start: usize,
        Offer { length, offset }: Offer,
    ) {
        self.learn_literals(finder, model, start);
        let phrase = Phrase {
            literals: (start - self.anchor) as u32,
            length: length as u32,
            offset,
        };
        self.anchor = start + length;
        match self.phrases.last_mut() {
            Some(last) if last.offset == offset && phrase.literals == 0 => {
                last.length += phrase.length
            }
            _ => {
                let source = self.recent.source_of(offset);
                self.recent.select(source, offset);
                model.learn_match(phrase, source, self.base);
                self.phrases.push(phrase);
            }
        }
        self.base = next_base(self.base, phrase.length, offset);
    }
}

/// The phrases of one unit of a block.
pub(crate) fn parse(
    block: Block,
    index: &BlockIndex,
    level: Priced,
    unit: Range<usize>,
) -> Vec<Phrase> {
    match level.arrivals {
        1 => parse_with::<1>(block, index, level, unit),
        2 => parse_with::<2>(block, index, level, unit),
        _ => parse_with::<3>(block, index, level, unit),
    }
}

fn parse_with<const K: usize>(
    block: Block,
    index: &BlockIndex,
    level: Priced,
    unit: Range<usize>,
) -> Vec<Phrase> {
    let search = &mut Search::<K>::new(level, unit.len());
    let model = &mut Model::new(&block.text[unit.clone()]);
    let finder = &mut Finder::new(block, index, unit.end);
    run(search, finder, model, unit.start, level.rehearsal);
    run(search, finder, model, unit.start, usize::MAX)
}

/// Parses from `start` to the finder's end, or until `budget` positions have been searched.
fn run<const K: usize>(
    search: &mut Search<K>,
    finder: &mut Finder,
    model: &mut Model,
    start: usize,
    mut budget: usize,
) -> Vec<Phrase> {
    let mut parse = Parse {
        phrases: Vec::new(),
        anchor: start,
        learnt: start,
        base: 0,
        recent: RecentOffsets::INITIAL,
    };
    let (mut prices, mut priced_at) = (model.prices(), model.experience());
    let (mut at, end) = (start, finder.text.len());
    while at < end && budget > 0 {
        finder.seek(at);
        let piece = finder.piece_after(at);
        let piece_start = piece.map_or(end, |piece| finder.block.local(piece.position));
        let Some(piece) = piece.filter(|_| piece_start <= at) else {
            // Outside the kernel lies the inside of a long repeat, or noise.
            match finder
                .repeats_at(at)
                .last()
                .filter(|offer| offer.length >= 4)
            {
                Some(offer) => parse.push(finder, model, at, offer),
                None => parse.learnt = piece_start,
            }
            at = if parse.anchor > at {
                parse.anchor
            } else {
                piece_start
            };
            continue;
        };
        if model.experience() - priced_at >= (priced_at / 4).clamp(64, 1024) {
            (prices, priced_at) = (model.prices(), model.experience());
        }
        let limit = end.min(piece_start + piece.len);
        let before = Before {
            run: (at - parse.anchor) as u32,
            recent: parse.recent,
            base: parse.base,
        };
        let span = search.span(finder, &prices, piece, at..limit, before);
        budget = budget.saturating_sub(span.searched);
        for &(step, offer) in span.steps.iter().rev() {
            parse.push(finder, model, at + step, offer);
        }
        at += span.reached;
        parse.learn_literals(finder, model, at);
    }
    parse.phrases
}
