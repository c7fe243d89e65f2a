//! Joins spans into the parse of a unit, and learns prices from each for the next.

use std::ops::Range;

use super::block_index::BlockIndex;
use super::offers::{Finder, Offer};
use super::path::{Before, PathSearch};
use super::prices::{Model, Prices};
use crate::arch::specialize;
use crate::format::codes::{RepeatOffsets, next_base};
use crate::level::Optimal;
use crate::plan::Block;
use crate::window::BytePhrase;

/// The parse so far.
struct Progress {
    phrases: Vec<BytePhrase>,
    /// Where the last phrase ends, and how far literals have been learnt.
    anchor: usize,
    learnt: usize,
    last_literal: u8,
    reps: RepeatOffsets,
    base: u64,
}

impl Progress {
    #[inline(always)]
    fn learn_literals(&mut self, finder: &Finder, model: &mut impl Model, end: usize) {
        for at in self.learnt.max(self.anchor)..end {
            let (byte, base) = (finder.text[at], finder.base_byte(at, self.reps.0[0]));
            let before = std::mem::replace(&mut self.last_literal, byte);
            model.learn_literal(byte, before, base);
        }
        self.learnt = self.learnt.max(end);
    }

    #[inline(always)]
    fn push<M: Model>(
        &mut self,
        finder: &Finder,
        model: &mut M,
        start: usize,
        Offer { length, offset }: Offer,
    ) {
        self.learn_literals(finder, model, start);
        let phrase = BytePhrase {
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
                let source = self.reps.enter(offset);
                model.learn_match(phrase, source, self.base);
                self.phrases.push(phrase);
            }
        }
        if M::HAS_RELATIVE_OFFSETS {
            self.base = next_base(self.base, phrase.length, offset);
        }
    }
}

/// The phrases of one unit of a block.
pub(crate) fn parse<M: Model>(
    block: Block,
    index: &BlockIndex,
    level: Optimal,
    unit: Range<usize>,
) -> Vec<BytePhrase> {
    match level.arrivals {
        1 => parse_with::<M, 1>(block, index, level, unit),
        2 => parse_with::<M, 2>(block, index, level, unit),
        _ => parse_with::<M, 3>(block, index, level, unit),
    }
}

fn parse_with<M: Model, const K: usize>(
    block: Block,
    index: &BlockIndex,
    level: Optimal,
    unit: Range<usize>,
) -> Vec<BytePhrase> {
    let search = &mut PathSearch::<K>::new(level, unit.len());
    let model = &mut M::new(&block.text[unit.clone()], level);
    let prices = &mut Prices::default();
    let finder = &mut Finder::new(block, index, unit.end);
    run(
        search,
        finder,
        (model, prices),
        level,
        unit.start,
        level.warm_up,
    );
    run(
        search,
        finder,
        (model, prices),
        level,
        unit.start,
        usize::MAX,
    )
}

/// Parses from `start` to the finder's end, or until `budget` positions have been searched.
fn run<const K: usize>(
    search: &mut PathSearch<K>,
    finder: &mut Finder,
    (model, prices): (&mut impl Model, &mut Prices),
    level: Optimal,
    start: usize,
    mut budget: usize,
) -> Vec<BytePhrase> {
    let mut parse = Progress {
        phrases: Vec::new(),
        anchor: start,
        learnt: start,
        base: 0,
        last_literal: 0,
        reps: RepeatOffsets::INITIAL,
    };
    let mut reprice_at = 0;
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
        let experience = model.experience();
        if experience >= reprice_at {
            specialize!(finder.block.cpu, || model.reprice(prices));
            reprice_at = experience + (experience / 4).clamp(64, level.repricing);
        }
        let limit = end.min(piece_start + piece.len);
        let before = Before {
            run: (at - parse.anchor).min(255) as u8,
            last_literal: parse.last_literal,
            reps: parse.reps,
            base: parse.base,
        };
        let span = search.span(finder, prices, piece, at..limit, before);
        budget = budget.saturating_sub(span.searched);
        specialize!(finder.block.cpu, || {
            for &(step, offer) in span.steps.iter().rev() {
                parse.push(finder, model, at + step, offer);
            }
            at += span.reached;
            parse.learn_literals(finder, model, at);
        });
    }
    parse.phrases
}
