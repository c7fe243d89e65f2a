//! What each symbol costs, learnt from the phrases chosen so far.

use crate::entropy::{entropy_bits, histogram, log2_fixed};
use crate::format::chunk::{FieldCounts, best_classes};
use crate::format::codes::*;
use crate::format::compact::{LITERAL_LENGTHS, MATCH_LENGTHS, OFFSETS, TOKENS, builtin_lengths};
use crate::window::BytePhrase;

/// Prices count 32nds of a bit.
pub(super) const BIT: u32 = 32;
/// Matches are priced this many lengths at a time, from `MIN_MATCH` on.
pub(super) const LANES: usize = MATCH_ESCAPE as usize + 1;
/// The longest match that has a price.
pub(super) const MAX_LENGTH: usize = 255;

/// Counts are in these units, so that a prior can be worth less than one occurrence.
const ONE: u32 = 16;
/// All counts are halved whenever this many more tokens, or literals, have been seen.
const MEMORY: u32 = 16 << 10;
const LOW_BITS: u32 = 4;

pub(super) struct Statistics {
    literals: [u32; 256],
    differences: [u32; 256],
    tokens: [u32; 256],
    literal_lengths: [u32; 256],
    match_lengths: [u32; 256],
    offsets: FieldCounts,
    low_offsets: [u32; 1 << LOW_BITS],
    classes: ClassMap,
    tokens_seen: u32,
    literals_seen: u32,
}

pub(super) struct Prices {
    pub(super) literals: [u32; 256],
    /// Whether `literals` prices differences.
    pub(super) differences: bool,
    /// By literal field, then source, then match field.
    pub(super) tokens: [[[u32; LANES]; 4]; 4],
    /// A literal field's share of the tokens that have it.
    fields: [u32; 4],
    literal_lengths: [u32; 256],
    /// By length, from `LONG_MATCH` on.
    pub(super) long_matches: [u32; MAX_LENGTH + 1],
    /// By code, then match field.
    offsets: [[u32; LANES]; 256],
    low_offsets: [u32; 1 << LOW_BITS],
}

fn prices_of<const N: usize>(counts: &[u32; N]) -> [u32; N] {
    let total = log2_fixed(counts.iter().sum::<u32>() + N as u32);
    counts.map(|count| ((total - log2_fixed(count + 1)) / (256 / BIT)).clamp(1, 15 * BIT))
}

fn halve(counts: &mut [u32]) {
    counts.iter_mut().for_each(|count| *count -= *count / 2);
}

impl Statistics {
    /// A model that expects the built-in codes' symbols, and the literals of `sample`.
    pub(super) fn new(sample: &[u8]) -> Self {
        let prior = |alphabet: usize, weight: u32| {
            builtin_lengths()[alphabet]
                .lengths()
                .map(|len| (weight * ONE) >> len)
        };
        let offsets = prior(OFFSETS, 16);
        let share = 256 * ONE / sample.len().clamp(256, 4096) as u32;
        Self {
            literals: histogram(&sample[..sample.len().min(4096)]).map(|count| count * share + 2),
            differences: [ONE; 256],
            tokens: prior(TOKENS, 256),
            literal_lengths: prior(LITERAL_LENGTHS, 64),
            match_lengths: prior(MATCH_LENGTHS, 64),
            offsets: [offsets; LANES],
            low_offsets: [64 * ONE; 1 << LOW_BITS],
            classes: ClassMap::SINGLE,
            tokens_seen: 0,
            literals_seen: 0,
        }
    }

    #[inline(always)]
    pub(super) fn learn_literal(&mut self, byte: u8, base: u8) {
        self.literals[usize::from(byte)] += ONE;
        self.differences[usize::from(byte.wrapping_sub(base))] += ONE;
        self.literals_seen += 1;
        if self.literals_seen.is_multiple_of(MEMORY) {
            halve(&mut self.literals);
            halve(&mut self.differences);
        }
    }

    pub(super) fn learn_match(&mut self, phrase: BytePhrase, source: usize, base: u64) {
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

    /// Grows with all that the model has learnt.
    pub(super) fn experience(&self) -> u32 {
        self.tokens_seen + self.literals_seen / 4
    }

    pub(super) fn prices(&self) -> Prices {
        let (plain, differences) = (
            entropy_bits(&self.literals),
            entropy_bits(&self.differences),
        );
        let differences = self.literals_seen > 1024 && differences < plain - plain / 32;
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
        let mut by_class = [[0; 256]; OFFSET_CLASSES];
        let class_of = |field: usize| self.classes.class(field as u32);
        for (field, counts) in self.offsets.iter().enumerate() {
            by_class[class_of(field)]
                .iter_mut()
                .zip(counts)
                .for_each(|(sum, count)| *sum += count);
        }
        let by_class = by_class.each_ref().map(prices_of);
        Prices {
            literals: prices_of(if differences {
                &self.differences
            } else {
                &self.literals
            }),
            differences,
            tokens: std::array::from_fn(|literals| {
                std::array::from_fn(|source| {
                    std::array::from_fn(|field| {
                        by_token[usize::from(
                            Token::new(literals as u32, field as u32 + MIN_MATCH, source).0,
                        )]
                    })
                })
            }),
            fields: prices_of(&fields),
            literal_lengths: with_extra(&self.literal_lengths),
            long_matches: std::array::from_fn(|length| {
                let more = (length as u32).checked_sub(LONG_MATCH);
                more.map_or(0, |more| match_lengths[usize::from(code_length(more).code)])
            }),
            offsets: std::array::from_fn(|code| {
                std::array::from_fn(|field| by_class[class_of(field)][code])
            }),
            low_offsets: prices_of(&self.low_offsets),
        }
    }
}

impl Prices {
    /// What a run of literals adds to the token of the match after it.
    #[inline(always)]
    pub(super) fn run(&self, literals: u32) -> u32 {
        let more = literals.saturating_sub(LITERAL_ESCAPE);
        let price = self.literal_lengths[usize::from(code_length(more).code)];
        std::hint::select_unpredictable(literals >= LITERAL_ESCAPE, price, 0)
    }

    /// What a run of literals is likely to add, before the match after it is known.
    #[inline(always)]
    pub(super) fn open_run(&self, literals: u32) -> u32 {
        self.run(literals) + self.fields[literals.min(LITERAL_ESCAPE) as usize]
    }

    /// The price of a new offset's code for each match field, and of its other bits.
    #[inline(always)]
    pub(super) fn offset(&self, offset: u64, base: u64) -> (&[u32; LANES], u32) {
        if let Some(coded) = change_from_base(offset, base).map(code_offset) {
            return (&self.offsets[usize::from(coded.code)], coded.bits * BIT);
        }
        let coded = code_offset(offset - 1);
        let bits = match coded.bits.checked_sub(LOW_BITS) {
            Some(high) => high * BIT + self.low_offsets[offset as usize % (1 << LOW_BITS)],
            None => coded.bits * BIT,
        };
        (&self.offsets[usize::from(coded.code)], bits)
    }
}
