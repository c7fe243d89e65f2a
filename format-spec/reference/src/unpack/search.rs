//! prediction.md, "The model", "Candidates" and "Predicting a token".

use std::collections::BTreeMap;

use crate::error::Result;
use crate::input::{Input, number};

/// The largest value of each of a model's numbers.
pub const MODEL_LIMITS: [usize; 13] = [2, 15, 6, 32767, 32767, 4096, 258, 258, 258, 258, 1, 2, 1];

#[derive(Clone, Copy)]
pub struct Model {
    hash: usize,
    bits: usize,
    shortest: usize,
    far: usize,
    reach: usize,
    chain: usize,
    good: usize,
    nice: usize,
    lazy: usize,
    insert: usize,
    last: usize,
    deferral: usize,
    pub sorted: bool,
}

impl Model {
    pub fn read(input: &mut Input) -> Result<Self> {
        let mut limits = MODEL_LIMITS.into_iter();
        let mut next = || input.varint_at_most(limits.next().unwrap_or(0), "model out of range");
        Ok(Self {
            hash: next()?,
            bits: next()? + 1,
            shortest: next()? + 3,
            far: next()?,
            reach: next()?,
            chain: next()?,
            good: next()?,
            nice: next()?,
            lazy: next()?,
            insert: next()?,
            last: next()?,
            deferral: next()?,
            sorted: next()? == 1,
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Token {
    pub length: usize,
    pub distance: usize,
}

pub const LITERAL: Token = Token {
    length: 1,
    distance: 0,
};
/// Stands for the hash of triples, beside the three that a model can name.
const TRIPLE: usize = 3;

pub struct Search<'a> {
    model: Model,
    text: &'a [u8],
    /// The entered positions, in order, by the kind and the value of their hash.
    entered: BTreeMap<(usize, u32), Vec<usize>>,
    next: usize,
    memo: Option<(usize, Token)>,
    pub steps: u64,
}

impl<'a> Search<'a> {
    pub fn new(model: Model, text: &'a [u8]) -> Self {
        Self {
            model,
            text,
            entered: BTreeMap::new(),
            next: 1,
            memo: None,
            steps: 0,
        }
    }

    fn hash(&self, kind: usize, at: usize) -> Option<(usize, u32)> {
        let width = if kind == 1 || kind == 2 { 4 } else { 3 };
        let (bytes, bits) = (self.text.get(at..at + width)?, self.model.bits);
        let product = |by: u32| (number(bytes) as u32).wrapping_mul(by);
        let shifted = |index: usize| u32::from(bytes[index]) << ((2 - index) * bits.div_ceil(3));
        let value = match kind {
            0 => (shifted(0) ^ shifted(1) ^ shifted(2)) % (1 << bits),
            1 => product(0x9E37_79B1) >> (32 - bits),
            2 => product(0x1E35_A7BD) >> (32 - bits),
            _ => product(0x1E35_A7BD) >> 17,
        };
        Some((kind, value))
    }

    fn distances(&self, kind: usize, at: usize) -> impl Iterator<Item = usize> {
        let all = self.hash(kind, at).and_then(|hash| self.entered.get(&hash));
        let all = all.map_or(&[][..], Vec::as_slice);
        let earlier = all[..all.partition_point(|&position| position < at)]
            .iter()
            .rev();
        earlier
            .map(move |position| at - position)
            .take_while(|&distance| distance < 32768)
    }

    /// The distances of a position's candidates.
    pub fn candidates(&self, at: usize) -> impl Iterator<Item = usize> {
        self.distances(self.model.hash, at)
    }

    pub fn common(&self, at: usize, distance: usize) -> usize {
        let places = (at..self.text.len()).take(258);
        places
            .take_while(|&place| self.text[place] == self.text[place - distance])
            .count()
    }

    fn search(&mut self, at: usize, floor: usize, tries: usize) -> Token {
        let model = self.model;
        while self.next <= at {
            for kind in [model.hash, TRIPLE] {
                if let Some(hash) = self.hash(kind, self.next) {
                    self.entered.entry(hash).or_default().push(self.next);
                }
            }
            self.next += 1;
        }
        let (longest, mut best, mut steps) = (258.min(self.text.len() - at), LITERAL, 0);
        for (index, distance) in self.candidates(at).take(tries).enumerate() {
            if longest <= floor || distance > model.reach || distance == model.reach && index > 0 {
                break;
            }
            steps += 1;
            let length = self.common(at, distance);
            if length > floor.max(best.length) {
                best = Token { length, distance };
                if length >= model.nice.min(longest) {
                    break;
                }
            }
        }
        self.steps += steps;
        if best == LITERAL
            && (floor, model.shortest) == (2, 3)
            && model.hash != 0
            && let Some(distance) = self.distances(TRIPLE, at).next()
            && self.common(at, distance) >= 3
        {
            best = Token {
                length: 3,
                distance,
            };
        }
        best
    }

    fn fresh(&mut self, at: usize) -> Token {
        let found = self.search(at, self.model.shortest - 1, self.model.chain);
        let is_far = found.length == self.model.shortest && found.distance > self.model.far;
        if is_far { LITERAL } else { found }
    }

    /// The token that is found, and whether it is deferred.
    pub fn predict(&mut self, at: usize) -> (Token, bool) {
        let found = match self.memo {
            Some((position, token)) if position == at => token,
            _ => self.fresh(at),
        };
        let (Model { chain, good, .. }, length) = (self.model, found.length);
        if found == LITERAL || length >= self.model.lazy {
            return (found, false);
        }
        let (later, deferred) = match self.model.deferral {
            0 => {
                let later = self.search(
                    at + 1,
                    length,
                    if length < good { chain } else { chain / 4 },
                );
                (later, later != LITERAL)
            }
            1 => {
                let later = self.search(at + 1, length - 1, chain / 2);
                let worth =
                    |token: Token| 4 * token.length as i64 - i64::from(token.distance.ilog2());
                (later, later != LITERAL && worth(later) > worth(found) + 2)
            }
            _ => {
                let after = self.fresh(at + length);
                self.memo = Some((at + length, after));
                let later = Token {
                    length: after.length + length - 1,
                    ..after
                };
                let fits = after != LITERAL && later.distance <= at && later.length <= 256;
                (later, fits && self.common(at + 1, later.distance) >= length)
            }
        };
        if deferred {
            self.memo = Some((at + 1, later));
        }
        (found, deferred)
    }

    pub fn pass(&mut self, at: usize, token: Token) {
        if token.length > self.model.insert {
            self.next = self.next.max(at + token.length - self.model.last);
        }
    }
}
