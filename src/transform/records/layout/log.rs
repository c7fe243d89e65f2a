//! Logs with lines of many kinds. A line is wording and numbers in turn. The wordings of a column
//! become a list, which tells the kind of line, and so predicts the next wording and number. Lines
//! without the log's time stamp, such as those of a stack trace, lie between the rows.

use std::ops::Range;

use super::lines::{line_end, line_start, lines};
use super::{Layout, ROWS, Rows};
use crate::arch::Cpu;

/// A line's start is known by its first few marks, among so many bytes.
const STAMP_MARKS: usize = 3;
const STAMP_LEN: usize = 32;
const STAMP_DIGITS: usize = 6;
/// So many bytes of other lines do not end a log.
const LONG_TRACE: usize = 8 << 10;
const MOST_NUMBERS: usize = 20;
/// A number has no more digits than this.
const MOST_DIGITS: usize = 18;
const SHORT_NAME: usize = 8;
const DATE_LEN: usize = "2000-01-01".len();

#[derive(Clone, Copy, PartialEq)]
pub(in super::super) struct Log {
    stamp: [u8; STAMP_MARKS],
    /// So many numbers of a line get columns. The rest of it is one cell.
    depth: usize,
}

/// The first marks of a line that starts with a time or an address.
#[inline(always)]
fn stamp_of(line: &[u8]) -> Option<[u8; STAMP_MARKS]> {
    let start = &line[..line.len().min(STAMP_LEN)];
    let digits = start.iter().filter(|byte| byte.is_ascii_digit()).count();
    if digits < STAMP_DIGITS || start[0].is_ascii_whitespace() || start[0] == b'#' {
        return None;
    }
    // Days and levels are padded with spaces.
    let is_mark = |pair: &&[u8]| !pair[0].is_ascii_alphanumeric() && pair != b"  ";
    let mut marks = start.windows(2).filter(is_mark);
    let mut stamp = [0; STAMP_MARKS];
    for mark in &mut stamp {
        *mark = marks.next()?[0];
    }
    Some(stamp)
}

impl Log {
    pub(super) fn at(cpu: Cpu, text: &[u8]) -> Option<Rows> {
        let (mut stamps, mut longest, mut seen) = (Vec::new(), LONG_TRACE / 8, 0);
        for line in lines(cpu, text).map(|line| &text[line]) {
            if stamps.len() == ROWS {
                break;
            }
            // After many other lines only a time of day is proof enough.
            let has_time = || {
                line.iter()
                    .take(STAMP_LEN)
                    .filter(|&&byte| byte == b':')
                    .count()
                    >= 2
            };
            stamps.extend(stamp_of(line).filter(|_| seen < 2 * ROWS || has_time()));
            (longest, seen) = (longest.max(line.len()), seen + 1);
        }
        let count = |stamp: &[u8; STAMP_MARKS]| stamps.iter().filter(|&own| own == stamp).count();
        let stamp = (stamps.iter().copied().max_by_key(count)).filter(|stamp| count(stamp) >= 7)?;
        let layout = Layout::Log(Self { stamp, depth: 0 });
        Some(Rows { layout, longest })
    }

    /// The depths that are worth a trial: that of the start which nearly all lines share, and that of
    /// most whole lines. Each further column adds to the description, and parts more wording.
    pub(super) fn depths(self, cpu: Cpu, text: &[u8]) -> Vec<Self> {
        let spots = text.chunks(text.len().div_ceil(16));
        let rows = spots.flat_map(|spot| lines(cpu, spot).take(ROWS).map(|line| &spot[line]));
        let rows = rows.filter(|line| stamp_of(line) == Some(self.stamp));
        let mut counts: Vec<_> = rows
            .map(|line| numbers(line, 0).take(MOST_NUMBERS).count())
            .collect();
        counts.sort_unstable();
        let at_twentieths = |twentieths: usize| counts.get(counts.len() * twentieths / 20).copied();
        let mut depths = Vec::new();
        for depth in [2, 15].into_iter().filter_map(at_twentieths) {
            depths.push(Self { depth, ..self });
        }
        depths.dedup();
        depths
    }

    pub(super) fn columns(&self) -> usize {
        2 * self.depth + 1
    }

    /// The end of the line whose break is `at`, and whether it has the stamp.
    #[inline(always)]
    fn line(&self, cpu: Cpu, text: &[u8], at: usize) -> (usize, bool) {
        let start = line_start(text, at);
        let end = line_end(cpu, text, start);
        (end, stamp_of(&text[start..end]) == Some(self.stamp))
    }

    #[inline(always)]
    pub(super) fn next_row(&self, cpu: Cpu, text: &[u8], at: usize) -> usize {
        let mut at = line_end(cpu, text, at);
        while at < text.len()
            && let (end, false) = self.line(cpu, text, at)
        {
            at = end;
        }
        at
    }

    /// The lines up to the next row count as part of this one.
    #[inline(always)]
    pub(super) fn check(&self, cpu: Cpu, text: &[u8], at: usize) -> (usize, bool) {
        let (end, is_row) = self.line(cpu, text, at);
        match self.next_row(cpu, text, end) {
            next if next < text.len() => (next, is_row),
            _ => (end, is_row),
        }
    }

    #[inline(always)]
    pub(super) fn cut(&self, cpu: Cpu, text: &[u8], at: usize, cuts: &mut Vec<u32>) -> usize {
        let (end, is_row) = self.line(cpu, text, at);
        if is_row {
            cuts.push(at as u32);
            for number in numbers(&text[..end], at).take(self.depth) {
                cuts.extend([number.start as u32, number.end as u32]);
            }
        }
        end
    }
}

/// The numbers from `from` on, among them times and addresses, and those in short names such as
/// `node7` and `30ms`. Digits in a hash or a long name are wording.
#[inline(always)]
fn numbers(line: &[u8], mut from: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        loop {
            let first = from + line[from..].iter().position(u8::is_ascii_digit)?;
            let before = line[from..first].iter().rev();
            let start = first - before.take_while(|byte| byte.is_ascii_alphabetic()).count();
            let (end, digits, letters) = word_from(line, start, first);
            from = end;
            if letters == 0 && start == first {
                let date_end = first + DATE_LEN;
                if digits > MOST_DIGITS && !line[date_end].is_ascii_digit() {
                    from = date_end;
                }
                return Some(first..from);
            }
            let is_unit = line[end - letters..end].iter().all(u8::is_ascii_alphabetic);
            if is_unit && end - start < SHORT_NAME {
                return Some(first..end - letters);
            }
        }
    })
}

/// The end of the word at `start`, and the digits and letters in it from its `first` digit on.
#[inline(always)]
fn word_from(line: &[u8], start: usize, first: usize) -> (usize, usize, usize) {
    let (mut end, mut digits, mut letters) = (first, 0, 0);
    loop {
        match line[end..] {
            [b'0'..=b'9', ..] => digits += 1,
            // A date and its time are two numbers, since one could not hold them.
            [b'T', b'0'..=b'9', ..] if end - first == DATE_LEN => break,
            [b'a'..=b'z' | b'A'..=b'Z', ..] => letters += 1,
            [b'.' | b':' | b',' | b'-' | b'/' | b'_', b'0'..=b'9', ..] => {}
            // The next part of a UUID.
            [b'-', b'a'..=b'f', next, ..] if end - start >= 8 && next.is_ascii_hexdigit() => {}
            _ => break,
        }
        end += 1;
    }
    (end, digits, letters)
}
