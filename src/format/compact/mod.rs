//! Compact blocks: one bit stream under Huffman codes that carry over from block to block, so
//! that a small input or message pays for no tables and no array headers.

mod builtin;
mod emit;
mod learn;
mod read;
mod set;
mod tables;
mod write;

use super::codes::*;
use crate::window::BytePhrase;
pub(crate) use builtin::builtin_lengths;
pub(crate) use learn::{Observations, Terms};
pub(crate) use read::CompactReader;
pub(crate) use set::{CodeSet, read_replacements, write_replacements};
use tables::Row;
pub(crate) use tables::{Encoders, SetEncoder, StartingCodes};
pub(crate) use write::CompactWriter;

const MAX_CODE_LEN: u32 = 12;

/// The alphabets that phrases are coded in.
pub(crate) const TOKENS: usize = 0;
pub(crate) const LITERALS: usize = 1;
pub(crate) const LITERAL_LENGTHS: usize = 2;
pub(crate) const MATCH_LENGTHS: usize = 3;
pub(crate) const OFFSETS: usize = 4;
pub(crate) const ALPHABETS: usize = 5;

/// Takes the symbols of a block in stream order.
///
/// Which symbols a phrase has is hard to predict, so a sink is offered each with `is_there`, and
/// can do without a branch.
trait SymbolSink {
    fn symbol(&mut self, alphabet: usize, context: u8, coded: Coded, is_there: bool);
    /// The first `count` of four literals. The context of each is the byte before it.
    fn literals(&mut self, before: u8, four: [u8; 4], count: usize);
}

/// Calls `symbol(alphabet, coded)` for each symbol of `text`, in stream order.
#[inline(always)]
pub(crate) fn for_each_symbol(
    text: &[u8],
    phrases: &[BytePhrase],
    mut symbol: impl FnMut(usize, Coded),
) {
    deal_symbols(text, phrases, &mut |alphabet, _, coded| {
        symbol(alphabet, coded)
    });
}

impl<F: FnMut(usize, u8, Coded)> SymbolSink for F {
    #[inline(always)]
    fn symbol(&mut self, alphabet: usize, context: u8, coded: Coded, is_there: bool) {
        if is_there {
            self(alphabet, context, coded);
        }
    }

    #[inline(always)]
    fn literals(&mut self, mut before: u8, four: [u8; 4], count: usize) {
        for byte in four.into_iter().take(count) {
            self(LITERALS, std::mem::replace(&mut before, byte), bare(byte));
        }
    }
}

#[inline(always)]
fn bare(code: u8) -> Coded {
    Coded {
        code,
        extra: 0,
        bits: 0,
    }
}

#[inline(always)]
fn deal_symbols(mut text: &[u8], phrases: &[BytePhrase], sink: &mut impl SymbolSink) {
    let (mut reps, mut token, mut before) = (RepeatOffsets::INITIAL, 0, 0);
    for phrase in phrases {
        let source = reps.enter(phrase.offset);
        let next = Token::new(phrase.literals, phrase.length, source).0;
        sink.symbol(TOKENS, token, bare(next), true);
        token = next;
        deal_literals(text, phrase.literals, [token, before], sink);
        let more = code_length(phrase.length.saturating_sub(LONG_MATCH));
        sink.symbol(MATCH_LENGTHS, token, more, phrase.length >= LONG_MATCH);
        let is_new = source == NEW_OFFSET;
        let offset = code_offset(std::hint::select_unpredictable(
            is_new,
            phrase.offset - 1,
            0,
        ));
        sink.symbol(OFFSETS, token, offset, is_new);
        let end = (phrase.literals + phrase.length) as usize;
        (before, text) = (text[end - 1], &text[end..]);
    }
    if !text.is_empty() {
        // The match of a token that ends the block with literals is ignored, so it is a common one.
        let last = Token::new(text.len() as u32, 4, NEW_OFFSET).0;
        sink.symbol(TOKENS, token, bare(last), true);
        deal_literals(text, text.len() as u32, [last, before], sink);
    }
}

/// The first `count` bytes of `text`, after their length.
#[inline(always)]
fn deal_literals(
    text: &[u8],
    count: u32,
    [token, mut before]: [u8; 2],
    sink: &mut impl SymbolSink,
) {
    let more = code_length(count.saturating_sub(LITERAL_ESCAPE));
    sink.symbol(LITERAL_LENGTHS, token, more, count >= LITERAL_ESCAPE);
    let (mut left, mut text) = (count as usize, text);
    while left > 4 {
        let (four, rest) = text.split_first_chunk().expect("the text holds them");
        sink.literals(before, *four, 4);
        (left, text, before) = (left - 4, rest, four[3]);
    }
    let padded = || std::array::from_fn(|at| text.get(at).copied().unwrap_or(0));
    sink.literals(
        before,
        text.first_chunk().copied().unwrap_or_else(padded),
        left,
    );
}
