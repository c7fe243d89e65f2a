//! What each symbol costs, learnt from the phrases chosen so far.

use std::hint::select_unpredictable;

use super::keys::{LANES, Lanes, MAX_LENGTH, REACH, key};
use super::literals::{LiteralModel, LiteralPrices};
use super::symbols::{BIT, MEMORY, ONE, halve, prices_of};
use crate::format::chunk::{FieldCounts, best_classes};
use crate::format::codes::*;
use crate::format::compact::{LITERAL_LENGTHS, MATCH_LENGTHS, OFFSETS, TOKENS, builtin_lengths};
use crate::level::Optimal;
use crate::window::BytePhrase;

const LOW_BITS: u32 = 4;

/// What a container's symbols cost.
pub(crate) trait Model {
    /// Whether an offset can be coded by its distance from that of the last long match.
    const HAS_RELATIVE_OFFSETS: bool;

    /// A model that expects literals like the bytes of `sample`.
    fn new(sample: &[u8], level: Optimal) -> Self;
    /// `before` is the literal before, and `base` the byte at the last match's offset.
    fn learn_literal(&mut self, byte: u8, before: u8, base: u8);
    fn learn_match(&mut self, phrase: BytePhrase, source: usize, base: u64);
    /// Grows with all that the model has learnt.
    fn experience(&self) -> u32;
    fn reprice(&mut self, prices: &mut Prices);
}

/// The model of lpfz's chunks.
pub(crate) struct ChunkModel {
    literals: LiteralModel,
    tokens: [u32; 256],
    literal_lengths: [u32; 256],
    match_lengths: [u32; 256],
    offsets: FieldCounts,
    low_offsets: [u32; 1 << LOW_BITS],
    classes: ClassMap,
    tokens_seen: u32,
}

pub(crate) struct Prices {
    pub(super) literals: LiteralPrices,
    /// Parts of keys, by literal field and source. They hold the length, unless it is long.
    pub(super) tokens: [[Lanes; 4]; 4],
    /// Parts of keys, by length from `LONG_MATCH` on.
    pub(super) long_matches: [u32; REACH],
    /// By the count of literals, what they add to the token of the match after them; and what they
    /// are likely to add before that match is known.
    pub(super) runs: [u32; 256],
    pub(super) open_runs: [u32; 256],
    /// Parts of keys, by code.
    pub(super) offsets: [Lanes; 256],
    pub(super) low_offsets: [u32; 1 << LOW_BITS],
}

impl Default for Prices {
    fn default() -> Self {
        Self {
            literals: LiteralPrices::default(),
            tokens: Default::default(),
            long_matches: [0; REACH],
            runs: [0; 256],
            open_runs: [0; 256],
            offsets: [Lanes::default(); 256],
            low_offsets: Default::default(),
        }
    }
}

impl Model for ChunkModel {
    const HAS_RELATIVE_OFFSETS: bool = true;

    /// It expects the built-in codes' symbols.
    fn new(sample: &[u8], level: Optimal) -> Self {
        let prior = |alphabet: usize, weight: u32| {
            builtin_lengths()[alphabet]
                .lengths()
                .map(|len| (weight * ONE) >> len)
        };
        let offsets = prior(OFFSETS, 16);
        Self {
            literals: LiteralModel::new(sample, level.literal_contexts),
            tokens: prior(TOKENS, 256),
            literal_lengths: prior(LITERAL_LENGTHS, 64),
            match_lengths: prior(MATCH_LENGTHS, 64),
            offsets: [offsets; LANES],
            low_offsets: [64 * ONE; 1 << LOW_BITS],
            classes: ClassMap::SINGLE,
            tokens_seen: 0,
        }
    }

    #[inline(always)]
    fn learn_literal(&mut self, byte: u8, before: u8, base: u8) {
        self.literals.learn(byte, before, base);
    }

    #[inline(always)]
    fn learn_match(&mut self, phrase: BytePhrase, source: usize, base: u64) {
        let token = Token::new(phrase.literals, phrase.length, source);
        self.tokens[usize::from(token.0)] += ONE;
        if let Some(more) = phrase.literals.checked_sub(LITERAL_ESCAPE) {
            self.literal_lengths[usize::from(code_length(more).code)] += ONE;
        }
        if let Some(more) = phrase.length.checked_sub(LONG_MATCH) {
            self.match_lengths[usize::from(code_length(more).code)] += ONE;
        }
        if source == NEW_OFFSET {
            let change = change_from_base(phrase.offset, base);
            let coded = code_offset(change.unwrap_or(phrase.offset - 1));
            self.offsets[token.match_field() as usize][usize::from(coded.code)] += ONE;
            if change.is_none() && coded.bits >= LOW_BITS {
                self.low_offsets[phrase.offset as usize % (1 << LOW_BITS)] += ONE;
            }
        }
        self.tokens_seen += 1;
        if self.tokens_seen.is_multiple_of(MEMORY) || self.tokens_seen == 1024 {
            self.classes = best_classes(&self.offsets.map(|row| row.map(|count| count / ONE)));
            halve(&mut self.tokens);
            halve(&mut self.literal_lengths);
            halve(&mut self.match_lengths);
            halve(self.offsets.as_flattened_mut());
            halve(&mut self.low_offsets);
        }
    }

    fn experience(&self) -> u32 {
        self.tokens_seen + self.literals.seen / 4
    }

    #[inline(always)]
    fn reprice(&mut self, prices: &mut Prices) {
        self.literals.reprice(&mut prices.literals);
        let by_token = prices_of(&self.tokens);
        let mut fields = [0; 4];
        for (token, count) in self.tokens.iter().enumerate() {
            fields[Token(token as u8).literal_field() as usize] += count;
        }
        let with_extra = |counts| {
            let mut prices = prices_of(counts);
            prices
                .iter_mut()
                .zip(0..=u8::MAX)
                .for_each(|(price, code)| *price += length_range(code).1 * BIT);
            prices
        };
        let match_lengths: [u32; 256] = with_extra(&self.match_lengths);
        let literal_lengths: [u32; 256] = with_extra(&self.literal_lengths);
        let runs: [u32; 256] = std::array::from_fn(|run| {
            let more = (run as u32).checked_sub(LITERAL_ESCAPE);
            more.map_or(0, |more| {
                literal_lengths[usize::from(code_length(more).code)]
            })
        });
        let fields = prices_of(&fields);
        let mut by_class = [[0; 256]; OFFSET_CLASSES];
        let class_of = |field: usize| self.classes.class(field as u32);
        for (field, counts) in self.offsets.iter().enumerate() {
            by_class[class_of(field)]
                .iter_mut()
                .zip(counts)
                .for_each(|(sum, count)| *sum += count);
        }
        let by_class = by_class.each_ref().map(prices_of);
        for field in 0..LANES {
            for (lanes, &price) in prices.offsets.iter_mut().zip(&by_class[class_of(field)]) {
                lanes[field] = key(price, 0, 0);
            }
            let length = field as u32 + MIN_MATCH;
            for (by_source, literals) in prices.tokens.iter_mut().zip(0..) {
                for (source, lanes) in by_source.iter_mut().enumerate() {
                    let price = by_token[usize::from(Token::new(literals, length, source).0)];
                    lanes[field] = key(price, 0, (length % LONG_MATCH) as usize);
                }
            }
        }
        for length in LONG_MATCH as usize..=MAX_LENGTH {
            let code = code_length(length as u32 - LONG_MATCH).code;
            prices.long_matches[length] = key(match_lengths[usize::from(code)], 0, length);
        }
        prices.runs = runs;
        prices.open_runs =
            std::array::from_fn(|run| runs[run] + fields[run.min(LITERAL_ESCAPE as usize)]);
        prices.low_offsets = prices_of(&self.low_offsets);
    }
}

impl Prices {
    /// The parts of keys for a new offset's code, and the price of its other bits.
    #[inline(always)]
    pub(super) fn offset(&self, offset: u64, base: u64) -> (&Lanes, u32) {
        if let Some(coded) = change_from_base(offset, base).map(code_offset) {
            return (&self.offsets[usize::from(coded.code)], coded.bits * BIT);
        }
        let coded = code_offset(offset - 1);
        let low = self.low_offsets[offset as usize % (1 << LOW_BITS)];
        let bits = coded.bits * BIT;
        let bits = select_unpredictable(
            coded.bits >= LOW_BITS,
            (bits + low).wrapping_sub(LOW_BITS * BIT),
            bits,
        );
        (&self.offsets[usize::from(coded.code)], bits)
    }
}
