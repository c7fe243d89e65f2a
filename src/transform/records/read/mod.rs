//! Reading a block of records. The streams are decoded whole; then for each tile of rows come its
//! numbers, series by series, its cells, column by column, and one pass that joins them.

mod series;
mod source;
mod spell;

use super::format::{Budget, MAX_COLUMNS, MAX_DESCRIPTION};
use crate::Error;
use crate::arch::{Cpu, specialize};
use crate::base::memory;
use crate::base::varint::Cursor;
use crate::transform::Reading;
use crate::window::SLACK;
use series::SeriesReader;
use source::SideReader;
use spell::{Digits, Filling, ROOM, Speller, Spelt};

#[derive(Default)]
struct ReadScratch {
    streams: Vec<u8>,
    /// The entries of all lists, then the current tile's spelt cells.
    cells: Vec<u8>,
}

enum Column<'a> {
    Listed { series: usize, entries: Vec<Spelt> },
    Spelt(Speller<'a>),
}

pub(super) fn read(input: &mut Cursor, reading: &mut Reading, out: &mut [u8]) -> Result<(), Error> {
    let mut scratch = std::mem::take(reading.state.get(ReadScratch::default));
    let (cpu, size) = (reading.cpu, out.len());
    if scratch.cells.len() < size + ROOM {
        // Little of it is ever touched.
        scratch.cells = memory::zeroed(size + size / 8 + ROOM);
    }
    let len = input.size("length of a description", size.min(MAX_DESCRIPTION))?;
    let mut padded = memory::zeroed(len + ROOM.max(SLACK));
    (reading.streams).read_into(cpu, input, len, &mut padded)?;
    let mut source = SideReader {
        description: Cursor::new(&padded[..len]),
        payload: *input,
        budget: Budget::new(size),
        reading,
        padded: &padded[..len + ROOM],
        streams: &mut scratch.streams,
        streams_len: 0,
    };
    read_table(&mut source, &mut scratch.cells, out)?;
    input.bytes(input.rest().len() - source.payload.rest().len())?;
    *reading.state.get(ReadScratch::default) = scratch;
    Ok(())
}

fn read_table(source: &mut SideReader, cells: &mut Vec<u8>, out: &mut [u8]) -> Result<(), Error> {
    let (cpu, size) = (source.reading.cpu, out.len());
    let rows = source.description.size("number of rows", size)?;
    let mut series = SeriesReader::new(source, rows)?;
    let mut lists = Filling {
        bytes: &mut cells[..size + ROOM],
        len: 0,
    };
    let (mut columns, digits) = (Vec::new(), &mut Digits::new());
    let count = (source.description).size("number of columns", MAX_COLUMNS)?;
    for _ in 0..count {
        source.budget.spend_cells(rows)?;
        columns.push(match source.description.size("number of entries", size)? {
            0 => Column::Spelt(Speller::new(source, &series)?),
            count => Column::Listed {
                series: series.named_by(&mut source.description)?,
                entries: read_list(source, count, digits, &mut lists)?,
            },
        });
    }
    let lists_len = lists.len;
    if lists_len > size {
        return Err(Error::corrupt("size of the entries", lists_len));
    }
    let cells = memory::at_least(cells, lists_len + size + ROOM);
    let (places, gap_text) = (source.stream()?, source.stream()?);
    if let unused @ 1.. = source.description.rest().len() {
        return Err(Error::corrupt("count of unused description bytes", unused));
    }
    let streams = &source.streams[..];
    let mut gaps = Gaps::new(&streams[places], &streams[gap_text], rows)?;
    let mut out = Filling { bytes: out, len: 0 };
    let mut spans = Vec::new();
    let spans = memory::at_least(&mut spans, count * series.tile);
    for first in (0..rows).step_by(series.tile) {
        let tile = series.tile.min(rows - first);
        let mut cells = Filling {
            bytes: cells,
            len: lists_len,
        };
        specialize!(cpu, || series.advance(streams, tile))?;
        for (index, column) in columns.iter_mut().enumerate() {
            let spans = spans.chunks_exact_mut(count).map(|row| &mut row[index]);
            let (series, inputs) = ((&series, tile), (streams, &mut *digits));
            column.cells(cpu, series, inputs, &mut cells, spans)?;
        }
        let mut row = 0;
        while row < tile {
            gaps.put_before(first + row, &mut out)?;
            let end = tile.min(gaps.next_row - first);
            join(cpu, cells.bytes, &spans[row * count..end * count], &mut out)?;
            row = end;
        }
    }
    gaps.put_before(rows, &mut out)?;
    if out.len != size || !gaps.text.rest().is_empty() {
        return Err(Error::corrupt("size of the cells", out.len));
    }
    for column in &columns {
        if let Column::Spelt(speller) = column {
            speller.finish()?;
        }
    }
    series.finish()
}

/// Spells a list's entries, which are a table of one column.
fn read_list(
    source: &mut SideReader,
    count: usize,
    digits: &mut Digits,
    lists: &mut Filling,
) -> Result<Vec<Spelt>, Error> {
    source.budget.spend_slots(count)?;
    let mut series = SeriesReader::new(source, count)?;
    let mut column = Column::Spelt(Speller::new(source, &series)?);
    let (cpu, streams, mut entries) = (source.reading.cpu, &source.streams[..], Vec::new());
    for spans in memory::at_least(&mut entries, count).chunks_mut(series.tile) {
        series.advance(streams, spans.len())?;
        let (series, inputs) = ((&series, spans.len()), (streams, &mut *digits));
        column.cells(cpu, series, inputs, lists, spans.iter_mut())?;
    }
    if let Column::Spelt(speller) = column {
        speller.finish()?;
    }
    series.finish().map(|()| entries)
}

impl Column<'_> {
    /// Says in `spans` where the tile's cells are.
    fn cells<'s>(
        &mut self,
        cpu: Cpu,
        (series, rows): (&SeriesReader, usize),
        inputs: (&[u8], &mut Digits),
        sink: &mut Filling,
        spans: impl Iterator<Item = &'s mut Spelt>,
    ) -> Result<(), Error> {
        match self {
            Self::Spelt(speller) => {
                specialize!(cpu, |cpu| speller.spell(
                    cpu,
                    (series, rows),
                    inputs,
                    sink,
                    spans
                ))
            }
            Self::Listed {
                series: number,
                entries,
            } => {
                let (indices, entries) = (series.values(*number, rows), &entries[..]);
                for (&index, span) in indices.iter().zip(spans) {
                    if index >= entries.len() as u64 {
                        return Err(Error::corrupt("entry number", index));
                    }
                    *span = entries[index as usize];
                }
                Ok(())
            }
        }
    }
}

fn join(cpu: Cpu, cells: &[u8], spans: &[Spelt], out: &mut Filling) -> Result<(), Error> {
    // Wider copies cross more cache lines, which short cells have no use for.
    let first_cells = spans.iter().take(256);
    match first_cells.filter(|span| span.len > 16).count() {
        0..4 => specialize!(cpu, || out.put_all::<16>(cells, spans)),
        _ => specialize!(cpu, || out.put_all::<32>(cells, spans)),
    }
}

/// The bytes between rows.
struct Gaps<'a> {
    places: Cursor<'a>,
    text: Cursor<'a>,
    rows: usize,
    /// The row that the next gap stands before; past `rows` if there is none.
    next_row: usize,
}

impl<'a> Gaps<'a> {
    fn new(places: &'a [u8], text: &'a [u8], rows: usize) -> Result<Self, Error> {
        let mut gaps = Self {
            places: Cursor::new(places),
            text: Cursor::new(text),
            rows,
            next_row: 0,
        };
        gaps.find_next().map(|()| gaps)
    }

    fn find_next(&mut self) -> Result<(), Error> {
        self.next_row += match self.places.rest() {
            [] => self.rows + 1,
            _ => (self.places).size("place of a gap", self.rows - self.next_row)?,
        };
        Ok(())
    }

    fn put_before(&mut self, row: usize, out: &mut Filling) -> Result<(), Error> {
        while self.next_row == row {
            let len = self.places.size("length of a gap", usize::MAX)?;
            out.put(self.text.bytes(len)?, 0, len)?;
            self.find_next()?;
        }
        Ok(())
    }
}
