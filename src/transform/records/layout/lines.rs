//! Finding the ends of lines and rows. A carriage return belongs to the line break after it.

use std::ops::Range;

use crate::arch::{Cpu, specialize};
use crate::base::compare::find_either;

/// Where the next line break from `at` on begins, or the text's end.
#[inline(always)]
pub(super) fn line_end(cpu: Cpu, text: &[u8], at: usize) -> usize {
    row_end(cpu, text, at, b'\n')
}

#[inline(always)]
pub(super) fn row_end(cpu: Cpu, text: &[u8], at: usize, mark: u8) -> usize {
    before_return(text, at, find_either(cpu, text, at, [mark; 2]))
}

#[inline(always)]
pub(super) fn before_return(text: &[u8], least: usize, end: usize) -> usize {
    end - usize::from(end > least && text.get(end) == Some(&b'\n') && text[end - 1] == b'\r')
}

/// The position after the line break, or other mark, that begins `at`.
#[inline(always)]
pub(super) fn line_start(text: &[u8], at: usize) -> usize {
    at + 1 + usize::from(text[at..].starts_with(b"\r\n"))
}

/// The whole lines of a text that are not empty, without their breaks.
pub(super) fn lines(cpu: Cpu, text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let end_from = move |at| {
        Some(specialize!(cpu, |cpu| line_end(cpu, text, at))).filter(|&end| end < text.len())
    };
    let mut next = end_from(0);
    let lines = std::iter::from_fn(move || {
        let start = line_start(text, next?);
        next = end_from(start);
        Some(start..next?)
    });
    lines.take(8 * super::ROWS).filter(|line| !line.is_empty())
}

pub(super) fn count_of(cpu: Cpu, text: &[u8], mark: u8) -> usize {
    let count = |part: &[u8]| part.iter().map(|&byte| u8::from(byte == mark)).sum::<u8>();
    specialize!(cpu, || text.chunks(128).map(count).map(usize::from).sum())
}

/// The bytes from `at` on, and zeros past the text's end.
#[inline(always)]
pub(in super::super) fn padded<const N: usize>(text: &[u8], at: usize) -> [u8; N] {
    #[cold]
    fn last<const N: usize>(rest: &[u8]) -> [u8; N] {
        std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0))
    }
    let rest = &text[at..];
    rest.first_chunk().copied().unwrap_or_else(|| last(rest))
}
