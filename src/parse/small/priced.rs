//! The cheapest path through a small block, at the prices of the codes that will write it.
//!
//! Each position keeps the one cheapest way to reach it. Time is saved by not searching where the
//! next position costs about the same, which is the inside of a match. What that overlooks is
//! mostly won back by following each longest match backwards.

use std::ops::Range;

use super::latest::{Latest, RUNGS};
use super::search::{Match, Scene};
use crate::base::memory::at_least;
use crate::format::codes::*;
use crate::format::compact::*;
use crate::level::SmallSearch;
use crate::window::BytePhrase;

/// A key is a price in bits, above the index of the edge that has that price.
const UNREACHED: u64 = u64::MAX;
const LITERAL_EDGE: u32 = u32::MAX;
/// About what the token costs that literals at a block's end need.
const TRAILING_TOKEN_BITS: u32 = 6;
/// Added to the price of a new offset. Prices that follow the parse would otherwise settle on short
/// chance matches.
const OFFSET_TOLL_BITS: u32 = 3;

/// A match that may end at any of several positions.
#[derive(Clone, Copy)]
struct Edge {
    from: u32,
    source: u8,
    offset: u64,
}

/// What the price of the next symbols depends on.
#[derive(Clone, Copy)]
struct Reached {
    reps: RepeatOffsets,
    literals: u32,
    token: u8,
}

impl Default for Reached {
    fn default() -> Self {
        Self {
            reps: RepeatOffsets::INITIAL,
            literals: 0,
            token: 0,
        }
    }
}

#[derive(Default)]
pub(crate) struct PricedParser {
    latest: Latest,
    /// The position up to which the tables hold the text, unless they are void.
    entered: Option<u64>,
    /// Where the last unit's path ended.
    arrival: Reached,
    keys: Vec<u64>,
    arrivals: Vec<Reached>,
    edges: Vec<Edge>,
    found: Vec<Match>,
}

/// The search through one unit. Indices count from its start.
struct Paths<'a> {
    codes: Encoders<'a>,
    keys: &'a mut [u64],
    arrivals: &'a mut [Reached],
    edges: &'a mut Vec<Edge>,
}

impl PricedParser {
    /// Makes the next block start with empty tables.
    pub(crate) fn forget(&mut self) {
        self.entered = None;
    }

    /// Readies the tables for a block: no larger than the text so far needs, and holding what
    /// came before it. `is_closed` says that no later block can use them.
    #[inline(always)]
    pub(crate) fn start_block(&mut self, scene: &Scene, search: SmallSearch, is_closed: bool) {
        let (len, origin) = (
            scene.content().len(),
            scene.history.reference().len() as u64,
        );
        let span = (scene.base - origin + scene.text.len() as u64).min(scene.history.window());
        // Tables that must grow are filled again, so those of a stream grow in large steps.
        let bits = match span.next_power_of_two().ilog2() {
            // Half as many entries as positions lose next to nothing, and keep a page's in the cache.
            bits if is_closed => (bits - u32::from(bits > 12)).max(7),
            bits => (bits + 1).next_multiple_of(3).max(12),
        };
        let bits = bits.min(search.table_bits);
        let mut from = match self.entered {
            Some(entered) if is_closed || bits <= self.latest.bits() => entered,
            _ => {
                self.latest.reset(bits);
                0
            }
        };
        // Text that took another path, or that emptied tables held, is made up for within reason.
        let most = if is_closed { 8 * len + 4096 } else { 1 << bits };
        from = from.max(scene.base + scene.start.saturating_sub(most) as u64);
        let from = (from - scene.base) as usize;
        self.latest.enter(scene.text, scene.base, from..scene.start);
        self.entered = Some(scene.base + scene.start as u64);
        self.arrival = Reached::default();
    }

    /// Appends the phrases of the block's next unit. Literals at its end go to the next phrase.
    #[inline(always)]
    pub(crate) fn parse(
        &mut self,
        mut scene: Scene,
        unit: Range<usize>,
        (search, codes): (SmallSearch, Encoders),
        phrases: &mut Vec<BytePhrase>,
    ) {
        let (text, len) = (&scene.text[unit.clone()], unit.len());
        let mut paths = Paths {
            codes,
            keys: at_least(&mut self.keys, len + 1),
            arrivals: at_least(&mut self.arrivals, len + 1),
            edges: &mut self.edges,
        };
        paths.keys.fill(UNREACHED);
        paths.edges.clear();
        (paths.keys[0], paths.arrivals[0]) = (0, self.arrival);
        let mut entered = self.entered.map_or(0, |end| (end - scene.base) as usize);
        // After a long match, the search goes on up to `leap_at`, and again from `landing`.
        let (mut index, mut leap_at, mut landing) = (0, usize::MAX, 0);
        while index < len {
            let (at, price) = (unit.start + index, paths.price(index));
            if paths.price(index + 1) > price.saturating_add(search.haste) || search.haste == 0 {
                let arrival = paths.settle(index);
                let before = if at > scene.start {
                    scene.text[at - 1]
                } else {
                    0
                };
                let is_last = at + 1 == scene.text.len();
                paths.relax_literal(index, arrival, [before, text[index]], is_last);

                let string = &text[index..];
                let mut best = RUNGS[search.lowest_rung] - 1;
                let mut longest = 0;
                for (source, offset) in arrival.reps.0.into_iter().enumerate() {
                    let length = scene.match_len(at, string, offset);
                    if length > longest.max(1) {
                        let shortest = search.shortest_end(longest.max(1) + 1, length);
                        paths.relax_match(index, source, offset, shortest..length + 1);
                        longest = length;
                    }
                }
                best = best.max(longest);

                let end = scene.text.len().min(at + RUNGS[0] - 1);
                // The inside of a long match is in the tables already, if from farther away.
                let from = entered.max(end.saturating_sub(search.entered_tail));
                self.latest.enter(scene.text, scene.base, from..end);
                entered = entered.max(end);
                self.found.clear();
                scene.search(&self.latest, (at, string), best, &mut self.found);
                for &Match { len, offset } in &self.found {
                    let lengths = search.shortest_end(best + 1, len)..len + 1;
                    paths.relax_match(index, arrival.reps.source_of(offset), offset, lengths);
                    (best, longest) = (len, len);
                }
                if let Some(&Match { len, offset }) = self.found.last()
                    && let back @ 1.. = scene.reach_back(unit.start, at, offset)
                    && paths.keys[index - back] != UNREACHED
                {
                    let source = paths.settle(index - back).reps.source_of(offset);
                    let lengths = back + search.shortest_end(2, len)..back + len + 1;
                    paths.relax_match(index - back, source, offset, lengths);
                }
                if longest >= search.nice {
                    leap_at = leap_at.min(index + search.patience);
                    landing = landing.max(index + search.shortest_end(0, longest));
                }
            }
            index += 1;
            if index >= leap_at {
                (index, leap_at) = (index.max(landing), usize::MAX);
            }
        }
        let from = entered.max(unit.end.saturating_sub(search.entered_tail));
        self.latest.enter(scene.text, scene.base, from..unit.end);
        self.entered = Some(scene.base + entered.max(unit.end) as u64);
        self.arrival = paths.settle(len);
        paths.trace(len, phrases);
    }
}

impl SmallSearch {
    /// The least length that is tried for a match: of a long one, only the last few.
    #[inline(always)]
    fn shortest_end(self, shortest: usize, len: usize) -> usize {
        if len >= self.nice {
            shortest.max(len - self.patience)
        } else {
            shortest
        }
    }
}

impl Paths<'_> {
    #[inline(always)]
    fn price(&self, index: usize) -> u32 {
        (self.keys[index] >> 32) as u32
    }

    #[inline(always)]
    fn edge(&self, index: usize) -> Option<Edge> {
        self.edges.get(self.keys[index] as u32 as usize).copied()
    }

    /// Works out the arrival at a position to which no cheaper way can be found any more.
    #[inline(always)]
    fn settle(&mut self, index: usize) -> Reached {
        if index > 0 {
            self.arrivals[index] = match self.edge(index) {
                Some(edge) => {
                    let Reached {
                        mut reps, literals, ..
                    } = self.arrivals[edge.from as usize];
                    reps.select(edge.source.into(), edge.offset);
                    let token = Token::new(literals, index as u32 - edge.from, edge.source.into());
                    Reached {
                        reps,
                        literals: 0,
                        token: token.0,
                    }
                }
                None => Reached {
                    literals: self.arrivals[index - 1].literals + 1,
                    ..self.arrivals[index - 1]
                },
            };
        }
        self.arrivals[index]
    }

    #[inline(always)]
    fn length_price(&self, alphabet: usize, token: Token, value: u32) -> u32 {
        let coded = code_length(value);
        self.codes[alphabet].row(token.0).price(coded.code) + coded.bits
    }

    /// A run's length is priced as it grows, in the context of a common token.
    #[inline(always)]
    fn relax_literal(&mut self, index: usize, from: Reached, [before, byte]: [u8; 2], last: bool) {
        let run_price = |literals: u32| {
            let token = Token::new(LITERAL_ESCAPE, 6, NEW_OFFSET);
            let more = literals.checked_sub(LITERAL_ESCAPE);
            more.map_or(0, |more| self.length_price(LITERAL_LENGTHS, token, more))
        };
        let price = (self.price(index) + run_price(from.literals + 1))
            .saturating_sub(run_price(from.literals))
            + self.codes[LITERALS].row(before).price(byte)
            + u32::from(last) * TRAILING_TOKEN_BITS;
        let key = &mut self.keys[index + 1];
        *key = (*key).min(u64::from(price) << 32 | u64::from(LITERAL_EDGE));
    }

    /// Offers a match from a settled position at each of these lengths.
    #[inline(always)]
    fn relax_match(&mut self, index: usize, source: usize, offset: u64, lengths: Range<usize>) {
        let (from, edge) = (self.arrivals[index], self.edges.len() as u64);
        self.edges.push(Edge {
            from: index as u32,
            source: source as u8,
            offset,
        });
        let (tokens, coded) = (self.codes[TOKENS].row(from.token), code_offset(offset - 1));
        let start = self.price(index);
        for length in lengths {
            let token = Token::new(from.literals, length as u32, source);
            let mut price = start + tokens.price(token.0);
            if source == NEW_OFFSET {
                price += self.codes[OFFSETS].row(token.0).price(coded.code)
                    + coded.bits
                    + OFFSET_TOLL_BITS;
            }
            if let Some(more) = (length as u32).checked_sub(LONG_MATCH) {
                price += self.length_price(MATCH_LENGTHS, token, more);
            }
            let key = &mut self.keys[index + length];
            *key = (*key).min(u64::from(price) << 32 | edge);
        }
    }

    /// Appends the phrases on the way to a settled position.
    fn trace(&self, mut index: usize, phrases: &mut Vec<BytePhrase>) {
        let first = phrases.len();
        index = index.saturating_sub(self.arrivals[index].literals as usize);
        while index > 0 {
            let edge = self
                .edge(index)
                .expect("a match ends where no literal does");
            let literals = self.arrivals[edge.from as usize].literals;
            phrases.push(BytePhrase {
                literals,
                length: index as u32 - edge.from,
                offset: edge.offset,
            });
            index = edge.from.saturating_sub(literals) as usize;
        }
        phrases[first..].reverse();
    }
}
