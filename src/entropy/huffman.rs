//! Canonical prefix codes over the lanes of an array.

use super::bits::{BitReader, BitWriter, Code};
use super::canonical::{fill_table, for_each_code};
use super::code_lengths::CodeLengths;
use super::lanes::{self, MAX_SYMBOL_BITS};
use crate::Error;

/// A symbol takes 7 cycles from one look-up to the next, so it takes this many to fill the core.
pub(super) const LANES: usize = 6;

/// For each value of the next bits, the length of its code and the symbol.
pub(super) type Table = [[u8; 2]; 1 << MAX_SYMBOL_BITS];

/// Each symbol's code.
#[inline(always)]
fn codes(lengths: &CodeLengths) -> [Code; 256] {
    let mut codes = [Code::default(); 256];
    for_each_code(lengths, |symbol, code, len| {
        codes[usize::from(symbol)] = Code::new(code, len);
    });
    codes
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
pub(super) fn read_array(
    reader: &mut BitReader,
    table: &mut Table,
    out: &mut [u8],
) -> Result<(), Error> {
    let lengths = CodeLengths::read(reader, MAX_SYMBOL_BITS)?;
    let entry = |symbol, len| [len as u8, symbol];
    fill_table(&lengths, table, entry, |_, _, _| {});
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
