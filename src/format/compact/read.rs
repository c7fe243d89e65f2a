//! A compact block back into bytes.

use std::sync::Arc;

use super::tables::{CodeEntry, SetDecoder};
use super::*;
use crate::Error;
use crate::entropy::BitReader;
use crate::format::frame::{FrameHeader, Version};
use crate::window::Output;

pub(crate) struct CompactReader {
    /// The codes of the decoder's dictionary, and whether the frame starts with them.
    dictionary: Option<Arc<StartingCodes>>,
    uses_dictionary: bool,
    version: Version,
    /// The codes that earlier blocks of the frame have put in place of the starting ones.
    own: [Option<Box<SetDecoder>>; ALPHABETS],
    is_replaced: [bool; ALPHABETS],
    scratch: CodeSet,
}

impl CompactReader {
    pub(crate) fn new(dictionary: Option<Arc<StartingCodes>>) -> Self {
        Self {
            dictionary,
            uses_dictionary: false,
            version: Version::V1,
            own: Default::default(),
            scratch: CodeSet::default(),
            is_replaced: [false; ALPHABETS],
        }
    }

    pub(crate) fn start_frame(&mut self, frame: &FrameHeader) {
        (self.version, self.uses_dictionary) = (frame.version, frame.dictionary.is_some());
        self.is_replaced = [false; ALPHABETS];
    }

    /// Fills what is open of `output`.
    #[inline(always)]
    pub(crate) fn read(&mut self, payload: &[u8], output: &mut Output) -> Result<(), Error> {
        let mut start = 1;
        if payload.first().is_some_and(|byte| byte & 1 == 1) {
            start = self.replace_codes(payload)?;
        }
        let starting = match &self.dictionary {
            Some(codes) if self.uses_dictionary => codes,
            _ => StartingCodes::builtin(),
        };
        let codes: [_; ALPHABETS] = std::array::from_fn(|alphabet| match &self.own[alphabet] {
            Some(own) if self.is_replaced[alphabet] => &**own,
            _ => &*starting.decoders[alphabet],
        });
        let mut padded = [0; 8];
        let mut bytes = payload;
        if let Some(short) = padded.get_mut(..payload.len()) {
            short.copy_from_slice(payload);
            bytes = &padded;
        }
        let bits = Reservoir::new(bytes, start);
        let end = match codes.iter().any(|set: &&SetDecoder| set.has_contexts()) {
            true => read_phrases::<true>(codes, bits, output)?,
            false => read_phrases::<false>(codes, bits, output)?,
        };
        if end.div_ceil(8) != payload.len() {
            return Err(Error::corrupt("length of a bit stream", payload.len()));
        }
        Ok(())
    }

    /// Returns the position of the first bit after the codes.
    #[inline(always)]
    fn replace_codes(&mut self, payload: &[u8]) -> Result<usize, Error> {
        let bits = &mut BitReader::new(payload);
        read_replacements(bits, self.version, &mut self.scratch, |alphabet, set| {
            self.own[alphabet].get_or_insert_default().assign(set);
            self.is_replaced[alphabet] = true;
        })?;
        Ok(bits.position())
    }
}

/// Returns the position of the first bit that is not read.
///
/// Whether a phrase has lengths and an offset is hard to predict, so each is looked up in any
/// case, and takes no bits if it is absent. Without `CONTEXTS`, no look-up waits for a copy.
#[inline(always)]
fn read_phrases<const CONTEXTS: bool>(
    [tokens, literals, literal_lengths, match_lengths, offsets]: [&SetDecoder; ALPHABETS],
    mut bits: Reservoir,
    output: &mut Output,
) -> Result<usize, Error> {
    let (mut reps, mut token_code) = (RepeatOffsets::INITIAL, tokens.code_for(0));
    let mut before = 0;
    while output.remaining() > 0 && !bits.is_spent() {
        let entry = tokens.look_up::<CONTEXTS>(token_code, true, bits.word);
        bits.refill();
        bits.pass::<CONTEXTS>(entry);
        token_code = entry.next_code();
        let token = Token(entry.symbol());
        let is_long = token.literal_field() == LITERAL_ESCAPE;
        let count =
            token.literal_field() + bits.length::<CONTEXTS>(literal_lengths, token, is_long);
        let mut code = literals.code_for(before);
        for byte in output.claim(count as usize)? {
            let entry = literals.look_up::<CONTEXTS>(code, true, bits.word);
            bits.refill();
            bits.pass::<CONTEXTS>(entry);
            (*byte, code) = (entry.symbol(), entry.next_code());
        }
        if output.remaining() == 0 {
            break;
        }
        bits.refill();
        let is_long = token.match_field() == MATCH_ESCAPE;
        let length = token.match_field()
            + MIN_MATCH
            + bits.length::<CONTEXTS>(match_lengths, token, is_long);
        let code = bits.symbol::<CONTEXTS>(offsets, token, token.source() == NEW_OFFSET);
        if usize::from(code) >= OFFSET_CODES {
            return Err(Error::corrupt("offset code", code));
        }
        let (least, extra) = offset_range(code);
        let new = least + bits.extra(extra) + 1;
        before = output.copy_lone_match(length as usize, reps.select(token.source(), new))?;
    }
    match output.remaining() {
        0 => Ok(bits.position()),
        missing => Err(Error::corrupt("count of bytes that a block lacks", missing)),
    }
}

/// Reads bits with no branch and no load between one symbol and the next. Bits past the end have
/// any value, so the caller checks the position once, when it is done.
struct Reservoir<'a> {
    /// At least eight.
    bytes: &'a [u8],
    /// The first byte that is not wholly in `word`.
    next: usize,
    word: u64,
    held: u32,
}

impl<'a> Reservoir<'a> {
    #[inline(always)]
    fn new(bytes: &'a [u8], position: usize) -> Self {
        let mut bits = Self {
            bytes,
            next: position / 8,
            word: 0,
            held: 0,
        };
        bits.refill();
        bits.skip(position as u32 % 8);
        bits
    }

    /// Leaves 56 bits or more.
    #[inline(always)]
    fn refill(&mut self) {
        let at = self.next.min(self.bytes.len() - 8);
        let loaded = u64::from_le_bytes(self.bytes[at..at + 8].try_into().expect("eight bytes"));
        self.word |= loaded.wrapping_shr(8 * (self.next - at) as u32) << self.held;
        self.next += (63 - self.held as usize) / 8;
        self.held |= 56;
    }

    #[inline(always)]
    fn skip(&mut self, bits: u32) {
        self.word >>= bits;
        self.held -= bits;
    }

    #[inline(always)]
    fn pass<const CONTEXTS: bool>(&mut self, entry: CodeEntry) {
        self.word = self.word.wrapping_shr(entry.shift::<CONTEXTS>());
        self.held -= entry.len();
    }

    #[inline(always)]
    fn take(&mut self, bits: u32) -> u64 {
        let value = self.word & ((1 << bits) - 1);
        self.skip(bits);
        value
    }

    /// Takes extra bits after a refill and two symbols, and leaves enough for another symbol.
    #[inline(always)]
    fn extra(&mut self, bits: u32) -> u64 {
        if bits <= 56 - 3 * MAX_CODE_LEN {
            return self.take(bits);
        }
        self.refill();
        let value = self.take(bits);
        self.refill();
        value
    }

    /// A symbol whose context is `token`, or 0 if it is not `present`.
    #[inline(always)]
    fn symbol<const CONTEXTS: bool>(
        &mut self,
        set: &SetDecoder,
        token: Token,
        present: bool,
    ) -> u8 {
        let entry = set.look_up::<CONTEXTS>(set.code_for(token.0), present, self.word);
        self.pass::<CONTEXTS>(entry);
        entry.symbol()
    }

    #[inline(always)]
    fn length<const CONTEXTS: bool>(
        &mut self,
        set: &SetDecoder,
        token: Token,
        present: bool,
    ) -> u32 {
        let code = self.symbol::<CONTEXTS>(set, token, present);
        if u32::from(code) < DIRECT_LENGTHS {
            return code.into();
        }
        let (least, extra) = length_range(code);
        self.refill();
        let value = self.take(extra) as u32;
        self.refill();
        least + value
    }

    #[inline(always)]
    fn is_spent(&self) -> bool {
        self.next > self.bytes.len() + 8
    }

    fn position(&self) -> usize {
        8 * self.next - self.held as usize
    }
}
