//! Canonical prefix codes over the lanes of an array.

use super::bits::{BitReader, BitWriter, Code};
use super::code_lengths::{CodeLengths, MAX_CODE_LEN};
use super::lanes::{self, MAX_SYMBOL_BITS};
use super::levels::{places, present_symbols};
use crate::Error;

/// A symbol takes 7 cycles from one look-up to the next, so it takes this many to fill the core.
pub(super) const LANES: usize = 6;

/// The symbols of each code length, in rising order.
struct ByLength {
    symbols: [[u8; 256]; MAX_CODE_LEN + 1],
    counts: [usize; MAX_CODE_LEN + 1],
}

impl ByLength {
    #[inline(always)]
    fn new(lengths: &CodeLengths) -> Self {
        let mut symbols = [[0; 256]; MAX_CODE_LEN + 1];
        let mut counts = [0; MAX_CODE_LEN + 1];
        for (first, set) in (0..).step_by(64).zip(present_symbols(lengths.lengths())) {
            for symbol in places(set).map(|place| first + place) {
                let len = usize::from(lengths.lengths()[symbol]);
                symbols[len][counts[len] % 256] = symbol as u8;
                counts[len] += 1;
            }
        }
        Self { symbols, counts }
    }

    /// Each symbol of one length with its code, first bit lowest. `next` is the first code not
    /// yet given out, aligned to the top of 16 bits.
    #[inline(always)]
    fn codes(&self, len: usize, next: &mut u16) -> impl Iterator<Item = (u8, u16)> {
        const REVERSED: [u8; 256] = {
            let (mut table, mut byte) = ([0; 256], 0);
            while byte < 256 {
                table[byte] = (byte as u8).reverse_bits();
                byte += 1;
            }
            table
        };
        self.symbols[len][..self.counts[len]]
            .iter()
            .map(move |&symbol| {
                let code = next.to_be_bytes().map(|byte| REVERSED[usize::from(byte)]);
                *next = next.wrapping_add(1 << (16 - len));
                (symbol, u16::from_le_bytes(code))
            })
    }
}

/// Each symbol's code.
#[inline(always)]
fn codes(lengths: &CodeLengths) -> [Code; 256] {
    let (by_length, mut next, mut codes) = (ByLength::new(lengths), 0, [Code::default(); 256]);
    for len in 1..=MAX_CODE_LEN {
        for (symbol, code) in by_length.codes(len, &mut next) {
            codes[usize::from(symbol)] = Code::new(code, len as u32);
        }
    }
    codes
}

/// Gives every value of the next bits its code's length and symbol. With the first bit lowest,
/// the table for one more bit is two copies of the last, plus the codes of the new length.
#[inline(always)]
fn fill_table<const SIZE: usize>(lengths: &CodeLengths, table: &mut [[u8; 2]; SIZE]) {
    let (by_length, mut next) = (ByLength::new(lengths), 0);
    // A lone symbol stands for both values of its bit.
    table[0] = [1, by_length.symbols[1][0]];
    for len in 1..=SIZE.ilog2() as usize {
        table.copy_within(..1 << (len - 1), 1 << (len - 1));
        for (symbol, code) in by_length.codes(len, &mut next) {
            table[usize::from(code) % SIZE] = [len as u8, symbol];
        }
    }
}

/// Writes the lanes of an array.
#[inline(always)]
pub(super) fn write_lanes(lengths: &CodeLengths, symbols: &[u8], writer: &mut BitWriter) {
    let codes = codes(lengths);
    let count = lanes::count(symbols.len(), LANES);
    lanes::write(
        writer,
        symbols,
        count,
        |_| (0, 0),
        #[inline(always)]
        |symbol| codes[usize::from(symbol)],
    );
}

/// Reads a code and the lanes that use it.
#[inline(always)]
pub(super) fn read_array(reader: &mut BitReader, out: &mut [u8]) -> Result<(), Error> {
    let mut table = [[0; 2]; 1 << MAX_SYMBOL_BITS];
    fill_table(&CodeLengths::read(reader, MAX_SYMBOL_BITS)?, &mut table);
    lanes::read::<LANES, ()>(
        reader,
        out,
        |_| Ok(()),
        #[inline(always)]
        |(), bits| {
            let [len, symbol] = &table[*bits as usize % table.len()];
            *bits = bits.wrapping_shr((*len).into());
            *symbol
        },
    )
}
