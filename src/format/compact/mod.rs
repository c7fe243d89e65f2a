//! Compact blocks: one bit stream under Huffman codes that carry over from block to block, so
//! that a small input or message pays for no tables and no array headers.

mod builtin;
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
trait SymbolSink {
    fn symbol(&mut self, alphabet: usize, context: u8, coded: Coded);
    /// The context of each is the byte before it.
    fn literals(&mut self, before: u8, run: &[u8]);
}

/// Calls `symbol(alphabet, coded)` for each symbol of `text`, in stream order.
#[inline(always)]
pub(crate) fn for_each_symbol(
    text: &[u8],
    phrases: &[BytePhrase],
    mut symbol: impl FnMut(usize, Coded),
) {
    deal_symbols(text, phrases, &mut symbol);
}

impl<F: FnMut(usize, Coded)> SymbolSink for F {
    #[inline(always)]
    fn symbol(&mut self, alphabet: usize, _: u8, coded: Coded) {
        self(alphabet, coded);
    }

    #[inline(always)]
    fn literals(&mut self, _: u8, run: &[u8]) {
        run.iter().for_each(|&byte| self(LITERALS, bare(byte)));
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
    let mut phrases = phrases.iter();
    while !text.is_empty() {
        let next = phrases.next();
        // The match of a token that ends the block with literals is ignored, so it is a common one.
        let trailing = BytePhrase {
            literals: text.len() as u32,
            length: 4,
            offset: 0,
        };
        let phrase = next.unwrap_or(&trailing);
        let source = reps.source_of(phrase.offset);
        let coded = bare(Token::new(phrase.literals, phrase.length, source).0);
        sink.symbol(TOKENS, token, coded);
        token = coded.code;
        if let Some(more) = phrase.literals.checked_sub(LITERAL_ESCAPE) {
            sink.symbol(LITERAL_LENGTHS, token, code_length(more));
        }
        sink.literals(before, &text[..phrase.literals as usize]);
        if next.is_none() {
            return;
        }
        if let Some(more) = phrase.length.checked_sub(LONG_MATCH) {
            sink.symbol(MATCH_LENGTHS, token, code_length(more));
        }
        if source == NEW_OFFSET {
            sink.symbol(OFFSETS, token, code_offset(phrase.offset - 1));
        }
        reps.select(source, phrase.offset);
        let end = (phrase.literals + phrase.length) as usize;
        (before, text) = (text[end - 1], &text[end..]);
    }
}
