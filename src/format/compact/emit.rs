//! The symbols of a block into bits.

use super::learn::Tally;
use super::*;
use crate::entropy::{BitWriter, Packer};

/// The bytes that a phrase's symbols and extra bits can take, apart from its literals.
const MOST_FOR_PHRASE: usize = 20;

/// Appends the symbols, and adds them to `tally` if there is one.
#[inline(always)]
pub(super) fn emit(
    codes: Encoders,
    (text, phrases): (&[u8], &[BytePhrase]),
    tally: Option<&mut Tally>,
    bits: &mut BitWriter,
) {
    let matched: usize = phrases.iter().map(|phrase| phrase.length as usize).sum();
    let literal_bits = (text.len() - matched) * MAX_CODE_LEN as usize;
    let room = literal_bits / 8 + MOST_FOR_PHRASE * (phrases.len() + 1);
    let has_contexts = codes.iter().any(|set| set.has_contexts());
    bits.pack(
        room,
        #[inline(always)]
        |bits| {
            let rows = codes.map(|set| set.row(0));
            match tally {
                Some(tally) => {
                    assert!(
                        !has_contexts,
                        "a tally does not tell what those codes spend"
                    );
                    let emitter = Emitter(bits, |alphabet: usize, _| rows[alphabet]);
                    deal_symbols(text, phrases, &mut Counting(emitter, tally));
                }
                None if has_contexts => {
                    let row = |alphabet: usize, context| codes[alphabet].row(context);
                    deal_symbols(text, phrases, &mut Emitter(bits, row));
                }
                None => {
                    let row = |alphabet: usize, _| rows[alphabet];
                    deal_symbols(text, phrases, &mut Emitter(bits, row));
                }
            }
        },
    );
}

/// Its function gives the code for an alphabet and a context.
struct Emitter<'a, 'b, F>(&'a mut Packer<'b>, F);

impl<'c, F: Fn(usize, u8) -> &'c Row> SymbolSink for Emitter<'_, '_, F> {
    #[inline(always)]
    fn symbol(&mut self, alphabet: usize, context: u8, coded: Coded, is_there: bool) {
        let (code, len) = self.1(alphabet, context).code_if(is_there, coded.code);
        if coded.bits <= u32::BITS {
            self.0.put(code | coded.extra << len, len + coded.bits);
        } else {
            self.0.put(code, len);
            self.0.put(coded.extra, coded.bits);
        }
    }

    #[inline(always)]
    fn literals(&mut self, mut before: u8, four: [u8; 4], count: usize) {
        let (mut joined, mut bits) = (0, 0);
        for (at, byte) in four.into_iter().enumerate() {
            let row = self.1(LITERALS, std::mem::replace(&mut before, byte));
            let (code, len) = row.code_if(at < count, byte);
            (joined, bits) = (joined | code << bits, bits + len);
        }
        self.0.put(joined, bits);
    }
}

struct Counting<'a, S>(S, &'a mut Tally);

impl<S: SymbolSink> SymbolSink for Counting<'_, S> {
    #[inline(always)]
    fn symbol(&mut self, alphabet: usize, context: u8, coded: Coded, is_there: bool) {
        self.0.symbol(alphabet, context, coded, is_there);
        self.1.symbol(alphabet, context, coded, is_there);
    }

    #[inline(always)]
    fn literals(&mut self, before: u8, four: [u8; 4], count: usize) {
        self.0.literals(before, four, count);
        self.1.literals(before, four, count);
    }
}
