//! Rows that end with one byte, and whose fields are parted by another.
//!
//! Neither byte is known beforehand. They are the pair by which the text has a period: the same
//! number of the one between any two of the other. That finds CSV and its kin in any dress, and
//! rows within long lines, such as the tuples of SQL and the samples of VCF.

use std::cmp::Reverse;

use super::lines::{before_return, count_of, line_start, padded, row_end};
use super::{Layout, ROWS, Rows};
use crate::arch::{Cpu, specialize};
use crate::base::compare::{find_either, positions_of};
use crate::transform::records::format::MAX_COLUMNS;

/// A quote that stays open for longer is taken for a stray one.
const LONGEST_QUOTE: usize = 16 << 10;
/// So many of the likeliest separators are tried.
const TRIED: usize = 3;
/// A table with so many columns is judged by its first few.
const WIDE: usize = 128;
const NARROW: usize = 32;
/// Tables often have ragged rows and free text, but only with these is that not taken for chance.
const USUAL: &[u8] = b"\t;|,";

#[derive(Clone, Copy)]
pub(in super::super) struct Delimited {
    pub(super) mark: u8,
    pub(super) separator: u8,
    /// A field in these may hold separators and marks.
    quote: u8,
    /// The zeros after each character: one in UTF-16.
    zeros: usize,
    /// The fewest and the most fields of its ordinary rows.
    fields: [usize; 2],
    /// Which of its first fields began with a digit in all of those rows, and in any.
    numeric: [u64; 2],
    pub(super) is_terse: bool,
}

/// How likely a byte is to part fields rather than to be within them, as a decimal comma is.
fn weight(byte: u8, mark: u8) -> usize {
    match byte {
        b'\n' | b'\r' | b'"' | b'\'' | b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'<' | b'>' => 0,
        _ if byte.is_ascii_alphanumeric() || byte == mark => 0,
        0 => 1,
        ..b' ' | b';' | b'|' => 16,
        b':' if mark == b'\t' => 16,
        b',' => 10,
        b':' => 4,
        b' ' => 3,
        b'.' | b'-' | b'_' | b'/' | b'=' | b'+' | 0x80.. => 1,
        _ => 8,
    }
}

impl Delimited {
    /// `counts` are those of the text's first bytes.
    pub(super) fn at(cpu: Cpu, text: &[u8], counts: &[u32; 256]) -> Option<Rows> {
        let count = |byte: u8| counts[usize::from(byte)] as usize;
        let total = counts.iter().sum::<u32>() as usize;
        let zeros = usize::from(3 * count(0) > total);
        // In UTF-16 every other byte is a zero, or fewer are. Binary tables have them in runs.
        if count(0) > 0 && memchr::memmem::find(&text[..total], &[0; 2]).is_some() {
            return None;
        }
        let digits = (b'0'..=b'9').map(count).sum::<usize>() << zeros;
        let best_with = |mark: u8| {
            let mut likeliest = [(0, 0); TRIED];
            for byte in (zeros as u8..=u8::MAX).filter(|&byte| 2 * count(byte) > count(mark)) {
                // The marks of prose and code count only among numbers.
                let weight =
                    Some(weight(byte, mark)).filter(|&w| w > 3 || (5 + w) * digits > total);
                let entry = (weight.unwrap_or(0) * count(byte), byte);
                if entry > likeliest[TRIED - 1] {
                    likeliest[TRIED - 1] = entry;
                    likeliest.sort_unstable_by_key(|&entry| Reverse(entry));
                }
            }
            let separators = likeliest.into_iter().filter(|&(score, _)| score > 0);
            let tables = separators.filter_map(|(_, separator)| {
                let is_sql = count(b'\'') > count(b'"') && count(b')') > 0;
                let table = Self {
                    mark,
                    separator,
                    quote: if is_sql { b'\'' } else { b'"' },
                    zeros,
                    fields: [0; 2],
                    numeric: [u64::MAX, 0],
                    is_terse: false,
                };
                table.measured(cpu, text)
            });
            tables.min_by_key(|(table, _)| {
                Reverse(weight(table.separator, mark) * (table.fields[0] - 1))
            })
        };
        let line_break = match count(b'\n') == 0 && count(b'\r') > 0 {
            true => b'\r',
            false => b'\n',
        };
        let has_long_lines = count(line_break) <= 2;
        let inner_marks = (1..b' ').chain(*b")];").filter(|&mark| mark != line_break);
        let mut inner_marks = inner_marks.filter(|&mark| has_long_lines && count(mark) >= 3);
        let is_numbers = 2 * digits > total && 24 * count(line_break) > total;
        let (table, longest) = (inner_marks.find_map(best_with))
            .or_else(|| best_with(line_break))
            .or_else(|| is_numbers.then(|| (Self::one_column(line_break, zeros), 24)))?;
        let layout = Layout::Delimited(table);
        Some(Rows { layout, longest })
    }

    fn one_column(mark: u8, zeros: usize) -> Self {
        Self {
            mark,
            separator: b',',
            quote: b'"',
            zeros,
            fields: [1; 2],
            numeric: [0, u64::MAX],
            is_terse: true,
        }
    }

    /// The table and its longest row, if the first rows of `text` are regular enough to be one.
    fn measured(mut self, cpu: Cpu, text: &[u8]) -> Option<(Self, usize)> {
        let (is_usual, is_inner) = (USUAL.contains(&self.separator), self.is_inner());
        let (mut cuts, mut counts) = (Vec::with_capacity(64), Vec::with_capacity(ROWS));
        let (mut bytes, mut longest, mut spaces, mut spaced, mut last) = (0, 0, 0, 0, 0);
        let (mut at, mut strays) = (row_end(cpu, text, 0, self.mark), 0);
        for _ in 0..4 * ROWS {
            if at == text.len() || counts.len() == ROWS {
                break;
            }
            cuts.clear();
            let end = specialize!(cpu, |cpu| self.cut_fields(cpu, text, at, &mut cuts));
            let row = &text[line_start(text, at)..end];
            at = end;
            if end == text.len() || row.len() <= 3 * self.zeros || is_inner && cuts.len() == 1 {
                continue;
            }
            // Indented lines are code, stack traces, markup or aligned numbers.
            let is_indented =
                row[0] == b' ' || row[0] == b'\t' && (self.separator != b'\t' || cuts.len() == 2);
            let differs = counts.last().is_some_and(|&last| last != cuts.len());
            strays +=
                usize::from(is_indented || cuts.len() == 1 || differs && (!is_usual || is_inner));
            if strays > 2 {
                return None;
            }
            counts.push(cuts.len());
            let numeric = self.numeric_fields(text, &cuts);
            self.numeric = [self.numeric[0] & numeric, self.numeric[1] | numeric];
            (bytes, longest) = (bytes + row.len(), longest.max(row.len()));
            spaces += count_of(cpu, row, b' ');
            let next = cuts[1..]
                .iter()
                .map(|&cut| text.get(cut as usize + 1 + self.zeros));
            spaced += next.filter(|&next| next == Some(&b' ')).count();
            last += usize::from(cuts[cuts.len() - 1] as usize + 1 == end);
        }
        counts.sort_unstable();
        let (rows, total) = (counts.len(), counts.iter().sum::<usize>());
        self.fields = [*counts.get(rows / 4)?, counts[rows - 1 - rows / 8]];
        let ([fewest, most], bytes) = (self.fields, bytes >> self.zeros);
        let is_spaces = self.separator == b' ';
        // Logs pass for tables too, but have more words than fields.
        self.is_terse = match is_spaces {
            true => bytes < 12 * total,
            false => spaces - spaced.min(spaces) < total && (is_usual || bytes < 24 * total),
        };
        let is_regular = fewest == most && (!is_spaces || spaced == 0);
        // Prose has a space after each comma, and few of them.
        let is_ragged =
            is_usual && !is_inner && fewest >= 3 && 4 * spaced < total && bytes < 24 * total;
        // A separator that only ends lines belongs to a program's text.
        let least = 2 + usize::from(
            2 * last > rows || is_inner || !self.is_terse || weight(self.separator, 0) == 1,
        );
        let is_table = rows >= if is_usual && !is_inner { 4 } else { 8 }
            && (is_regular || is_ragged)
            && (self.is_terse || !is_inner && (is_spaces || weight(self.separator, 0) > 4));
        (is_table && fewest >= least && most <= MAX_COLUMNS).then_some((self, longest))
    }

    #[inline(always)]
    fn numeric_fields(&self, text: &[u8], cuts: &[u32]) -> u64 {
        let firsts = cuts
            .iter()
            .take(64)
            .map(|&cut| text.get(line_start(text, cut as usize) + self.zeros));
        firsts.rev().fold(0, |bits, first| {
            bits << 1 | u64::from(matches!(first, Some(b'0'..=b'9' | b'-')))
        })
    }

    pub(super) fn narrowed(self, cpu: Cpu, text: &[u8]) -> Option<(Vec<u8>, Self)> {
        if self.columns() < WIDE {
            return None;
        }
        let (mut at, mut cuts, mut kept) =
            (row_end(cpu, text, 0, self.mark), Vec::new(), Vec::new());
        while at < text.len() && kept.len() < text.len() / 32 {
            cuts.clear();
            let near = &text[..text.len().min(at + 16 * NARROW)];
            specialize!(cpu, |cpu| self.cut_fields(cpu, near, at, &mut cuts));
            kept.extend(&text[at..cuts[NARROW.min(cuts.len() - 1)] as usize]);
            at = specialize!(cpu, |cpu| row_end(
                cpu,
                text,
                line_start(text, at),
                self.mark
            ));
        }
        let fields = [NARROW; 2];
        Some((kept, Self { fields, ..self }))
    }

    fn is_inner(&self) -> bool {
        self.mark != b'\n' && self.mark != b'\r'
    }

    pub(super) fn is_slow(&self) -> bool {
        self.mark == b'\t' || self.separator == b' ' && !self.is_terse
    }

    pub(super) fn columns(&self) -> usize {
        self.fields[1]
    }

    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        let is_same = (self.mark, self.separator) == (other.mark, other.separator)
            && (self.fields[1] == 1) == (other.fields[1] == 1);
        if is_same {
            self.fields[1] = self.fields[1].max(other.fields[1]);
        }
        is_same
    }

    #[inline(always)]
    pub(super) fn check(&self, cpu: Cpu, text: &[u8], at: usize) -> (usize, bool) {
        let mut cuts = Vec::with_capacity(64);
        let end = self.cut_fields(cpu, text, at, &mut cuts);
        let fits = match self.fields {
            [1, 1] => {
                let digits = text[at..end].iter().filter(|byte| byte.is_ascii_digit());
                cuts.len() == 1 && (digits.count() << (1 + self.zeros)) >= end - at
            }
            // The fields of samples vary from line to line.
            _ if self.is_inner() => cuts.len() > 2,
            [fewest, most] => {
                let ([always, ever], numeric) = (self.numeric, self.numeric_fields(text, &cuts));
                let surprises = (always & !numeric | numeric & !ever).count_ones() as usize;
                (fewest..=most).contains(&cuts.len()) && 3 * surprises <= most.min(64)
            }
        };
        (end, fits)
    }

    #[inline(always)]
    pub(super) fn cut(&self, cpu: Cpu, text: &[u8], at: usize, cuts: &mut Vec<u32>) -> usize {
        let end = self.cut_fields(cpu, text, at, cuts);
        if cuts.len() == 1 && self.fields[1] > 1 {
            cuts.clear();
        }
        end
    }

    #[inline(always)]
    fn cut_fields(&self, cpu: Cpu, text: &[u8], at: usize, cuts: &mut Vec<u32>) -> usize {
        cuts.push(at as u32);
        let start = line_start(text, at);
        let (
            mut window,
            Self {
                mark,
                separator,
                quote,
                zeros,
                ..
            },
        ) = (start, *self);
        'windows: while window < text.len() {
            let bytes = padded::<64>(text, window);
            // The padding is no separator, even if that is a zero.
            let inside = u64::MAX >> (window + 64).saturating_sub(text.len());
            let mut rest = positions_in(cpu, &bytes, separator) & inside;
            let mut stops = positions_in(cpu, &bytes, mark) | positions_in(cpu, &bytes, quote);
            loop {
                let mut before = rest & (stops & stops.wrapping_neg()).wrapping_sub(1);
                rest &= !before;
                while before != 0 {
                    cuts.push(window as u32 + before.trailing_zeros());
                    before &= before - 1;
                }
                if stops == 0 {
                    break;
                }
                let at = window + stops.trailing_zeros() as usize;
                stops &= stops - 1;
                if text[at] == mark {
                    return before_return(text, start, at);
                }
                if (at <= start + zeros || text[at - 1 - zeros] == separator)
                    && let Some(end) = self.after_quotes(cpu, text, at)
                {
                    if end - window >= 64 {
                        window = end;
                        continue 'windows;
                    }
                    rest &= u64::MAX << (end - window);
                    stops &= u64::MAX << (end - window);
                }
            }
            window += 64;
        }
        text.len()
    }

    /// The end of the field whose opening quote is `at`. A stray quote has none, so that one which
    /// is misread, as where a block starts inside a field, spoils a single row.
    #[inline(always)]
    fn after_quotes(&self, cpu: Cpu, text: &[u8], mut at: usize) -> Option<usize> {
        let text = &text[..text.len().min(at + LONGEST_QUOTE)];
        loop {
            let quote = find_either(cpu, text, at + 1, [self.quote; 2]);
            at = quote + 1 + self.zeros;
            match *text.get(at)? {
                _ if self.quote == b'\'' && text[quote - 1] == b'\\' => at = quote,
                b'\n' | b'\r' => return Some(at),
                byte if byte == self.separator || byte == self.mark => return Some(at),
                byte if byte == self.quote => {}
                _ if text[quote - 1] == b'\\' => at = quote,
                _ => return None,
            }
        }
    }
}

#[inline(always)]
fn positions_in(cpu: Cpu, bytes: &[u8; 64], value: u8) -> u64 {
    let halves = bytes.as_chunks().0;
    let low = positions_of(cpu, &halves[0], value);
    u64::from(low) | u64::from(positions_of(cpu, &halves[1], value)) << 32
}
