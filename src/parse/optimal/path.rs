//! The cheapest path through a span of text.
//!
//! Positions are visited in order. Each keeps its few cheapest arrivals that differ in their last
//! offset, since a dearer path may make the next match cheap. Matches are entered ahead as `keys`.

use std::hint::select_unpredictable as pick;
use std::ops::Range;

use super::block_index::IndexedPiece;
use super::exits::{Exit, Exits};
use super::keys::{self, LANES, Lanes, NO_KEY, PRICE_SHIFT, REACH, key, slot_and_length};
use super::offers::{Finder, MAX_OFFERS, Offer};
use super::prices::Prices;
use super::symbols::BIT;
use crate::arch::specialize;
use crate::format::codes::*;
use crate::index::Match;
use crate::level::Optimal;

const SPAN: usize = 2048;
/// The slot of a repeat offset is 3 × the arrival that it starts from + its index. That of a new
/// offset is this + its place in `offered`.
const FIRST_NEW: usize = 9;
const _: () = assert!(FIRST_NEW + MAX_OFFERS <= 16);
/// A span ends before its prices could overflow a key.
const MAX_PRICE: u32 = (1 << 20) - 512 * BIT;
/// A path this much dearer than the cheapest cannot catch up.
const HOPELESS: u32 = 28 * BIT;
/// Following a match loses the other arrivals. So a search with several follows only matches of
/// this length, and stops this far short of their ends.
const FOLLOW_FROM: u8 = 8;
const FOLLOW_SHORT: usize = 2;

#[derive(Clone, Copy)]
struct Arrival {
    reps: RepeatOffsets,
    /// Without the price of the open run's length.
    price: u32,
    /// Literals since the last match, up to 255.
    run: u8,
    last_literal: u8,
    /// The last step: a match of this length, or a literal if 0, from this arrival.
    length: u8,
    from: u8,
}

impl Arrival {
    fn first(
        Before {
            run,
            last_literal,
            reps,
            ..
        }: Before,
    ) -> Self {
        Self {
            reps,
            price: 0,
            run,
            last_literal,
            length: 0,
            from: 0,
        }
    }

    /// The price so far if a match follows, and the parts of its keys by source.
    #[inline(always)]
    fn before_match<'p>(&self, prices: &'p Prices) -> (u32, &'p [Lanes; 4]) {
        let run = usize::from(self.run);
        (
            self.price + prices.runs[run],
            &prices.tokens[run.min(LITERAL_ESCAPE as usize)],
        )
    }

    /// The arrival after a literal at `at`, given that this is number `from` of its position.
    #[inline(always)]
    fn with_literal(&self, finder: &Finder, prices: &Prices, at: usize, from: usize) -> Self {
        let base = match prices.literals.differences {
            true => finder.base_byte(at, self.reps.0[0]),
            false => 0,
        };
        let byte = finder.text[at];
        Self {
            reps: self.reps,
            price: self.price
                + prices
                    .literals
                    .of(byte.wrapping_sub(base), self.last_literal),
            last_literal: byte,
            run: self.run.saturating_add(1),
            length: 0,
            from: from as u8,
        }
    }

    #[inline(always)]
    fn likely_price(&self, prices: &Prices) -> u32 {
        self.price + prices.open_runs[usize::from(self.run)]
    }
}

/// What the phrases before a span leave to it.
#[derive(Clone, Copy)]
pub(super) struct Before {
    /// Literals since the last match, up to 255.
    pub(super) run: u8,
    pub(super) last_literal: u8,
    pub(super) reps: RepeatOffsets,
    pub(super) base: u64,
}

impl Before {
    pub(super) const NOTHING: Self = Self {
        run: 0,
        last_literal: 0,
        reps: RepeatOffsets::INITIAL,
        base: 0,
    };
}

/// A span's result. Positions count from its start.
pub(super) struct Span<'a> {
    pub(super) searched: usize,
    pub(super) reached: usize,
    /// The chosen matches, last first, each with its start.
    pub(super) steps: &'a [(usize, Offer)],
}

pub(super) struct PathSearch<const K: usize> {
    level: Optimal,
    /// The span's start in the segment.
    start: usize,
    /// Where the search stops: a little after the first exit, if there is one.
    len: usize,
    /// The base for relative offsets at the span's start; it seldom changes within one.
    base: u64,
    arrivals: Vec<[Arrival; K]>,
    /// The new offsets at the last 256 positions, which is as far back as a key points.
    offered: Box<[[u64; 8]; 256]>,
    /// For matches with a repeat offset, and with a new one. One arrival needs just the first.
    keys: [Vec<u32>; 2],
    exits: Exits,
    steps: Vec<(usize, Offer)>,
}

impl<const K: usize> PathSearch<K> {
    const NEW_KEYS: usize = (K > 1) as usize;

    /// A search with room for spans within `len` bytes.
    pub(super) fn new(level: Optimal, len: usize) -> Self {
        let span = len.min(SPAN);
        Self {
            level,
            start: 0,
            len: 0,
            base: 0,
            arrivals: vec![[Arrival::first(Before::NOTHING); K]; span + 1],
            offered: bytemuck::zeroed_box(),
            keys: std::array::from_fn(|_| vec![NO_KEY; span + REACH]),
            exits: Exits::default(),
            steps: Vec::new(),
        }
    }

    /// Finds the cheapest path from the start of `range` into it, or past it by a long match.
    pub(super) fn span(
        &mut self,
        finder: &mut Finder,
        prices: &Prices,
        piece: IndexedPiece,
        range: Range<usize>,
        before: Before,
    ) -> Span<'_> {
        (self.start, self.len, self.base) = (range.start, SPAN.min(range.len()), before.base);
        self.arrivals[0][0] = Arrival::first(before);
        self.exits.clear();
        let in_kernel = piece.at + range.start - finder.block.local(piece.position);
        let searched = specialize!(finder.block.cpu, || {
            let searched = self.search(finder, prices, in_kernel, range.len());
            for keys in &mut self.keys[..=Self::NEW_KEYS] {
                keys[..searched + self.level.nice_length + 1].fill(NO_KEY);
            }
            searched
        });
        let reached = self.trace(finder, range.start, searched, searched == range.len());
        Span {
            searched,
            reached,
            steps: &self.steps,
        }
    }

    /// Finds the arrivals after the span's start, which is at `in_kernel` and has `room` bytes after
    /// it in its piece. Returns at how many positions.
    #[inline(always)]
    fn search(
        &mut self,
        finder: &mut Finder,
        prices: &Prices,
        in_kernel: usize,
        room: usize,
    ) -> usize {
        let (start, nice, skip_margin) =
            (self.start, self.level.nice_length, self.level.skip_margin);
        let (mut here, mut count, mut cheapest) = (0, 1, self.arrivals[0][0]);
        let (mut next_other, mut passed) = (finder.next_other(start), 0);
        while here < self.len && cheapest.price < MAX_PRICE {
            let at = start + here;
            self.enter_repeats(finder, prices, here, 0, &cheapest);
            for from in 1..count.min(K) {
                self.enter_repeats(
                    finder,
                    prices,
                    here,
                    from,
                    &self.arrivals[here][from].clone(),
                );
            }
            let (position, room) = ((at, in_kernel + here), room - here);
            let mut longest = None;
            for (place, found) in finder.matches(in_kernel + here).enumerate() {
                longest = longest.or(Some(found));
                if found.len() < MIN_MATCH as usize || place == 0 && found.distance() == passed {
                    break;
                }
                let offer = finder.offer(found, position, room, nice);
                self.enter_offer(finder, prices, here, &cheapest, place, offer);
            }
            if let Some(found) = finder.far_match(in_kernel + here, longest) {
                let offer = finder.offer(found, position, room, nice);
                self.enter_offer(finder, prices, here, &cheapest, 3, offer);
            }
            let longest = longest.map_or(0, Match::distance);
            if at >= next_other {
                for (offer, place) in finder.other_offers(at, nice).into_iter().zip(4..) {
                    self.enter_offer(finder, prices, here, &cheapest, place, offer);
                }
                next_other = finder.next_other(at);
            }
            here += 1;
            if K > 1 {
                count = self.arrive(finder, prices, here, count);
                cheapest = self.arrivals[here][0];
                if let Some(margin) = skip_margin.filter(|_| cheapest.length >= FOLLOW_FROM)
                    && let end = self.follow(here, margin)
                    && end > here + FOLLOW_SHORT
                {
                    here = end - FOLLOW_SHORT;
                    count = self.arrive(finder, prices, here, 0);
                    cheapest = self.arrivals[here][0];
                }
                continue;
            }
            cheapest = cheapest.with_literal(finder, prices, at, 0);
            // A match is seldom worth starting one literal later.
            passed = if skip_margin.is_some() { longest } else { 0 };
            if (self.keys[0][here] >> PRICE_SHIFT) + prices.open_runs[0]
                <= cheapest.likely_price(prices)
                && self.keys[0][here] != NO_KEY
            {
                here = skip_margin.map_or(here, |margin| self.follow(here, margin));
                (cheapest, passed) = (self.after_match(here, self.keys[0][here]), 0);
            }
            self.arrivals[here][0] = cheapest;
        }
        here
    }

    /// Follows the match that is the best way to `here` while it goes on at about its price.
    #[inline(always)]
    fn follow(&self, mut here: usize, margin: u32) -> usize {
        let price_at =
            |at: usize| self.keys[0][at].min(self.keys[Self::NEW_KEYS][at]) >> PRICE_SHIFT;
        while here < self.len && price_at(here + 1) <= price_at(here) + margin * BIT {
            here += 1;
        }
        here
    }

    /// Enters the matches with the repeat offsets of arrival number `from`.
    #[inline(always)]
    fn enter_repeats(
        &mut self,
        finder: &Finder,
        prices: &Prices,
        here: usize,
        from: usize,
        arrival: &Arrival,
    ) {
        let lengths =
            finder.repeat_lengths(self.start + here, arrival.reps, self.level.nice_length);
        let Some(lengths) = lengths else { return };
        let (price, tokens) = arrival.before_match(prices);
        for (source, length) in lengths.into_iter().enumerate() {
            if length >= MIN_MATCH as usize {
                // Indexing `arrival` would keep it out of registers.
                let offset = self.arrivals[here][from].reps.0[source];
                let base = key(price, 3 * from + source, 0);
                self.enter(
                    finder,
                    prices,
                    (here, from),
                    Offer { length, offset },
                    base,
                    &tokens[source],
                );
            }
        }
    }

    #[inline(always)]
    fn enter_offer(
        &mut self,
        finder: &Finder,
        prices: &Prices,
        here: usize,
        arrival: &Arrival,
        place: usize,
        offer: Offer,
    ) {
        if offer.length < MIN_MATCH as usize {
            return;
        }
        let (price, tokens) = arrival.before_match(prices);
        let (codes, bits) = prices.offset(offer.offset, self.base);
        let lanes = keys::sum(&tokens[NEW_OFFSET], codes);
        self.offered[here % 256][place % 8] = offer.offset;
        self.enter(
            finder,
            prices,
            (here, 0),
            offer,
            key(price + bits, FIRST_NEW + place, 0),
            &lanes,
        );
    }

    /// Enters a key for every length of a match, and notes it as an exit if it is long.
    #[inline(always)]
    fn enter(
        &mut self,
        finder: &Finder,
        prices: &Prices,
        (here, from): (usize, usize),
        Offer { length, offset }: Offer,
        base: u32,
        lanes: &Lanes,
    ) {
        let is_new = slot_and_length(base).0 >= FIRST_NEW;
        let keys = self.keys[Self::NEW_KEYS * usize::from(is_new)][here..].first_chunk_mut();
        keys::enter(
            keys.expect("keys are padded"),
            length,
            base,
            lanes,
            &prices.long_matches,
        );
        if length >= self.level.nice_length {
            let (end, price) = (
                self.start + here + length,
                (base + lanes[LANES - 1]) >> PRICE_SHIFT,
            );
            let exit = Exit {
                here,
                from,
                offset,
                end,
                price,
            };
            self.exits.note(finder, self.start + SPAN, exit);
            self.len = self.len.min(here + self.level.lookahead);
        }
    }

    /// The arrival at `here` by the match that `key` stands for.
    #[inline(always)]
    fn after_match(&self, here: usize, key: u32) -> Arrival {
        let (slot, length) = slot_and_length(key);
        let (from, source) = match K {
            1 => (0, slot.min(NEW_OFFSET)),
            _ => pick(slot < FIRST_NEW, (slot / 3, slot % 3), (0, NEW_OFFSET)),
        };
        let Arrival {
            mut reps,
            last_literal,
            ..
        } = self.arrivals[here - length][from];
        reps.select(
            source,
            self.offered[(here - length) % 256][slot.wrapping_sub(FIRST_NEW) % 8],
        );
        Arrival {
            reps,
            price: key >> PRICE_SHIFT,
            run: 0,
            last_literal,
            length: length as u8,
            from: from as u8,
        }
    }

    /// Settles the arrivals at `here`, given the `count` one literal before it.
    #[inline(always)]
    fn arrive(&mut self, finder: &Finder, prices: &Prices, here: usize, count: usize) -> usize {
        // A way in is its price above its number: the two keys, then a literal after each arrival.
        const WAY_BITS: u32 = 3;
        let (mut ways, mut arrivals) = ([u32::MAX; 5], [self.arrivals[0][0]; 5]);
        for way in 0..2 {
            let key = self.keys[way][here];
            if key != NO_KEY {
                arrivals[way] = self.after_match(here, key);
                ways[way] = (arrivals[way].price + prices.open_runs[0]) << WAY_BITS | way as u32;
            }
        }
        for from in 0..count.min(K) {
            let arrival = self.arrivals[here - 1][from].with_literal(
                finder,
                prices,
                self.start + here - 1,
                from,
            );
            arrivals[2 + from] = arrival;
            ways[2 + from] = arrival.likely_price(prices) << WAY_BITS | (2 + from as u32);
        }
        let least = |ways: &[u32; 5]| {
            ways[..2 + K]
                .iter()
                .fold(u32::MAX, |least, &way| least.min(way))
        };
        let (mut settled, mut ranked) = (0, least(&ways));
        let bound = ranked + (HOPELESS << WAY_BITS);
        while settled < K && ranked < bound {
            let arrival = arrivals[(ranked % (1 << WAY_BITS)) as usize];
            self.arrivals[here][settled] = arrival;
            settled += 1;
            for (way, other) in ways[..2 + K].iter_mut().zip(&arrivals) {
                *way = pick(other.reps.0[0] == arrival.reps.0[0], u32::MAX, *way);
            }
            ranked = least(&ways);
        }
        settled
    }

    /// Fills `steps` with the best path of a search, and returns how far that path goes.
    fn trace(&mut self, finder: &Finder, start: usize, searched: usize, at_limit: bool) -> usize {
        self.steps.clear();
        let (mut here, mut from, mut reached) = (searched, 0, searched);
        let exit = self.exits.best();
        if let Some(exit @ Exit { offset, end, .. }) = exit {
            reached = end + finder.match_len(end, offset, usize::MAX) - start;
            (here, from) = (exit.here, exit.from);
            let length = reached - here;
            self.steps.push((here, Offer { length, offset }));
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
