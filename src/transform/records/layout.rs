//! Where rows and their cells begin. A cell starts with the separator or the line break before it,
//! so a row is just its cells joined, and a missing cell is an empty one.

use crate::arch::{Cpu, specialize};
use crate::base::compare::{find_either, positions_of};
use crate::base::{memory, varint};

/// A quote that stays open for longer is taken for a stray one.
const LONGEST_QUOTE: usize = 16 << 10;
/// How many of a JSON line's keys in a row may be missing.
const KEYS_TRIED: usize = 8;

/// The separator within the samples of a VCF file. Each sample is a row, so these begin with tabs.
pub(super) const IN_SAMPLES: u8 = b':';

pub(super) fn row_mark(separator: u8) -> u8 {
    if separator == IN_SAMPLES {
        b'\t'
    } else {
        b'\n'
    }
}

pub(super) enum Layout {
    /// A line is a row, but a field in quotes may hold line breaks.
    Delimited { separator: u8, columns: usize },
    /// FASTQ, with so many cells in its `@` and `+` lines.
    Reads { name: usize, plus: usize },
    /// JSON lines. Each cell but the first starts with its `,"key":`.
    Keyed { keys: Vec<Vec<u8>> },
}

/// The cells of a text, and what lies between its rows.
#[derive(Default)]
pub(super) struct Delimited {
    pub(super) rows: usize,
    pub(super) columns: usize,
    /// For each column the starts of its cells, then the rows' ends; `stride` apart.
    bounds: Vec<u32>,
    stride: usize,
    pub(super) gap_places: Vec<u8>,
    pub(super) gap_text: Vec<u8>,
}

/// The cells of one column.
#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    pub(super) text: &'a [u8],
    pub(super) starts: &'a [u32],
    pub(super) ends: &'a [u32],
}

impl<'a> Cells<'a> {
    pub(super) fn len(self) -> usize {
        self.starts.len()
    }

    pub(super) fn get(self, row: usize) -> &'a [u8] {
        &self.text[self.starts[row] as usize..self.ends[row] as usize]
    }

    /// Each cell's start and length.
    #[inline(always)]
    pub(super) fn spans(self) -> impl Iterator<Item = (usize, usize)> {
        let bounds = self.starts.iter().zip(self.ends);
        bounds.map(|(&start, &end)| (start as usize, (end - start) as usize))
    }
}

impl Delimited {
    /// Fails if the text would be mostly empty cells.
    pub(super) fn fill(&mut self, cpu: Cpu, text: &[u8], layout: &Layout) -> Option<()> {
        let mark = layout.row_mark();
        let count = |part: &[u8]| part.iter().map(|&byte| u8::from(byte == mark)).sum::<u8>();
        let lines: usize = specialize!(cpu, || text.chunks(128).map(count).map(usize::from).sum());
        (self.rows, self.columns) = (0, layout.columns());
        self.stride = match layout {
            Layout::Reads { .. } => lines / 4,
            _ => lines,
        };
        let cells = self.stride.checked_mul(self.columns)?;
        if cells > text.len() {
            return None;
        }
        if self.bounds.len() < cells + self.stride {
            // Twice the size spares a next block the allocation, and earns huge pages.
            self.bounds = memory::zeroed(2 * (cells + self.stride));
        }
        self.gap_places.clear();
        self.gap_text.clear();
        specialize!(cpu, |cpu| self.cut_rows(cpu, text, layout));
        (self.rows > 0).then_some(())
    }

    #[inline(always)]
    fn cut_rows(&mut self, cpu: Cpu, text: &[u8], layout: &Layout) {
        let (mut done, mut gap_row, mut cuts) = (0, 0, Vec::new());
        let mut at = row_end(cpu, text, 0, layout.row_mark());
        while at < text.len() {
            cuts.clear();
            let Some(end) = layout.cut(cpu, text, at, &mut cuts) else {
                at = row_end(cpu, text, line_start(text, at), layout.row_mark());
                continue;
            };
            self.add_gap(&text[done..at], &mut gap_row);
            // The last cell takes what is over.
            cuts.resize(self.columns, end as u32);
            cuts.push(end as u32);
            let (bounds, stride) = (&mut self.bounds[self.rows..], self.stride);
            for (column, &cut) in cuts.iter().enumerate() {
                bounds[column * stride] = cut;
            }
            (self.rows, done, at) = (self.rows + 1, end, end);
        }
        self.add_gap(&text[done..], &mut gap_row);
    }

    #[inline(always)]
    fn add_gap(&mut self, gap: &[u8], last_row: &mut usize) {
        if !gap.is_empty() {
            let skipped = self.rows - std::mem::replace(last_row, self.rows);
            memory::reserve(&mut self.gap_places, 20);
            varint::write(&mut self.gap_places, skipped as u64);
            varint::write(&mut self.gap_places, gap.len() as u64);
            memory::append(&mut self.gap_text, gap);
        }
    }

    pub(super) fn column<'a>(&'a self, text: &'a [u8], column: usize) -> Cells<'a> {
        let bounds = |column: usize| &self.bounds[column * self.stride..][..self.rows];
        Cells {
            text,
            starts: bounds(column),
            ends: bounds(column + 1),
        }
    }
}

impl Layout {
    fn row_mark(&self) -> u8 {
        match self {
            Self::Delimited { separator, .. } => row_mark(*separator),
            _ => b'\n',
        }
    }

    fn columns(&self) -> usize {
        match self {
            Self::Delimited { columns, .. } => *columns,
            Self::Reads { name, plus } => name + plus + 2,
            Self::Keyed { keys } => keys.len() + 1,
        }
    }

    /// Adds the starts of the cells of the row whose line break is `at`, and returns its end.
    #[inline(always)]
    fn cut(&self, cpu: Cpu, text: &[u8], at: usize, cuts: &mut Vec<u32>) -> Option<usize> {
        match self {
            Self::Delimited { separator, .. } => {
                let end = cut_fields(cpu, text, at, *separator, cuts);
                (cuts.len() > 1).then_some(end)
            }
            Self::Reads { name, plus } => {
                let [bases, third, qualities, end] = read_lines(cpu, text, at)?;
                cut_name(text, at..bases, cuts);
                cuts.resize(*name, bases as u32);
                cuts.push(bases as u32);
                cut_name(text, third..qualities, cuts);
                cuts.resize(name + 1 + plus, qualities as u32);
                cuts.push(qualities as u32);
                Some(end)
            }
            Self::Keyed { keys } => {
                let end = line_end(cpu, text, line_start(text, at));
                cuts.push(at as u32);
                cut_keys(cpu, &text[..end], at, keys, cuts);
                (cuts.len() > 1).then_some(end)
            }
        }
    }
}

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
fn before_return(text: &[u8], least: usize, end: usize) -> usize {
    end - usize::from(end > least && end < text.len() && text[end - 1] == b'\r')
}

/// The position after the line break that begins `at`.
#[inline(always)]
pub(super) fn line_start(text: &[u8], at: usize) -> usize {
    at + 1 + usize::from(text[at] == b'\r')
}

#[inline(always)]
pub(super) fn cut_fields(
    cpu: Cpu,
    text: &[u8],
    at: usize,
    separator: u8,
    cuts: &mut Vec<u32>,
) -> usize {
    cuts.push(at as u32);
    let start = line_start(text, at);
    let (mut window, mark) = (start, row_mark(separator));
    'windows: while window < text.len() {
        let bytes = padded::<64>(text, window);
        let mut rest = positions_in(cpu, &bytes, separator);
        let mut stops = positions_in(cpu, &bytes, mark) | positions_in(cpu, &bytes, b'"');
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
            if (at == start || text[at - 1] == separator)
                && let Some(end) = after_quotes(cpu, text, at, separator)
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

#[inline(always)]
fn positions_in(cpu: Cpu, bytes: &[u8; 64], value: u8) -> u64 {
    let halves = bytes.as_chunks().0;
    let low = positions_of(cpu, &halves[0], value);
    u64::from(low) | u64::from(positions_of(cpu, &halves[1], value)) << 32
}

/// The end of the field whose opening quote is `at`. A stray quote has none, so that one which
/// is misread, as where a block starts inside a field, spoils a single row.
#[inline(always)]
fn after_quotes(cpu: Cpu, text: &[u8], mut at: usize, separator: u8) -> Option<usize> {
    let text = &text[..text.len().min(at + LONGEST_QUOTE)];
    loop {
        at = find_either(cpu, text, at + 1, [b'"'; 2]) + 1;
        match *text.get(at)? {
            byte if byte == separator || byte == b'\n' || byte == b'\r' => return Some(at),
            b'"' => {}
            _ if text[at - 2] == b'\\' => at -= 1,
            _ => return None,
        }
    }
}

/// The ends of the four lines of the read whose line break is `at`.
#[inline(always)]
pub(super) fn read_lines(cpu: Cpu, text: &[u8], mut at: usize) -> Option<[usize; 4]> {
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
pub(super) fn cut_name(text: &[u8], line: std::ops::Range<usize>, cuts: &mut Vec<u32>) {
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

#[inline(always)]
fn cut_keys(cpu: Cpu, line: &[u8], mut at: usize, mut keys: &[Vec<u8>], cuts: &mut Vec<u32>) {
    while !keys.is_empty() && at < line.len() {
        at = find_either(cpu, line, at + 1, [b','; 2]);
        let mut tried = keys.iter().take(KEYS_TRIED);
        if let Some(missing) = tried.position(|key| line[at..].starts_with(key)) {
            cuts.extend(std::iter::repeat_n(at as u32, missing + 1));
            keys = &keys[missing + 1..];
        }
    }
}

/// The bytes from `at` on, and zeros past the text's end.
#[inline(always)]
pub(super) fn padded<const N: usize>(text: &[u8], at: usize) -> [u8; N] {
    #[cold]
    fn last<const N: usize>(rest: &[u8]) -> [u8; N] {
        std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0))
    }
    let rest = &text[at..];
    rest.first_chunk().copied().unwrap_or_else(|| last(rest))
}
