//! Telling rows from other data by a few lines, and finding their layout.

use memchr::memchr;

use super::format::MAX_COLUMNS;
use super::layout::{
    IN_SAMPLES, Layout, cut_fields, cut_name, line_end, line_start, read_lines, row_end,
};
use crate::arch::{Cpu, specialize};
use crate::transform::probes::Shape;

/// A probe looks at so many lines, within so many bytes. It gives up after the first few, mostly.
const LINES: usize = 8;
const REACH: usize = 96 << 10;
const LONGEST_LINE: usize = 16 << 10;
const MAX_KEYS: usize = 256;
const MAX_NAME_CELLS: usize = 24;
/// The likeliest first: a comma within other separators is a decimal one, or part of a text.
const SEPARATORS: [u8; 5] = *b"\t;|, ";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowKind {
    /// With the fewest and the most fields of its ordinary lines.
    Delimited {
        separator: u8,
        fields: [usize; 2],
    },
    Reads,
    Keyed,
}

impl Shape for RowKind {
    fn at(cpu: Cpu, text: &[u8], at: usize) -> Option<Self> {
        let text = &text[at..text.len().min(at + REACH)];
        let start = text.first_chunk::<32>()?;
        if start.iter().any(|&byte| byte < b'\t') {
            return None;
        }
        specialize!(cpu, |cpu| probe(cpu, text))
    }

    fn goes_on_as(self, next: Self) -> bool {
        match (self, next) {
            (
                Self::Delimited { separator, fields },
                Self::Delimited {
                    separator: same,
                    fields: [fewest, most],
                },
            ) => separator == same && fewest <= fields[1] && fields[0] <= most,
            _ => self == next,
        }
    }
}

/// The line breaks of the lines that are neither empty nor cut short.
#[inline(always)]
fn lines(cpu: Cpu, text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let end_from = move |at: usize| {
        let near = &text[..text.len().min(at + LONGEST_LINE)];
        Some(specialize!(cpu, |cpu| line_end(cpu, near, at))).filter(|&end| end < near.len())
    };
    let mut next = end_from(0);
    let lines = std::iter::from_fn(move || {
        let at = next?;
        let start = line_start(text, at);
        next = end_from(start);
        Some((at, &text[start..next?]))
    });
    lines.take(4 * LINES).filter(|(_, line)| !line.is_empty())
}

#[inline(always)]
fn probe(cpu: Cpu, text: &[u8]) -> Option<RowKind> {
    let count = |byte: u8| {
        text.iter()
            .take(256)
            .filter(|&&other| other == byte)
            .count()
    };
    let tabs = count(b'\t');
    if tabs >= 4 && count(IN_SAMPLES) >= 2 * tabs {
        return delimited(cpu, text, row_end(cpu, text, 0, b'\t'), IN_SAMPLES);
    }
    let mut first = [(0, &[][..]); 4];
    let mut lines = lines(cpu, text);
    for line in &mut first {
        *line = lines.next()?;
    }
    let is_object = |line: &[u8]| line.starts_with(b"{\"") && line.ends_with(b"}");
    if first.iter().all(|(_, line)| is_object(line)) {
        return Some(RowKind::Keyed);
    }
    let is_read = |at| {
        let [name, bases, plus, end] = read_lines(cpu, text, at)?;
        (bases - name == end - plus).then_some(())
    };
    if first.iter().any(|&(at, _)| is_read(at).is_some()) {
        return Some(RowKind::Reads);
    }
    SEPARATORS.into_iter().find_map(|separator| {
        // Indented lines are code, markup or aligned numbers, and words are no fields.
        let may_be_row = |line: &[u8]| match separator {
            b' ' => line[0].is_ascii_digit() || line[0] == b'[',
            _ => line[0] != b' ' && (line[0] != b'\t' || separator == b'\t'),
        };
        let rows = first.iter();
        let rows = rows.filter(|(_, line)| may_be_row(line) && memchr(separator, line).is_some());
        (rows.count() >= 3).then(|| delimited(cpu, text, first[0].0, separator))?
    })
}

fn delimited(cpu: Cpu, text: &[u8], at: usize, separator: u8) -> Option<RowKind> {
    let (mut counts, mut bytes, mut spaced, mut last) = (Vec::new(), 0, 0, 0);
    for_each_row(cpu, text, at, separator, |cuts, end| {
        counts.push(cuts.len());
        bytes += end - cuts[0] as usize;
        let spaces = cuts[1..].iter().map(|&cut| text.get(cut as usize + 1));
        spaced += spaces.filter(|&next| next == Some(&b' ')).count();
        last += usize::from(cuts[cuts.len() - 1] as usize + 1 == end);
    });
    counts.sort_unstable();
    let (rows, total) = (counts.len(), counts.iter().sum::<usize>());
    let fields = [*counts.get(rows / 4)?, counts[rows - 1 - rows / 8]];
    let is_regular = fields[0] == fields[1] && (separator != b' ' || spaced == 0);
    // Prose has a space after each comma, and few of them.
    let is_ragged = separator != b' ' && fields[0] >= 3 && 4 * spaced < total && bytes < 24 * total;
    // A separator that only ends lines belongs to a program's text.
    let least = 2 + usize::from(2 * last > rows);
    (rows >= 4 && (is_regular || is_ragged) && fields[0] >= least && fields[1] <= MAX_COLUMNS)
        .then_some(RowKind::Delimited { separator, fields })
}

/// Visits the cuts and the end of the first rows that are not empty.
fn for_each_row(
    cpu: Cpu,
    text: &[u8],
    mut at: usize,
    separator: u8,
    mut visit: impl FnMut(&[u32], usize),
) {
    let (mut cuts, mut seen) = (Vec::with_capacity(64), 0);
    for _ in 0..4 * LINES {
        cuts.clear();
        let end = specialize!(cpu, |cpu| cut_fields(cpu, text, at, separator, &mut cuts));
        if end == text.len() || seen == LINES {
            break;
        }
        if end > line_start(text, at) {
            visit(&cuts, end);
            seen += 1;
        }
        at = end;
    }
}

/// The layout that most of a text has. In a hurry only plain tables and reads count, and no JSON.
pub(super) fn layout_of(cpu: Cpu, text: &[u8], is_hurried: bool) -> Option<Layout> {
    const SPOTS: usize = 16;
    let spots = (0..SPOTS).map(|spot| spot * (text.len() / SPOTS));
    let found = spots.filter_map(|at| Some((RowKind::at(cpu, text, at)?, at)));
    let found: Vec<_> = found.collect();
    let agreeing = |rows: RowKind| found.iter().filter(move |other| rows.goes_on_as(other.0));
    let &(rows, _) = found
        .iter()
        .max_by_key(|(rows, _)| agreeing(*rows).count())?;
    if is_hurried && (rows == RowKind::Keyed || 8 * agreeing(rows).count() < 5 * SPOTS) {
        return None;
    }
    let texts = agreeing(rows).map(|&(_, at)| &text[at..text.len().min(at + REACH)]);
    Some(match rows {
        RowKind::Delimited { separator, .. } => {
            let most = agreeing(rows).filter_map(|(rows, _)| match rows {
                RowKind::Delimited { fields, .. } => Some(fields[1]),
                _ => None,
            });
            let columns = most.max()?;
            let first_lines = texts.filter_map(|text| lines(cpu, text).next());
            let terse = first_lines.filter(|(_, line)| is_terse(line, separator));
            if is_hurried && 4 * terse.count() < SPOTS {
                return None;
            }
            Layout::Delimited { separator, columns }
        }
        RowKind::Reads => {
            let (mut most, mut cuts) = ([1, 1], Vec::new());
            for (text, (at, _)) in texts.flat_map(|text| lines(cpu, text).map(move |l| (text, l))) {
                let Some([name, bases, plus, _]) = read_lines(cpu, text, at) else {
                    continue;
                };
                for (most, line) in most.iter_mut().zip([at..name, bases..plus]) {
                    cuts.clear();
                    cut_name(text, line, &mut cuts);
                    *most = cuts.len().clamp(*most, MAX_NAME_CELLS);
                }
            }
            let [name, plus] = most;
            Layout::Reads { name, plus }
        }
        RowKind::Keyed => {
            let mut keys = Vec::new();
            let lines = texts.flat_map(|text| lines(cpu, text).take(LINES));
            lines.for_each(|(_, line)| merge_keys(line, &mut keys));
            Layout::Keyed { keys }
        }
    })
}

/// Logs with commas in them pass for tables, but have more spaces within fields than fields.
fn is_terse(line: &[u8], separator: u8) -> bool {
    let fields = line.split(|&byte| byte == separator);
    let spaces = |field: &[u8]| {
        field
            .trim_ascii()
            .iter()
            .filter(|&&byte| byte == b' ')
            .count()
    };
    separator != b' ' && fields.clone().map(spaces).sum::<usize>() < fields.count()
}

/// Adds the line's keys that `keys` lacks, each after the one that it follows in the line.
fn merge_keys(line: &[u8], keys: &mut Vec<Vec<u8>>) {
    let mut next = 0;
    for at in (0..line.len()).filter(|&at| line[at] == b',') {
        let Some(key) = key_at(&line[at..]) else {
            continue;
        };
        match keys[next..].iter().position(|known| known == key) {
            Some(skipped) => next += skipped,
            None if keys.len() < MAX_KEYS => keys.insert(next, key.to_vec()),
            None => return,
        }
        next += 1;
    }
}

/// The `,"key":` that `rest` starts with.
fn key_at(rest: &[u8]) -> Option<&[u8]> {
    let name = rest.strip_prefix(b",\"").or(rest.strip_prefix(b", \""))?;
    let len = name.iter().take(64).position(|&byte| byte == b'"')?;
    (name.get(len + 1) == Some(&b':')).then(|| &rest[..rest.len() - name.len() + len + 2])
}
