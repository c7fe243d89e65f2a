//! Predicts the tokens of a hash-chain compressor.
//!
//! With the right [`Model`] this is zlib's and gzip's search, candidate for candidate, and it comes
//! near to most others. It always goes on from the true token, so a miss does not lead to more.
//! All of it is part of the format.

use super::chains::{ChainStore, Chains, Hash, word};
use super::model::{Deferral, Model};
use crate::unpack::deflate::{DeflateToken, MAX_MATCH, WINDOW};

/// What is expected at a position.
#[derive(Clone, Copy)]
pub(in crate::unpack) struct Prediction {
    /// The best match there, or a literal.
    pub(in crate::unpack) found: DeflateToken,
    /// `found`, or a literal if it is deferred.
    pub(in crate::unpack) token: DeflateToken,
}

pub(in crate::unpack) struct Predictor<'a> {
    model: Model,
    text: &'a [u8],
    chains: &'a mut Chains,
    /// Beside a hash of four bytes, for matches of three.
    triples: Option<&'a mut Chains>,
    /// The positions before this are in the chains, or have been passed over.
    inserted: usize,
    /// A later position whose match is known.
    remembered: (usize, DeflateToken),
    /// The candidates that have been looked at.
    pub(in crate::unpack) steps: u64,
}

impl<'a> Predictor<'a> {
    pub(in crate::unpack) fn new(model: Model, text: &'a [u8], store: &'a mut ChainStore) -> Self {
        Self {
            model,
            text,
            chains: Chains::start(&mut store.main, model.hash, model.hash_bits, text),
            triples: (model.hash != Hash::Shifted && model.shortest == 3)
                .then(|| Chains::start(&mut store.triples, Hash::Triple, 15, text)),
            inserted: 0,
            remembered: (usize::MAX, DeflateToken::LITERAL),
            steps: 0,
        }
    }

    #[inline(always)]
    pub(in crate::unpack) fn predict(&mut self, at: usize) -> Prediction {
        let found = match self.remembered {
            (position, token) if position == at => token,
            _ => self.fresh_search(at),
        };
        let deferred = found.is_match() && found.len() < self.model.lazy && self.defers(at, found);
        let token = if deferred {
            DeflateToken::LITERAL
        } else {
            found
        };
        Prediction { found, token }
    }

    /// Moves past the true token.
    #[inline(always)]
    pub(in crate::unpack) fn pass(&mut self, at: usize, token: DeflateToken) {
        if token.len() > self.model.insert {
            self.inserted = self
                .inserted
                .max(at + token.len() - usize::from(self.model.inserts_last));
        }
    }

    /// The distance of the candidate after the one at `distance`, or of the first after 0.
    pub(in crate::unpack) fn candidate(&mut self, at: usize, distance: usize) -> Option<usize> {
        let hashed = at + self.chains.width() <= self.text.len();
        let next = Some(self.chains.next(at, distance)).filter(|&next| hashed && next < WINDOW)?;
        self.steps += 1;
        Some(next)
    }

    /// The longest match at this distance.
    #[inline(always)]
    pub(in crate::unpack) fn match_len(&self, at: usize, distance: usize) -> usize {
        let here = &self.text[at..self.text.len().min(at + MAX_MATCH)];
        let there = &self.text[at - distance..][..here.len()];
        let mut len = 0;
        for (a, b) in here.as_chunks().0.iter().zip(there.as_chunks().0) {
            match u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b) {
                0 => len += 8,
                unequal => return len + unequal.trailing_zeros() as usize / 8,
            }
        }
        let tail = here[len..].iter().zip(&there[len..]);
        len + tail.take_while(|(a, b)| a == b).count()
    }

    #[inline(always)]
    fn defers(&mut self, at: usize, found: DeflateToken) -> bool {
        let (chain, len) = (self.model.chain, found.len());
        let later = match self.model.deferral {
            Deferral::Longer => {
                let tries = if len < self.model.good {
                    chain
                } else {
                    chain / 4
                };
                Some(self.search(at + 1, len, tries)).filter(|next| next.is_match())
            }
            Deferral::Better => {
                let worth =
                    |token: DeflateToken| 4 * i32::from(token.len) - token.distance.ilog2() as i32;
                Some(self.search(at + 1, len - 1, chain / 2))
                    .filter(|&next| next.is_match() && worth(next) > worth(found) + 2)
            }
            Deferral::Covered => {
                let after = self.fresh_search(at + len);
                self.remembered = (at + len, after);
                Some(DeflateToken::new(after.len() + len - 1, after.distance())).filter(|next| {
                    (1..=at).contains(&next.distance())
                        && next.len() <= 256
                        && self.match_len(at + 1, next.distance()) >= len
                })
            }
        };
        if let Some(token) = later {
            self.remembered = (at + 1, token);
        }
        later.is_some()
    }

    #[inline(always)]
    fn fresh_search(&mut self, at: usize) -> DeflateToken {
        let found = self.search(at, self.model.shortest - 1, self.model.chain);
        if found.len() == self.model.shortest && found.distance() > self.model.far {
            return DeflateToken::LITERAL;
        }
        found
    }

    /// The best match longer than `floor`, which is at least 2, or a literal.
    #[inline(always)]
    fn search(&mut self, at: usize, floor: usize, tries: usize) -> DeflateToken {
        let text = self.text;
        if self.inserted <= at {
            self.chains.insert(text, self.inserted, at + 1);
            if let Some(triples) = &mut self.triples {
                triples.insert(text, self.inserted, at + 1);
            }
            self.inserted = at + 1;
        }
        let found = self.follow_chain(at, floor, tries);
        if let Some(triples) = &self.triples
            && !found.is_match()
            && floor == 2
            && at + 3 <= text.len()
        {
            let distance = triples.next(at, 0);
            if distance < WINDOW && self.match_len(at, distance) >= 3 {
                return DeflateToken::new(3, distance);
            }
        }
        found
    }

    #[inline(always)]
    fn follow_chain(&mut self, at: usize, floor: usize, tries: usize) -> DeflateToken {
        let text = self.text;
        let longest = (text.len() - at).min(MAX_MATCH);
        let mut link = self.chains.before(at as u16);
        let mut distance = usize::from((at as u16).wrapping_sub(link));
        if longest <= floor || longest < self.chains.width() || distance > self.model.reach {
            return DeflateToken::LITERAL;
        }
        let (mut best, mut left) = (DeflateToken::LITERAL, tries);
        // A longer match agrees in the four bytes up to `last`, or in three at the start. No
        // candidate is at position 0, so a byte before it can be read.
        let mut last = floor;
        let mut mask = if floor == 2 { !0xFF } else { u32::MAX };
        let mut wanted = word(text, at + last - 3);
        while left > 0 {
            left -= 1;
            if (word(text, at + last - 3 - distance) ^ wanted) & mask == 0 {
                let len = self.match_len(at, distance);
                if len > last {
                    best = DeflateToken::new(len, distance);
                    if len >= self.model.nice.min(longest) {
                        break;
                    }
                    (last, mask, wanted) = (len, u32::MAX, word(text, at + len - 3));
                }
            }
            link = self.chains.before(link);
            distance = (at as u16).wrapping_sub(link).into();
            if distance >= self.model.reach {
                break;
            }
        }
        self.steps += (tries - left) as u64;
        best
    }
}
