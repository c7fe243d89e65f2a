//! What a table's writer gathers: its series of numbers, and its coded form.

use crate::base::memory;

/// A new series is compared with so many before it, as one that is the same can serve twice.
const COMPARED: usize = 32;

/// What goes to the block's description, and what follows that in its payload.
#[derive(Default)]
pub(super) struct CodedTable {
    pub(super) description: Vec<u8>,
    pub(super) payload: Vec<u8>,
}

/// All series of a table. Number 0 is zeros.
#[derive(Default)]
pub(super) struct Series {
    pub(super) rows: usize,
    /// Series after series, and then two drafts.
    values: Vec<u64>,
    /// For each, whether it numbers entries as they first occur, and its greatest value.
    facts: Vec<(bool, u64)>,
}

impl Series {
    pub(super) fn start(&mut self, rows: usize, columns: usize) {
        if self.values.len() < (2 * columns + 3) * rows {
            // Pages that are never touched cost nothing, and a next block may be a little larger.
            self.values = memory::zeroed((2 * columns + 3) * (rows + rows / 8));
        }
        self.values[..rows].fill(0);
        (self.rows, self.facts) = (rows, vec![(false, 0)]);
    }

    pub(super) fn count(&self) -> usize {
        self.facts.len()
    }

    pub(super) fn values(&self, number: usize) -> &[u64] {
        &self.values[number * self.rows..][..self.rows]
    }

    pub(super) fn grows(&self, number: usize) -> bool {
        self.facts[number].0
    }

    pub(super) fn top(&self, number: usize) -> u64 {
        self.facts[number].1
    }

    /// Room for the next two series.
    pub(super) fn drafts(&mut self) -> (&mut [u64], &mut [u64]) {
        let start = self.count() * self.rows;
        self.values[start..][..2 * self.rows].split_at_mut(self.rows)
    }

    /// Keeps the first draft unless there is such a series already, and returns its number.
    pub(super) fn keep(&mut self, grows: bool) -> usize {
        self.keep_draft(self.count(), grows)
    }

    pub(super) fn keep_both(&mut self) -> [usize; 2] {
        let first = self.count();
        [first, first + 1].map(|draft| self.keep_draft(draft, false))
    }

    fn keep_draft(&mut self, draft: usize, grows: bool) -> usize {
        let (count, rows) = (self.count(), self.rows);
        let mut earlier = [0].into_iter().chain(count.saturating_sub(COMPARED)..count);
        let same = earlier.find(|&number| self.values(number) == self.values(draft));
        same.unwrap_or_else(|| {
            if draft > count {
                (self.values).copy_within(draft * rows..(draft + 1) * rows, count * rows);
            }
            let top = self.values(count).iter().copied().max();
            self.facts.push((grows, top.unwrap_or(0)));
            count
        })
    }
}
