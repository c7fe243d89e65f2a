//! Chooses the seeds that are worth aligning where alignments already lie.
//!
//! In a collection of thousands of relatives, every variant is a seed for another of them. Only a
//! diagonal that fits its surroundings better than all before it is admitted, and few do.
//! It is then followed only for as long as it keeps up with the best.

use std::ops::Range;

use crate::transform::dna::format::{BaseWindow, Diagonal};
use crate::transform::dna::text::{LOW_BITS, WORD};

/// The positions that are judged together.
const CELL: usize = 128;
/// No more alignments start in a cell that has this many, which bounds the work on it.
const MAX_DEPTH: u32 = 64;
/// An alignment is outdone once it has this many more mismatches than the best beside it.
const MAX_LAG: u32 = 8;
const WORDS: u32 = CELL as u32 / WORD as u32;

#[derive(Clone, Copy)]
struct Cell {
    /// The alignments that touch it.
    depth: u32,
    /// The fewest mismatches of any diagonal in it and its two neighbours.
    fewest: u32,
    /// The same in it alone.
    best: u32,
    /// Its bases outside the records that have a close source.
    single: u32,
}

/// How far an alignment has fallen behind, in mismatches times `WORDS`.
#[derive(Default)]
pub(super) struct Lag(u32);

impl Lag {
    #[inline(always)]
    pub(super) fn is_outdone(&self) -> bool {
        self.0 > MAX_LAG * WORDS
    }
}

#[derive(Default)]
pub(super) struct Rivals {
    span: Range<u64>,
    cells: Vec<Cell>,
    /// One alignment's mismatches in each of its cells, and in one more at either end.
    counts: Vec<u32>,
}

impl Rivals {
    pub(super) fn start_span(&mut self, span: Range<u64>) {
        self.span = span;
        self.cells.clear();
        self.cells.resize(
            self.offset(self.span.end) / CELL + 1,
            Cell {
                depth: 0,
                fewest: u32::MAX,
                best: CELL as u32,
                single: CELL as u32,
            },
        );
    }

    #[inline(always)]
    fn offset(&self, position: u64) -> usize {
        (position - self.span.start) as usize
    }

    #[inline(always)]
    fn start_of(&self, cell: usize) -> u64 {
        (self.span.start + (cell * CELL) as u64).min(self.span.end)
    }

    #[inline(always)]
    pub(super) fn admits(
        &mut self,
        window: &BaseWindow,
        diagonal: Diagonal,
        position: u64,
    ) -> bool {
        let index = self.offset(position) / CELL;
        let Cell { depth, fewest, .. } = self.cells[index];
        if depth == 0 || depth >= MAX_DEPTH {
            return depth == 0;
        }
        let (valid, mut count) = (diagonal.positions(window.floor()), 0);
        for start in (self.start_of(index.saturating_sub(1))..self.start_of(index + 2))
            .step_by(WORD as usize)
        {
            let found = if valid.contains(&start) {
                diagonal.mismatches(&window.bases, start)
            } else {
                LOW_BITS
            };
            count += found.count_ones();
        }
        self.cells[index].fewest = fewest.min(count);
        count < fewest
    }

    /// Adds the mismatches of the word at `position` to an alignment's lag.
    #[inline(always)]
    pub(super) fn compare(&self, lag: &mut Lag, position: u64, mismatches: u64) {
        let best = self.cells[self.offset(position) / CELL].best;
        lag.0 = (lag.0 + WORDS * mismatches.count_ones()).saturating_sub(best);
    }

    /// Counts a record as copied exactly. It overlaps none that was counted before.
    #[inline(always)]
    pub(super) fn enter_record(&mut self, copied: Range<u64>) {
        let (start, end) = (self.offset(copied.start), self.offset(copied.end));
        for index in start / CELL..end.div_ceil(CELL) {
            let cell = &mut self.cells[index];
            cell.single -= (end.min((index + 1) * CELL) - start.max(index * CELL)) as u32;
            cell.best = cell.best.min(cell.single * 3 / 4);
        }
    }

    /// How far back from `position` an alignment may reach.
    #[inline(always)]
    pub(super) fn room_before(&self, position: u64) -> u64 {
        let before = &self.cells[..self.offset(position) / CELL];
        self.start_of(
            before
                .iter()
                .rposition(|cell| cell.depth >= MAX_DEPTH)
                .map_or(0, |full| full + 1),
        )
    }

    /// Records an alignment, given the offsets of its mismatches in the span.
    #[inline(always)]
    pub(super) fn enter(&mut self, aligned: Range<u64>, mismatches: impl Iterator<Item = usize>) {
        let (low, high) = (
            self.offset(aligned.start) / CELL,
            self.offset(aligned.end) / CELL,
        );
        self.counts.clear();
        self.counts.resize(high - low + 3, 0);
        for offset in mismatches {
            self.counts[offset / CELL - low + 1] += 1;
        }
        let unaligned = [
            (0, self.start_of(low.saturating_sub(1))..self.start_of(low)),
            (1, self.start_of(low)..aligned.start),
            (high - low + 1, aligned.end..self.start_of(high + 1)),
            (
                high - low + 2,
                self.start_of(high + 1)..self.start_of(high + 2),
            ),
        ];
        for (index, positions) in unaligned {
            // Unrelated bases differ three times in four.
            self.counts[index] += (positions.end - positions.start) as u32 * 3 / 4;
        }
        for (cell, around) in self.cells[low..=high]
            .iter_mut()
            .zip(self.counts.windows(3))
        {
            cell.depth += 1;
            cell.fewest = cell.fewest.min(around.iter().sum());
            cell.best = cell.best.min(around[1]);
        }
    }
}
