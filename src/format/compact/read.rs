//! A compact block back into bytes.

use std::sync::LazyLock;

use super::*;
use crate::Error;
use crate::entropy::{BitReader, CodeLengths, HuffmanDecoder};
use crate::window::Output;

static BUILTIN: LazyLock<[HuffmanDecoder; ALPHABETS]> =
    LazyLock::new(|| builtin_lengths().each_ref().map(HuffmanDecoder::new));

/// The codes that earlier blocks of the frame have put in place of the built-in ones.
#[derive(Default)]
pub(crate) struct CompactReader {
    replaced: [Option<Box<HuffmanDecoder>>; ALPHABETS],
}

impl CompactReader {
    /// Fills what is open of `output`.
    #[inline(always)]
    pub(crate) fn read(&mut self, payload: &[u8], output: &mut Output) -> Result<(), Error> {
        let bits = &mut BitReader::new(payload);
        if bits.take(1) == 1 {
            for code in &mut self.replaced {
                if bits.take(1) == 1 {
                    let lengths = CodeLengths::read(bits, MAX_CODE_LEN)?;
                    *code = Some(Box::new(HuffmanDecoder::new(&lengths)));
                }
            }
        }
        let codes: [&HuffmanDecoder; ALPHABETS] = std::array::from_fn(|alphabet| {
            self.replaced[alphabet]
                .as_deref()
                .unwrap_or_else(|| &BUILTIN[alphabet])
        });
        let mut reps = RepeatOffsets::INITIAL;
        while output.remaining() > 0 && !bits.overran() {
            let token = Token(codes[TOKENS].take(bits));
            let mut literals = token.literal_field();
            if literals == LITERAL_ESCAPE {
                literals += take_length(codes[LITERAL_LENGTHS], bits);
            }
            for byte in output.claim(literals as usize)? {
                *byte = codes[LITERALS].take(bits);
            }
            if output.remaining() == 0 {
                break;
            }
            let mut length = token.match_field() + MIN_MATCH;
            if length == LONG_MATCH {
                length += take_length(codes[MATCH_LENGTHS], bits);
            }
            let mut new = 0;
            if token.source() == NEW_OFFSET {
                let code = codes[OFFSETS].take(bits);
                if usize::from(code) >= OFFSET_CODES {
                    return Err(Error::corrupt("offset code", code));
                }
                let (least, count) = offset_range(code);
                new = least + bits.take(count) + 1;
            }
            output.copy_match(length as usize, reps.select(token.source(), new))?;
        }
        std::mem::replace(bits, BitReader::new(&[])).finish()
    }
}

#[inline(always)]
fn take_length(code: &HuffmanDecoder, bits: &mut BitReader) -> u32 {
    let (least, count) = length_range(code.take(bits));
    least + bits.take(count) as u32
}
