//! Where rows and their cells begin. A cell starts with the separator or the line break before it,
//! so a row is just its cells joined, and a missing cell is an empty one.
//!
//! Each file here is one way to cut a row, and tells by a few rows whether a text is cut that way.

mod delimited;
mod keyed;
mod lines;
mod log;
mod reads;

use std::ops::Range;

use crate::arch::{Cpu, specialize};
use crate::entropy::histogram;
use crate::transform::probes::{self, Shape};
use delimited::Delimited;
use keyed::Keyed;
pub(super) use lines::padded;
use lines::{count_of, row_end};
use log::Log;
use reads::Reads;

/// A probe counts the bytes of this much text.
const WINDOW: usize = 1 << 10;
/// It then cuts so many rows, within so many bytes. It gives up after the first few, mostly.
const ROWS: usize = 12;
const REACH: usize = 96 << 10;

#[derive(Clone)]
pub(super) enum Layout {
    Delimited(Delimited),
    Keyed(Keyed),
    Reads(Reads),
    Log(Log),
}

/// What a probe has seen.
#[derive(Clone)]
pub(super) struct Rows {
    layout: Layout,
    /// The longest of its rows. One that is far longer has run into other data.
    longest: usize,
}

impl Rows {
    /// The rows that the text from `at` on consists of. Slow ones count only with `takes_slow`.
    pub(super) fn at(cpu: Cpu, text: &[u8], at: usize, takes_slow: bool) -> Option<Self> {
        let (rest, near) = (&text[at..], &text[at..text.len().min(at + REACH)]);
        let controls = rest
            .first_chunk::<64>()?
            .iter()
            .copied()
            .filter(|&byte| byte < b' ');
        if is_binary(controls) {
            return None;
        }
        let counts = &histogram(&near[..near.len().min(WINDOW)]);
        if is_binary((0..b' ').filter(|&byte| counts[usize::from(byte)] > 0)) {
            return None;
        }
        if let Some(rows) = Reads::at(cpu, rest, counts).or_else(|| Keyed::at(cpu, near, counts)) {
            return Some(rows);
        }
        match Delimited::at(cpu, near, counts) {
            table if !takes_slow => table.filter(|rows| !rows.layout.is_slow()),
            Some(rows) if rows.layout.is_terse() && !rows.layout.may_be_in_log() => Some(rows),
            wordy => Log::at(cpu, near).or(wordy),
        }
    }

    /// Whether they are reads, with few enough cells for their length to take little scratch memory.
    pub(super) fn are_light_reads(&self) -> bool {
        matches!(self.layout, Layout::Reads(_)) && 10 * self.layout.columns() <= self.longest
    }

    fn reach(&self) -> usize {
        8 * self.longest + (2 << 10)
    }
}

/// Text has few kinds of control bytes: its separators, or the zeros of UTF-16 and one separator.
fn is_binary(controls: impl Iterator<Item = u8>) -> bool {
    let seen = controls.fold(0u32, |seen, byte| seen | 1 << byte);
    (seen & !(1 | 1 << b'\t' | 1 << b'\n' | 1 << b'\r')).count_ones() > 3 - 2 * (seen & 1)
}

impl Shape for Rows {
    fn step(&self) -> usize {
        Self::STEP.max(16 * self.longest)
    }

    fn piece(&self, cpu: Cpu, text: &[u8], at: usize) -> (Range<usize>, bool) {
        let near = |at: usize| &text[..text.len().min(at + self.reach())];
        specialize!(cpu, |cpu| {
            let start = self.layout.next_row(cpu, near(at), at);
            if start == near(at).len() {
                return (at..start, false);
            }
            let (end, fits) = self.layout.check(cpu, near(start), start);
            (
                start..end,
                fits && (end < near(start).len() || end == text.len()),
            )
        })
    }
}

/// The layouts that may suit most of a text, the likeliest first.
pub(super) fn candidates(cpu: Cpu, text: &[u8], takes_slow: bool) -> Vec<Layout> {
    const SPOTS: usize = 12;
    let spots = || (0..SPOTS).map(|spot| (5 * spot + 6) % SPOTS * (text.len() / SPOTS));
    let found = spots().filter_map(|at| Some((Rows::at(cpu, text, at, takes_slow)?, at)));
    // Of long rows a few probes have seen enough.
    let mut seen = 0;
    let found = found
        .filter(|(rows, at)| probes::holds(rows, cpu, text, *at))
        .take_while(|(rows, _)| {
            let goes_on = seen < SPOTS * WINDOW;
            seen += rows.longest;
            goes_on
        });
    let found: Vec<_> = found.collect();
    let merged = |(first, _): &(Rows, usize)| {
        let mut layout = first.layout.clone();
        let votes = found
            .iter()
            .filter(|(rows, _)| layout.absorb(&rows.layout))
            .count();
        (votes, layout)
    };
    let mut best: Option<(usize, Layout)> = None;
    for rows in found.iter().step_by(2) {
        let (votes, layout) = merged(rows);
        if best.as_ref().is_none_or(|(most, _)| votes > *most) {
            best = Some((votes, layout));
        }
        if 2 * votes >= found.len() {
            break;
        }
    }
    match best {
        Some((_, Layout::Log(log))) => {
            // Lines that all have the same fields may be better off as a table.
            let table = spots().take(3).find_map(|at| {
                let near = &text[at..text.len().min(at + REACH)];
                Delimited::at(cpu, near, &histogram(&near[..near.len().min(WINDOW)]))
            });
            let logs = log.depths(cpu, text).into_iter().map(Layout::Log);
            logs.chain(table.map(|rows| rows.layout)).collect()
        }
        best => Vec::from_iter(best.map(|(_, layout)| layout)),
    }
}

impl Layout {
    pub(super) fn columns(&self) -> usize {
        match self {
            Self::Delimited(table) => table.columns(),
            Self::Keyed(keyed) => keyed.columns(),
            Self::Reads(reads) => reads.columns(),
            Self::Log(log) => log.columns(),
        }
    }

    /// Whether it is a table of short fields, or reads. These nearly always gain much.
    pub(super) fn is_terse(&self) -> bool {
        match self {
            Self::Delimited(table) => table.is_terse,
            Self::Reads(_) => true,
            Self::Keyed(_) | Self::Log(_) => false,
        }
    }

    /// Whether the plain path is several times faster on such text, whose matches are long.
    pub(super) fn is_slow(&self) -> bool {
        match self {
            Self::Delimited(table) => table.is_slow(),
            Self::Log(_) => true,
            Self::Keyed(_) | Self::Reads(_) => false,
        }
    }

    /// Whether a log can look like this for a while: it has words, and may list tuples.
    pub(super) fn may_be_in_log(&self) -> bool {
        matches!(self, Self::Delimited(table) if table.mark > b' ' || table.separator == b' ')
    }

    /// The first columns of a very wide table, and their layout. A few of its rows would show
    /// only what each column costs to describe.
    pub(super) fn narrowed(&self, cpu: Cpu, text: &[u8]) -> Option<(Vec<u8>, Self)> {
        let Self::Delimited(table) = self else {
            return None;
        };
        let (text, table) = table.narrowed(cpu, text)?;
        Some((text, Self::Delimited(table)))
    }

    /// Widens it to hold the rows of `other` too, if they are cut in the same way.
    fn absorb(&mut self, other: &Self) -> bool {
        match (self, other) {
            (Self::Delimited(own), Self::Delimited(other)) => own.absorb(other),
            (Self::Keyed(own), Self::Keyed(other)) => own.absorb(other),
            (Self::Reads(own), Self::Reads(other)) => own.absorb(other),
            (Self::Log(own), Self::Log(other)) => own == other,
            _ => false,
        }
    }

    /// No text has more rows than this.
    pub(super) fn most_rows(&self, cpu: Cpu, text: &[u8]) -> usize {
        match self {
            Self::Delimited(table) => count_of(cpu, text, table.mark),
            Self::Keyed(keyed) => keyed.most_rows(text),
            Self::Reads(_) => count_of(cpu, text, b'\n') / 4,
            Self::Log(_) => count_of(cpu, text, b'\n'),
        }
    }

    /// The first place from `at` on where a row may start, or the text's end.
    #[inline(always)]
    pub(super) fn next_row(&self, cpu: Cpu, text: &[u8], at: usize) -> usize {
        match self {
            Self::Delimited(table) => row_end(cpu, text, at, table.mark),
            Self::Keyed(keyed) => keyed.next_row(text, at),
            Self::Reads(_) => reads::next_row(cpu, text, at),
            Self::Log(log) => log.next_row(cpu, text, at),
        }
    }

    /// Adds the starts of the cells of the row at `at`, or none if it is no row. Returns its end.
    #[inline(always)]
    pub(super) fn cut(&self, cpu: Cpu, text: &[u8], at: usize, cuts: &mut Vec<u32>) -> usize {
        match self {
            Self::Delimited(table) => table.cut(cpu, text, at, cuts),
            Self::Keyed(keyed) => keyed.cut(cpu, text, at, cuts),
            Self::Reads(reads) => reads.cut(cpu, text, at, cuts),
            Self::Log(log) => log.cut(cpu, text, at, cuts),
        }
    }

    /// The end of the row at `at`, and whether it is like those that the probe saw.
    #[inline(always)]
    fn check(&self, cpu: Cpu, text: &[u8], at: usize) -> (usize, bool) {
        match self {
            Self::Delimited(table) => table.check(cpu, text, at),
            Self::Keyed(keyed) => keyed.check(cpu, text, at),
            Self::Reads(_) => reads::check(cpu, text, at),
            Self::Log(log) => log.check(cpu, text, at),
        }
    }
}
