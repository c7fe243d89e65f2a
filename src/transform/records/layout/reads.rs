//! FASTQ: a row is the four lines of a read, and its name is cut between its numbers.

use super::lines::{line_end, line_start, padded};
use super::{Layout, ROWS, Rows};
use crate::arch::Cpu;

const MAX_NAME_CELLS: usize = 24;
/// A probe gives up on a read that takes longer.
const REACH: usize = 2 << 20;

#[derive(Clone, Copy)]
pub(in super::super) struct Reads {
    /// The cells in its `@` and `+` lines.
    name: usize,
    plus: usize,
    /// Whether line breaks differ, and so are cells of their own.
    has_mixed_breaks: bool,
}

impl Reads {
    /// `counts` are those of the text's first bytes.
    pub(super) fn at(cpu: Cpu, text: &[u8], counts: &[u32; 256]) -> Option<Rows> {
        let count = |byte: u8| counts[usize::from(byte)];
        let bases: u32 = b"ACGTU".map(count).iter().sum();
        let reach = match count(b'\n') {
            5.. if count(b'+') > 0 => 8 << 10,
            // The ends of long reads are sought only from among their bases.
            ..5 if 3 * bases > counts.iter().sum() => REACH,
            _ => return None,
        };
        let text = &text[..text.len().min(reach)];
        let (mut cells, mut cuts, mut breaks) = ([1; 2], Vec::new(), [false; 2]);
        let (mut at, mut longest) = (next_row(cpu, text, 0), 0);
        for _ in 0..ROWS / 2 {
            let Some([bases, plus, qualities, end]) = read_lines(cpu, text, at) else {
                break;
            };
            if line_start(text, qualities) + plus != end + line_start(text, bases) {
                break;
            }
            for (most, line) in cells.iter_mut().zip([at..bases, plus..qualities]) {
                cuts.clear();
                cut_name(text, line, &mut cuts);
                *most = cuts.len().clamp(*most, MAX_NAME_CELLS);
            }
            for end in [at, bases, plus, qualities] {
                breaks[usize::from(text[end] == b'\r')] = true;
            }
            (at, longest) = (end, longest.max(end - at));
        }
        let layout = Layout::Reads(Self {
            name: cells[0],
            plus: cells[1],
            has_mixed_breaks: breaks == [true; 2],
        });
        (longest > 0).then_some(Rows { layout, longest })
    }

    pub(super) fn columns(&self) -> usize {
        self.name + self.plus + 2 + 4 * usize::from(self.has_mixed_breaks)
    }

    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        (self.name, self.plus) = (self.name.max(other.name), self.plus.max(other.plus));
        self.has_mixed_breaks |= other.has_mixed_breaks;
        true
    }

    #[inline(always)]
    pub(super) fn cut(&self, cpu: Cpu, text: &[u8], at: usize, cuts: &mut Vec<u32>) -> usize {
        let Some([bases, plus, qualities, end]) = read_lines(cpu, text, at) else {
            return line_end(cpu, text, line_start(text, at));
        };
        let lines = [at..bases, bases..plus, plus..qualities, qualities..end];
        for (mut line, cells) in lines.into_iter().zip([self.name, 1, self.plus, 1]) {
            if self.has_mixed_breaks {
                cuts.push(line.start as u32);
                line.start += usize::from(text[line.start] == b'\r');
            }
            let count = cuts.len() + cells;
            match cells {
                1 => cuts.push(line.start as u32),
                _ => cut_name(text, line.clone(), cuts),
            }
            cuts.resize(count, line.end as u32);
        }
        end
    }
}

/// The start of the first read in the next few lines, or else the end of those.
#[inline(always)]
pub(super) fn next_row(cpu: Cpu, text: &[u8], mut at: usize) -> usize {
    at = line_end(cpu, text, at);
    for _ in 0..4 {
        if at == text.len() || read_lines(cpu, text, at).is_some() {
            break;
        }
        at = line_end(cpu, text, line_start(text, at));
    }
    at
}

#[inline(always)]
pub(super) fn check(cpu: Cpu, text: &[u8], at: usize) -> (usize, bool) {
    match read_lines(cpu, text, at) {
        Some([.., end]) => (end, true),
        None => (line_end(cpu, text, line_start(text, at)), false),
    }
}

/// The ends of the four lines of the read whose line break is `at`.
#[inline(always)]
fn read_lines(cpu: Cpu, text: &[u8], mut at: usize) -> Option<[usize; 4]> {
    let mut ends = [0; 4];
    for (end, mark) in ends.iter_mut().zip([Some(b'@'), None, Some(b'+'), None]) {
        text.get(at)?;
        let start = line_start(text, at);
        if mark.is_some() && text.get(start).copied() != mark {
            return None;
        }
        at = line_end(cpu, text, start);
        *end = at;
    }
    Some(ends)
}

/// Cuts a read's name where instruments put a mark between its numbers.
#[inline(always)]
fn cut_name(text: &[u8], line: std::ops::Range<usize>, cuts: &mut Vec<u32>) {
    cuts.push(line.start as u32);
    for (index, part) in text[line.clone()].chunks(32).enumerate() {
        let is_mark = |byte: u8| matches!(byte, b' ' | b':' | b'.' | b'/' | b'#' | b'_');
        let bytes = padded::<32>(text, line.start + 32 * index);
        let marks = bytes.iter().rev();
        let marks = marks.fold(0, |marks, &byte| marks << 1 | u32::from(is_mark(byte)));
        let mut marks = marks & u32::MAX >> (32 - part.len());
        while marks != 0 {
            cuts.push((line.start + 32 * index) as u32 + marks.trailing_zeros());
            marks &= marks - 1;
        }
    }
}
