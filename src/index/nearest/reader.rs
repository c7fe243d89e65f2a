//! Deals the sources from their buckets back into text order.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::dealer::{CHUNK, Dealer};
use super::source::{LEAD, NearSource, SampleSource};
use crate::arch::{Cpu, specialize};

/// This many positions more than are asked for are fetched.
const READ_AHEAD: usize = 2048;

/// Going back further than the last request is slow.
pub(crate) struct SourceReader<'a> {
    cpu: Cpu,
    text: &'a [u8],
    dealer: &'a Dealer,
    chunk_cursors: &'a [u32],
    rows: &'a [AtomicU32],
    stride: usize,
    /// Each bucket's first row after `fetched`.
    cursors: Vec<u32>,
    fetched: Range<usize>,
    held: Vec<NearSource>,
}

impl<'a> SourceReader<'a> {
    pub(super) fn new(
        cpu: Cpu,
        text: &'a [u8],
        dealer: &'a Dealer,
        chunk_cursors: &'a [u32],
        rows: &'a [AtomicU32],
    ) -> Self {
        Self {
            cpu,
            text,
            dealer,
            chunk_cursors,
            rows,
            stride: dealer.ladder.sources,
            cursors: Vec::new(),
            fetched: usize::MAX..usize::MAX,
            held: Vec::new(),
        }
    }

    /// The sources of a fetched position, from the longest to the nearest.
    #[inline(always)]
    pub(crate) fn at(&self, position: usize) -> &[NearSource] {
        &self.held[(position - self.fetched.start) * self.stride..][..self.stride]
    }

    /// Makes `at` answer for `range`, which is not empty.
    pub(crate) fn fetch(&mut self, range: Range<usize>) {
        let dealer = self.dealer;
        if range.start < self.fetched.start || range.start > self.fetched.end + CHUNK {
            let chunk = (range.start - dealer.range.start) / CHUNK;
            self.cursors = self.chunk_cursors[chunk * dealer.buckets..][..dealer.buckets].to_vec();
            self.fetched = dealer.chunk(chunk).start..dealer.chunk(chunk).start;
            self.held.clear();
        }
        if range.end > self.fetched.end {
            let end = dealer.range.end.min(range.end + READ_AHEAD);
            specialize!(self.cpu, || self.advance(range.start..end));
        }
    }

    #[inline(always)]
    fn advance(&mut self, range: Range<usize>) {
        let (dealer, stride, rows) = (self.dealer, self.stride, self.rows);
        let (cursors, resume) = (&mut self.cursors[..], self.fetched.end.max(range.start));
        let pass = |_, bucket: usize| cursors[bucket] += stride as u32;
        dealer.for_each(self.text, self.fetched.end..resume, pass);
        let spent = self.fetched.end.min(range.start) - self.fetched.start;
        self.held.drain(..spent * stride);
        self.held
            .resize(range.len() * stride, NearSource::default());
        self.fetched = range.clone();

        let (held, first) = (&mut self.held[..], range.start as u32);
        let read = |places: &[[u32; 2]]| match (dealer.ladder.spacing, stride) {
            (1, 1) => copy_rows::<1>(rows, places, first, held),
            (1, 2) => copy_rows::<2>(rows, places, first, held),
            (1, _) => copy_rows::<3>(rows, places, first, held),
            _ => note_starts(rows, places, first, held),
        };
        dealer.deal(self.text, resume..range.end, (cursors, rows), read);
        if dealer.ladder.spacing > 1 {
            let mut longest = NearSource::default();
            for source in &mut held[(resume - range.start).saturating_sub(LEAD)..] {
                longest = longest.shortened().max(*source);
                *source = longest;
            }
        }
    }
}

#[inline(always)]
fn copy_rows<const STRIDE: usize>(
    rows: &[AtomicU32],
    places: &[[u32; 2]],
    first: u32,
    held: &mut [NearSource],
) {
    let held = held.as_chunks_mut::<STRIDE>().0;
    for &[at, row] in places {
        let row = &rows[row as usize..row as usize + STRIDE];
        held[(at - first) as usize] =
            std::array::from_fn(|slot| NearSource(row[slot].load(Relaxed)));
    }
}

/// Enters each sample's source where its match starts, if that is held.
#[inline(always)]
fn note_starts(rows: &[AtomicU32], places: &[[u32; 2]], first: u32, held: &mut [NearSource]) {
    for &[at, row] in places {
        let (before, source) = SampleSource(rows[row as usize].load(Relaxed)).extended();
        let at = (at - first) as usize;
        match at.checked_sub(before) {
            Some(start) => held[start] = held[start].max(source),
            None => {
                held[0] = held[0].max((at..before).fold(source, |source, _| source.shortened()))
            }
        }
    }
}
