//! The cheapest path through a span of text.
//!
//! Positions are visited in order. Each keeps its few cheapest arrivals that differ in their last
//! offset, since a dearer path may make the next match cheap. Matches are entered ahead as keys,
//! with the price in the high bits and the way back in the low, so that trying sixteen lengths is
//! a vector minimum.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::block_index::Piece;
use super::offers::{Finder, MAX_OFFERS, Offer};
use super::prices::{BIT, LANES, MAX_LENGTH, Prices};
use crate::arch::specialize;
use crate::format::codes::*;
use crate::level::Optimal;

const SPAN: usize = 2048;
/// A key is a price of 20 bits, a slot of four and a length of eight, so that the least key is the
/// cheapest match and also says which it was. The slot of a repeat offset is 3 × the arrival that
/// it starts from + its index; that of a new offset is its place in `offered`.
const PRICE_SHIFT: u32 = 12;
const NO_KEY: u32 = u32::MAX;
const _: () = assert!(MAX_OFFERS <= 16 && MAX_LENGTH <= 256);
/// A span ends before its prices could overflow a key.
const MAX_PRICE: u32 = (1 << 20) - 512 * BIT;
/// A path this much dearer than the cheapest cannot catch up.
const HOPELESS: u32 = 28 * BIT;
/// Long matches are compared this far when choosing among them.
const EXIT_HORIZON: usize = 4096;

#[derive(Clone, Copy)]
struct Arrival {
    /// Without the price of the open run's length.
    price: u32,
    run: u32,
    reps: RepeatOffsets,
    /// The last step: a match of this length, or a literal if 0, from this arrival.
    length: u8,
    from: u8,
}

impl Arrival {
    fn first(run: u32, reps: RepeatOffsets) -> Self {
        Self {
            price: 0,
            run,
            reps,
            length: 0,
            from: 0,
        }
    }
}

/// What the phrases before a span leave to it.
#[derive(Clone, Copy)]
pub(super) struct Before {
    /// Literals since the last match.
    pub(super) run: u32,
    pub(super) reps: RepeatOffsets,
    pub(super) base: u64,
}

/// A span's result. Positions count from its start.
pub(super) struct Span<'a> {
    pub(super) searched: usize,
    pub(super) reached: usize,
    /// The chosen matches, last first, each with its start.
    pub(super) steps: &'a [(usize, Offer)],
}

/// A long match that ends the span.
#[derive(Clone, Copy)]
struct Exit {
    at: usize,
    from: usize,
    offset: u64,
    end: usize,
    price: u32,
}

pub(super) struct PathSearch<const K: usize> {
    level: Optimal,
    /// The base for relative offsets at the span's start; it seldom changes within one.
    base: u64,
    arrivals: Vec<[Arrival; K]>,
    offered: Vec<[Offer; MAX_OFFERS]>,
    /// The cheapest match to each position with a repeat offset, and with a new one.
    keys: [Vec<u32>; 2],
    exits: Vec<Exit>,
    steps: Vec<(usize, Offer)>,
}

impl<const K: usize> PathSearch<K> {
    /// A search with room for spans within `len` bytes.
    pub(super) fn new(level: Optimal, len: usize) -> Self {
        let span = len.min(SPAN);
        Self {
            level,
            base: 0,
            arrivals: vec![[Arrival::first(0, RepeatOffsets::INITIAL); K]; span + 1],
            offered: vec![Default::default(); span + 1],
            keys: std::array::from_fn(|_| vec![NO_KEY; span + MAX_LENGTH + LANES]),
            exits: Vec::new(),
            steps: Vec::new(),
        }
    }

    /// Finds the cheapest path from the start of `range` into it, or past it by a long match.
    pub(super) fn span(
        &mut self,
        finder: &mut Finder,
        prices: &Prices,
        piece: Piece,
        range: Range<usize>,
        before: Before,
    ) -> Span<'_> {
        self.base = before.base;
        self.arrivals[0][0] = Arrival::first(before.run, before.reps);
        let searched = specialize!(finder.block.cpu, || self.search(
            finder,
            prices,
            piece,
            range.start,
            SPAN.min(range.len())
        ));
        let reached = self.trace(finder, range.start, searched, searched == range.len());
        Span {
            searched,
            reached,
            steps: &self.steps,
        }
    }

    /// Finds the arrivals at up to `len` positions after `start`, and returns at how many.
    #[inline(always)]
    fn search(
        &mut self,
        finder: &mut Finder,
        prices: &Prices,
        piece: Piece,
        start: usize,
        mut len: usize,
    ) -> usize {
        self.exits.clear();
        let (mut here, mut count) = (0, 1);
        while here < len && self.arrivals[here][0].price < MAX_PRICE {
            self.enter_matches(finder, prices, piece, start, here, count);
            if let Some(first) = self.exits.first() {
                len = len.min(first.at + self.level.patience);
            }
            count = self.arrive(finder, prices, start + here, here + 1, count);
            here += 1;
            // A match that is the best way here is followed while it goes on at about its price.
            if let Some(margin) = self
                .level
                .haste
                .filter(|_| self.arrivals[here][0].length > 0)
            {
                let price_at = |at: usize| self.keys[0][at].min(self.keys[1][at]) >> PRICE_SHIFT;
                let first = here;
                while here < len && price_at(here + 1) <= price_at(here) + margin * BIT {
                    here += 1;
                }
                if here > first {
                    count = self.arrive(finder, prices, start + here - 1, here, 0);
                }
            }
        }
        for keys in &mut self.keys {
            keys[..here + MAX_LENGTH + LANES].fill(NO_KEY);
        }
        here
    }

    /// Enters a key for every length of every match at `here`.
    #[inline(always)]
    fn enter_matches(
        &mut self,
        finder: &mut Finder,
        prices: &Prices,
        piece: Piece,
        start: usize,
        here: usize,
        count: usize,
    ) {
        let (at, nice) = (start + here, self.level.nice);
        for from in 0..count.min(K) {
            let arrival = self.arrivals[here][from];
            for (source, offset) in arrival.reps.0.into_iter().enumerate() {
                let length = finder.match_len(at, offset, nice);
                if length < MIN_MATCH as usize {
                    continue;
                }
                let price = arrival.price + prices.run(arrival.run);
                let lanes = &prices.tokens[arrival.run.min(LITERAL_ESCAPE) as usize][source];
                enter_keys(
                    &mut self.keys[0][here..],
                    prices,
                    3 * from + source,
                    length,
                    price,
                    lanes,
                );
                if length >= nice {
                    let price = price + lanes[LANES - 1];
                    self.note_exit(
                        finder,
                        start,
                        Exit {
                            at: here,
                            from,
                            offset,
                            end: at + length,
                            price,
                        },
                    );
                }
            }
        }
        let cheapest = self.arrivals[here][0];
        let price = cheapest.price + prices.run(cheapest.run);
        let tokens = &prices.tokens[cheapest.run.min(LITERAL_ESCAPE) as usize][NEW_OFFSET];
        for slot in 0..finder.offers(piece, at, nice, &mut self.offered[here]) {
            let Offer { length, offset } = self.offered[here][slot];
            if length < MIN_MATCH as usize {
                continue;
            }
            let (codes, bits) = prices.offset(offset, self.base);
            let lanes = std::array::from_fn(|lane| tokens[lane] + codes[lane]);
            enter_keys(
                &mut self.keys[1][here..],
                prices,
                slot,
                length,
                price + bits,
                &lanes,
            );
            if length >= nice {
                let price = price + bits + lanes[LANES - 1];
                self.note_exit(
                    finder,
                    start,
                    Exit {
                        at: here,
                        from: 0,
                        offset,
                        end: at + length,
                        price,
                    },
                );
            }
        }
    }

    /// Keeps the cheapest exit for each offset, and finds where it ends.
    fn note_exit(&mut self, finder: &Finder, start: usize, mut exit: Exit) {
        let same = |known: &&mut Exit| known.offset == exit.offset && known.end >= exit.end;
        match self.exits.iter_mut().find(same) {
            Some(known) if exit.price < known.price => {
                *known = Exit {
                    end: known.end,
                    ..exit
                }
            }
            Some(_) => {}
            None => {
                let horizon = start + SPAN + EXIT_HORIZON;
                exit.end += finder.match_len(exit.end, exit.offset, horizon - exit.end);
                self.exits.push(exit);
            }
        }
    }

    /// Settles the arrivals at `next`, given the `count` before it and the literal at `at`.
    #[inline(always)]
    fn arrive(
        &mut self,
        finder: &Finder,
        prices: &Prices,
        at: usize,
        next: usize,
        count: usize,
    ) -> usize {
        // A way in is its price above its number: the two keys, then a literal after each arrival.
        const WAY_BITS: u32 = 3;
        let mut ways = [u32::MAX; 6];
        let mut literal_prices = [0; K];
        let keys = [self.keys[0][next], self.keys[1][next]];
        for (way, key) in keys.into_iter().enumerate() {
            let ranked = ((key >> PRICE_SHIFT) + prices.open_run(0)) << WAY_BITS | way as u32;
            ways[way] = select_unpredictable(key == NO_KEY, u32::MAX, ranked);
        }
        for (from, before) in self.arrivals[next - 1].iter().enumerate().take(count) {
            let base = if prices.differences {
                finder.base_byte(at, before.reps.0[0])
            } else {
                0
            };
            literal_prices[from] =
                before.price + prices.literals[usize::from(finder.text[at].wrapping_sub(base))];
            ways[2 + from] = (literal_prices[from] + prices.open_run(before.run + 1)) << WAY_BITS
                | (2 + from as u32);
        }
        let (mut settled, mut bound) = (0, u32::MAX);
        while settled < K {
            let ranked = ways[..2 + K]
                .iter()
                .fold(u32::MAX, |least, &way| least.min(way));
            if K > 1 && ranked >= bound {
                break;
            }
            bound = bound.min(ranked + (HOPELESS << WAY_BITS));
            let way = (ranked % (1 << WAY_BITS)) as usize;
            ways[way] = u32::MAX;
            let arrival = match way.checked_sub(2) {
                Some(from) => {
                    let before = self.arrivals[next - 1][from];
                    Arrival {
                        price: literal_prices[from],
                        run: before.run + 1,
                        length: 0,
                        from: from as u8,
                        ..before
                    }
                }
                None => {
                    let (length, slot) = (keys[way] as u8, (keys[way] >> 8 & 15) as usize);
                    let origin = next - usize::from(length);
                    let (from, source) =
                        select_unpredictable(way == 0, (slot / 3, slot % 3), (0, NEW_OFFSET));
                    let mut reps = self.arrivals[origin][from].reps;
                    reps.select(source, self.offered[origin][slot % MAX_OFFERS].offset);
                    Arrival {
                        price: keys[way] >> PRICE_SHIFT,
                        run: 0,
                        reps,
                        length,
                        from: from as u8,
                    }
                }
            };
            let known = &self.arrivals[next][..settled];
            if known
                .iter()
                .all(|known| known.reps.0[0] != arrival.reps.0[0])
            {
                self.arrivals[next][settled] = arrival;
                settled += 1;
            }
        }
        settled
    }

    /// Fills `steps` with the best path of a search, and returns how far that path goes.
    fn trace(&mut self, finder: &Finder, start: usize, searched: usize, at_limit: bool) -> usize {
        self.steps.clear();
        let (mut here, mut from, mut reached) = (searched, 0, searched);
        let farthest = self.exits.iter().map(|exit| exit.end).max().unwrap_or(0);
        // An exit that stops short is likely to need a few literals, or at most one more phrase.
        let rank =
            |exit: &&Exit| exit.price + ((farthest - exit.end) as u32 * 3 * BIT).min(24 * BIT);
        let exit = self.exits.iter().min_by_key(rank);
        if let Some(&Exit {
            at,
            offset,
            end,
            from: exit_from,
            ..
        }) = exit
        {
            reached = end + finder.match_len(end, offset, usize::MAX) - start;
            self.steps.push((
                at,
                Offer {
                    length: reached - at,
                    offset,
                },
            ));
            (here, from) = (at, exit_from);
        }
        while here > 0 {
            let arrival = self.arrivals[here][from];
            let length = usize::from(arrival.length);
            here -= length.max(1);
            from = usize::from(arrival.from);
            if length > 0 {
                self.steps.push((
                    here,
                    Offer {
                        length,
                        offset: arrival.reps.0[0],
                    },
                ));
            }
        }
        // The last steps were chosen for an end that is none, so the next span takes them again.
        if exit.is_none() && !at_limit {
            let unsure = self
                .steps
                .iter()
                .take_while(|(at, offer)| at + offer.length + 16 > searched)
                .count();
            if let Some(&(first, _)) = self.steps[..unsure].last().filter(|(at, _)| *at > 0) {
                reached = first;
                self.steps.drain(..unsure);
            }
        }
        reached
    }
}

/// Lowers the keys for lengths up to `length`; `keys[0]` is the match's start.
#[inline(always)]
fn enter_keys(
    keys: &mut [u32],
    prices: &Prices,
    slot: usize,
    length: usize,
    price: u32,
    lanes: &[u32; LANES],
) {
    let base = price << PRICE_SHIFT | (slot as u32) << 8;
    let first: &mut [u32; LANES] = keys[MIN_MATCH as usize..]
        .first_chunk_mut()
        .expect("keys are padded");
    let short = (length as u32).min(LONG_MATCH - 1);
    for ((key, lane), len) in first.iter_mut().zip(lanes).zip(MIN_MATCH..) {
        let unreached = if len > short { NO_KEY } else { 0 };
        *key = (*key).min((base + (lane << PRICE_SHIFT) + len) | unreached);
    }
    let long = LONG_MATCH as usize..length + 1;
    if !long.is_empty() {
        let base = base + (lanes[LANES - 1] << PRICE_SHIFT);
        for ((key, extra), len) in keys[long.clone()]
            .iter_mut()
            .zip(&prices.long_matches[long])
            .zip(LONG_MATCH..)
        {
            *key = (*key).min(base + (extra << PRICE_SHIFT) + len);
        }
    }
}
