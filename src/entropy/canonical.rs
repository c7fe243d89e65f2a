//! The codes that a set of lengths stands for, first bit lowest, and tables to decode them.

use super::code_lengths::{CodeLengths, MAX_CODE_LEN};
use super::levels::{places, present_symbols};

/// Calls `visit` with each symbol that has a code, in rising order, and that code's length.
#[inline(always)]
fn for_each_present(lengths: &CodeLengths, mut visit: impl FnMut(u8, usize)) {
    for (first, set) in (0..).step_by(64).zip(present_symbols(lengths.lengths())) {
        for symbol in places(set).map(|place| (first + place) as u8) {
            visit(
                symbol,
                usize::from(lengths.lengths()[usize::from(symbol)]) % 16,
            );
        }
    }
}

/// A code that is aligned to the top of 16 bits, as it is read.
#[inline(always)]
fn reversed(code: u16) -> u16 {
    const REVERSED: [u8; 256] = {
        let (mut table, mut byte) = ([0; 256], 0);
        while byte < 256 {
            table[byte] = (byte as u8).reverse_bits();
            byte += 1;
        }
        table
    };
    u16::from_le_bytes(code.to_be_bytes().map(|byte| REVERSED[usize::from(byte)]))
}

/// For each length, the sum of `weight(len)` over the symbols with shorter codes.
#[inline(always)]
fn sums_below(lengths: &CodeLengths, weight: impl Fn(usize) -> u16) -> [u16; 16] {
    let (mut sums, mut sum) = ([0; 16], 0u16);
    for (len, below) in sums.iter_mut().enumerate().take(MAX_CODE_LEN + 1).skip(1) {
        *below = sum;
        let count = (lengths.lengths().iter()).map(|&own| u16::from(own == len as u8));
        sum = sum.wrapping_add(count.sum::<u16>().wrapping_mul(weight(len)));
    }
    sums
}

/// Calls `visit` with each symbol that has a code, that code, and its length.
#[inline(always)]
pub(crate) fn for_each_code(lengths: &CodeLengths, mut visit: impl FnMut(u8, u16, u32)) {
    let mut next = sums_below(lengths, |len| 1 << (16 - len));
    for_each_present(lengths, |symbol, len| {
        let code = next[len];
        next[len] = code.wrapping_add((0x1_0000 >> len) as u16);
        visit(symbol, reversed(code), len as u32);
    });
}

/// Gives each value of the next bits the `entry` of its symbol and length. The size of `table` is
/// a power of two. Codes too long for it go to `longer`, and their places hold any entry.
///
/// The table for one more bit is two copies of the last, plus the codes of the new length.
#[inline(always)]
pub(crate) fn fill_table<T: Copy>(
    lengths: &CodeLengths,
    table: &mut [T],
    entry: impl Fn(u8, u32) -> T,
    mut longer: impl FnMut(&mut [T], u16, (u8, u32)),
) {
    let (mut ends, mut sorted) = (sums_below(lengths, |_| 1), [0; 256]);
    for_each_present(lengths, |symbol, len| {
        sorted[usize::from(ends[len]) % 256] = symbol;
        ends[len] += 1;
    });
    // A lone symbol stands for both values of its bit.
    table[0] = entry(sorted[0], 1);
    let (mut next, mut start) = (0u16, 0);
    for (len, end) in (1..=MAX_CODE_LEN).zip(ends[1..].iter().copied().map(usize::from)) {
        let fits = 1 << len <= table.len();
        if fits {
            table.copy_within(..1 << (len - 1), 1 << (len - 1));
        }
        for &symbol in &sorted[std::mem::replace(&mut start, end)..end] {
            match fits {
                true => table[usize::from(reversed(next))] = entry(symbol, len as u32),
                false => longer(table, reversed(next), (symbol, len as u32)),
            }
            next = next.wrapping_add(1 << (16 - len));
        }
    }
}
