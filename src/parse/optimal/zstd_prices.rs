//! What each symbol costs in zstd's format, learnt from the phrases chosen so far.
//!
//! zstd codes a phrase's two lengths and its offset apart, so each price is a plain sum. Its repeat
//! offsets move as ours do, and only have other names after a match.

use std::array::from_fn;

use super::keys::{LANES, MAX_LENGTH, key};
use super::prices::{Model, Prices};
use super::symbols::{BIT, ONE, halve, prices_of};
use crate::entropy::histogram;
use crate::format::codes::{LONG_MATCH, MIN_MATCH, NEW_OFFSET, OFFSET_CODES, offset_range};
use crate::format::zstd::codes::{self as zstd, CODES, Code, CodeCounts, NEW_OFFSET_BIAS};
use crate::format::zstd::codes::{LITERAL_LENGTHS, MATCH_LENGTHS, MAX_BLOCK, OFFSETS};
use crate::level::Optimal;
use crate::window::BytePhrase;

/// For a match too short for zstd: more than its bytes can cost as literals.
const TOO_SHORT: u32 = 100 * BIT;
/// For the latest offset right after a match. That only lengthens the match.
const CONTINUED: u32 = 8 * BIT;

/// Counts are halved after this many literals, and phrases. A block's tables are cheap to replace,
/// so prices should follow the text closely.
const LITERAL_MEMORY: u32 = 2048;
const PHRASE_MEMORY: u32 = 1024;
/// No code is taken as rarer than one in this many. One that looks dear is never chosen, and so
/// would stay dear when the text changes.
const RAREST: u32 = 512;

pub(crate) struct ZstdModel {
    literals: [u32; 256],
    codes: [CodeCounts; 3],
    literals_seen: u32,
    phrases_seen: u32,
}

/// The offset value that names the repeat offset `source`, or 0 if none does.
fn repeat_value(source: usize, has_literals: bool) -> u32 {
    source as u32 + u32::from(has_literals)
}

impl Model for ZstdModel {
    const HAS_RELATIVE_OFFSETS: bool = false;

    fn new(sample: &[u8], _: Optimal) -> Self {
        let share = 256 * ONE / sample.len().clamp(256, 4096) as u32;
        // Short lengths are the likelier.
        let falling = |code| 16 * ONE / (code as u32 + 1);
        let offsets = |code| if code < 24 { 2 * ONE } else { 0 };
        Self {
            literals: histogram(&sample[..sample.len().min(4096)]).map(|count| count * share + 2),
            codes: [from_fn(falling), from_fn(offsets), from_fn(falling)],
            literals_seen: 0,
            phrases_seen: 0,
        }
    }

    #[inline(always)]
    fn learn_literal(&mut self, byte: u8, _: u8, _: u8) {
        self.literals[usize::from(byte)] += ONE;
        self.literals_seen += 1;
        if self.literals_seen.is_multiple_of(LITERAL_MEMORY) {
            halve(&mut self.literals);
        }
    }

    #[inline(always)]
    fn learn_match(&mut self, phrase: BytePhrase, source: usize, _: u64) {
        let offset_value = match repeat_value(source, phrase.literals > 0) {
            value @ 1.. if source != NEW_OFFSET => value.into(),
            _ => phrase.offset + u64::from(NEW_OFFSET_BIAS),
        };
        let most = MAX_BLOCK as u32 - 1;
        let codes = [
            zstd::literal_length_code(phrase.literals.min(most)).code,
            offset_value.ilog2() as u8,
            zstd::match_length_code(phrase.length.clamp(zstd::MIN_MATCH, most)).code,
        ];
        for (counts, code) in self.codes.iter_mut().zip(codes) {
            counts[usize::from(code) % CODES] += ONE;
        }
        self.phrases_seen += 1;
        if self.phrases_seen.is_multiple_of(PHRASE_MEMORY) {
            halve(self.codes.as_flattened_mut());
        }
    }

    fn experience(&self) -> u32 {
        self.phrases_seen + self.literals_seen / 4
    }

    #[inline(always)]
    fn reprice(&mut self, prices: &mut Prices) {
        // No prefix code is shorter or longer than this.
        let literals = prices_of(&self.literals).map(|price| price.clamp(BIT, 11 * BIT));
        prices.literals.set_plain(&literals);

        let by_code = self.codes.map(|counts| {
            let least = counts.iter().sum::<u32>() / RAREST;
            prices_of(&counts.map(|count| count + least))
        });
        let price = |alphabet: usize, Code { code, bits }| {
            by_code[alphabet][usize::from(code) % CODES] + u32::from(bits) * BIT
        };
        let of_length = |length| match length {
            zstd::MIN_MATCH.. => price(MATCH_LENGTHS, zstd::match_length_code(length)),
            _ => TOO_SHORT,
        };
        let of_offset_value = |value: u64| {
            let code = value.ilog2() as u8;
            price(OFFSETS, Code { code, bits: code })
        };

        let short: [u32; LANES] = from_fn(|lane| match lane as u32 + MIN_MATCH {
            length @ ..LONG_MATCH => key(of_length(length), 0, length as usize),
            _ => 0,
        });
        for (literals, by_source) in prices.tokens.iter_mut().enumerate() {
            for (source, lanes) in by_source.iter_mut().enumerate() {
                let offset = match repeat_value(source, literals > 0) {
                    _ if source == NEW_OFFSET => 0,
                    0 => CONTINUED,
                    value => of_offset_value(value.into()),
                };
                *lanes = short.map(|length| length + key(offset, 0, 0));
            }
        }
        for length in LONG_MATCH as usize..=MAX_LENGTH {
            prices.long_matches[length] = key(of_length(length as u32), 0, length);
        }
        prices.runs = from_fn(|run| price(LITERAL_LENGTHS, zstd::literal_length_code(run as u32)));
        // An open run may still grow to a length that is cheaper.
        let mut cheapest = u32::MAX;
        for (open, &price) in prices.open_runs.iter_mut().zip(&prices.runs).rev() {
            cheapest = cheapest.min(price);
            *open = cheapest;
        }

        // Each of zstd's offset codes spans four of ours, whose own extra bits are priced as ours.
        for (code, lanes) in (0..).zip(&mut prices.offsets[..OFFSET_CODES]) {
            let (least_less_one, bits) = offset_range(code);
            let whole = of_offset_value(least_less_one + 1 + u64::from(NEW_OFFSET_BIAS));
            *lanes = [key(whole - bits * BIT, 0, 0); LANES];
        }
        prices.low_offsets = prices_of(&prices.low_offsets.map(|_| ONE));
    }
}
