//! Writing a block of records, column by column: each becomes a list or is spelt, which leaves
//! text and series of numbers. The series are written last, when all are known.

mod bins;
mod distinct;
mod predict;
mod series;
mod spell;
mod streams;
mod style;
mod table;

use super::format::*;
use super::grid::{Cells, Grid};
use super::layout::Layout;
use crate::arch::{Cpu, specialize};
use crate::base::{memory, varint};
use crate::level::Level;
use crate::transform::Writing;
use distinct::Distinct;
use series::SeriesWriter;
use spell::NumberStyle;
use streams::{Content, StreamWriter};
use style::{Style, magnitude, sample_rows};
use table::{CodedTable, Series};

#[derive(Default)]
struct WriteScratch {
    grid: Grid,
    series: Series,
    columns: ColumnWriter,
}

#[derive(Default)]
struct ColumnWriter {
    distinct: Distinct,
    /// Those of the list that is being written.
    list_series: Series,
    series_writer: SeriesWriter,
    text: Vec<u8>,
}

/// A coded column, but for the numbers of its series, which are not settled yet.
struct CodedColumn {
    before: Vec<u8>,
    series: Vec<usize>,
    after: CodedTable,
}

/// Appends the payload for `text`. It fails, and appends nothing, past a limit of the format.
pub(super) fn write(
    cpu: Cpu,
    text: &[u8],
    layout: &Layout,
    level: Level,
    writing: &mut Writing,
    out: &mut Vec<u8>,
) -> Option<()> {
    let mut scratch = std::mem::take(writing.scratch.get(WriteScratch::default));
    let streams = &mut StreamWriter {
        cpu,
        level,
        writing,
        budget: Budget::new(text.len()),
        zeroes_absent: matches!(layout, Layout::Log(_)),
        many_words: match layout {
            Layout::Delimited(_) => text.len() / 8,
            _ => usize::MAX,
        },
    };
    let coded = scratch.code(text, layout, streams);
    *streams.writing.scratch.get(WriteScratch::default) = scratch;
    let coded = coded.filter(|coded| coded.description.len() <= text.len().min(MAX_DESCRIPTION))?;
    varint::write(out, coded.description.len() as u64);
    streams.write_list(&coded.description, Content::Words, out);
    memory::append(out, &coded.payload);
    Some(())
}

impl WriteScratch {
    fn code(
        &mut self,
        text: &[u8],
        layout: &Layout,
        streams: &mut StreamWriter,
    ) -> Option<CodedTable> {
        let (grid, series, writer) = (&mut self.grid, &mut self.series, &mut self.columns);
        grid.fill(streams.cpu, text, layout)?;
        series.start(grid.rows, grid.columns);
        writer.text.clear();
        memory::reserve(&mut writer.text, text.len());
        let columns = (0..grid.columns).map(|column| {
            streams.budget.spend_cells(grid.rows).ok()?;
            writer.column(grid.column(text, column), series, streams)
        });
        let columns = columns.collect::<Option<Vec<_>>>()?;
        let mut out = CodedTable::default();
        varint::write(&mut out.description, grid.rows as u64);
        let numbers = writer.series_writer.write_all(series, streams, &mut out)?;
        varint::write(&mut out.description, columns.len() as u64);
        for column in columns {
            column.write(&numbers, &mut out);
        }
        streams.write(&grid.gap_places, Content::Tokens, &mut out.payload)?;
        streams.write(&grid.gap_text, Content::Words, &mut out.payload)?;
        Some(out)
    }
}

impl CodedColumn {
    fn write(&self, numbers: &[usize], out: &mut CodedTable) {
        out.description.extend(&self.before);
        for &series in &self.series {
            varint::write(&mut out.description, numbers[series] as u64);
        }
        out.description.extend(&self.after.description);
        memory::append(&mut out.payload, &self.after.payload);
    }
}

impl ColumnWriter {
    fn column(
        &mut self,
        cells: Cells,
        series: &mut Series,
        streams: &mut StreamWriter,
    ) -> Option<CodedColumn> {
        let (style, indices) = (Style::of(cells), series.drafts().0);
        let listed = (!style.are_bases)
            .then(|| specialize!(streams.cpu, || self.distinct.number(cells, indices)))
            .flatten();
        let count = self.distinct.starts.len();
        if listed.is_none() || !list_pays(&style, count, cells.len()) {
            let mut column = spelt(cells, &style, series, &mut self.text, streams)?;
            column.before.insert(0, 0);
            return Some(column);
        }
        if style.numbers.is_some() {
            self.sort_entries(cells.text, style.head.len(), indices);
        }
        streams.budget.spend_slots(count).ok()?;
        let mut before = Vec::new();
        varint::write(&mut before, count as u64);
        Some(CodedColumn {
            before,
            series: vec![series.keep(style.numbers.is_none())],
            after: self.list(cells.text, streams)?,
        })
    }

    /// In order of value, entries are cheap to spell, and indices differ as the numbers do.
    fn sort_entries(&mut self, text: &[u8], head_len: usize, indices: &mut [u64]) {
        let Distinct { starts, ends, .. } = &mut self.distinct;
        let mut order = memory::with_capacity(starts.len());
        order.extend(
            starts
                .iter()
                .zip(&*ends)
                .zip(0u32..)
                .map(|((&start, &end), entry)| {
                    let number = text[start as usize..end as usize].get(head_len..);
                    (magnitude(number.unwrap_or_default()), entry, start, end)
                }),
        );
        order.sort_unstable();
        let mut ranks: Vec<u32> = memory::zeroed(order.len());
        for (rank, (_, entry, start, end)) in order.into_iter().enumerate() {
            (ranks[entry as usize], starts[rank], ends[rank]) = (rank as u32, start, end);
        }
        for index in indices {
            *index = ranks[*index as usize].into();
        }
    }

    fn list(&mut self, text: &[u8], streams: &mut StreamWriter) -> Option<CodedTable> {
        let entries = Cells {
            text,
            starts: &self.distinct.starts,
            ends: &self.distinct.ends,
        };
        let mut style = Style::of(entries);
        // A few are shorter as text than with forms and series of their own.
        style.numbers.take_if(|_| entries.len() < 24);
        style.have_one_length &= entries.len() >= 24;
        if let Some(numbers) = &mut style.numbers {
            numbers.scale = numbers.full_scale;
        }
        let (series, mut out) = (&mut self.list_series, CodedTable::default());
        series.start(entries.len(), 1);
        let column = spelt(entries, &style, series, &mut self.text, streams)?;
        let numbers = self.series_writer.write_all(series, streams, &mut out)?;
        column.write(&numbers, &mut out);
        Some(out)
    }
}

fn list_pays(style: &Style, entries: usize, rows: usize) -> bool {
    let Some(numbers) = style.numbers else {
        return 8 * entries <= 5 * rows;
    };
    // A repeat saves the bits by which a number is longer than an index.
    let saved = numbers.bits.saturating_sub(entries.ilog2() as usize + 3);
    5 * entries <= rows || (rows - entries) * saved >= 2 * rows
}

fn spelt(
    cells: Cells,
    style: &Style,
    series: &mut Series,
    text: &mut Vec<u8>,
    streams: &mut StreamWriter,
) -> Option<CodedColumn> {
    // A read's qualities are as many as its bases.
    let affixes = (style.head.len() + style.tail.len()) as u64;
    let are_lengths = |number: usize| {
        let is_length = |row| series.values(number)[row] + affixes == cells.get(row).len() as u64;
        sample_rows(cells.len(), 16).all(is_length)
    };
    let is_counted = style.are_bases
        || style.have_one_length
        || style.numbers.is_none() && (1..series.count()).rev().take(16).any(are_lengths);
    let mut kind = if is_counted { COUNTED_TEXT } else { ENDED_TEXT };
    let cpu = streams.cpu;
    let forms = loop {
        let (mut spelling, drafts) = (
            NumberStyle::new(style, kind, streams.zeroes_absent),
            series.drafts(),
        );
        text.clear();
        specialize!(cpu, |cpu| spelling.take_apart(cpu, cells, drafts, text));
        let count = |part: &[u8]| {
            part.iter()
                .map(|&byte| u8::from(byte == TEXT_END))
                .sum::<u8>()
        };
        let ends = || text.chunks(128).map(count).map(usize::from).sum::<usize>();
        if kind == COUNTED_TEXT || ends() == spelling.text_cells {
            break spelling.forms;
        }
        kind = COUNTED_TEXT;
    };
    let (mut before, mut after) = (Vec::new(), CodedTable::default());
    varint::write(&mut before, forms.len() as u64);
    before.extend(forms.concat());
    let content = match kind {
        _ if style.are_bases => Content::Bases,
        COUNTED_TEXT => Content::Symbols,
        _ => Content::Words,
    };
    streams.write(text, content, &mut after.payload)?;
    Some(CodedColumn {
        before,
        series: series.keep_both().to_vec(),
        after,
    })
}
