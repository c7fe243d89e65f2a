//! Compact blocks: one bit stream under Huffman codes that carry over from block to block, so
//! that a small input or message pays for no tables and no array headers.

mod builtin;
mod read;
mod write;

use super::codes::*;
use crate::window::BytePhrase;
pub(crate) use builtin::builtin_lengths;
pub(crate) use read::CompactReader;
pub(crate) use write::CompactWriter;

const MAX_CODE_LEN: u32 = 12;

/// The alphabets that phrases are coded in.
pub(crate) const TOKENS: usize = 0;
pub(crate) const LITERALS: usize = 1;
pub(crate) const LITERAL_LENGTHS: usize = 2;
pub(crate) const MATCH_LENGTHS: usize = 3;
pub(crate) const OFFSETS: usize = 4;
pub(crate) const ALPHABETS: usize = 5;

/// Calls `symbol(alphabet, coded)` for each symbol of `text`, in stream order.
#[inline(always)]
pub(crate) fn for_each_symbol(
    mut text: &[u8],
    phrases: &[BytePhrase],
    mut symbol: impl FnMut(usize, Coded),
) {
    let plain = |code| Coded {
        code,
        extra: 0,
        bits: 0,
    };
    let mut reps = RepeatOffsets::INITIAL;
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
        symbol(
            TOKENS,
            plain(Token::new(phrase.literals, phrase.length, source).0),
        );
        if let Some(more) = phrase.literals.checked_sub(LITERAL_ESCAPE) {
            symbol(LITERAL_LENGTHS, code_length(more));
        }
        for &byte in &text[..phrase.literals as usize] {
            symbol(LITERALS, plain(byte));
        }
        if next.is_none() {
            return;
        }
        if let Some(more) = phrase.length.checked_sub(LONG_MATCH) {
            symbol(MATCH_LENGTHS, code_length(more));
        }
        if source == NEW_OFFSET {
            symbol(OFFSETS, code_offset(phrase.offset - 1));
        }
        reps.select(source, phrase.offset);
        text = &text[(phrase.literals + phrase.length) as usize..];
    }
}
