//! A text cut into rows and columns.

use super::layout::Layout;
use crate::arch::{Cpu, specialize};
use crate::base::{memory, varint};

/// The cells of a text, and what lies between its rows.
#[derive(Default)]
pub(super) struct Grid {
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

impl Grid {
    /// Fails if the text would be mostly empty cells.
    pub(super) fn fill(&mut self, cpu: Cpu, text: &[u8], layout: &Layout) -> Option<()> {
        (self.rows, self.columns) = (0, layout.columns());
        self.stride = layout.most_rows(cpu, text);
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
        let mut at = layout.next_row(cpu, text, 0);
        while at < text.len() {
            cuts.clear();
            let end = layout.cut(cpu, text, at, &mut cuts);
            if cuts.is_empty() || self.rows == self.stride {
                at = end;
                continue;
            }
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
