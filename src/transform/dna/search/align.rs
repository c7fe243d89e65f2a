//! Grows seeds into alignments: along the diagonal through substitutions, for as long as that
//! saves bits, and then on to a neighbouring diagonal if an insertion or deletion lies there.

use std::ops::Range;

use super::reach::{GIVE_UP, MATCH_GAIN, MISMATCH_LOSS, probe, reach_back};
use super::rivals::{Lag, Rivals};
use crate::level::DnaSearch;
use crate::transform::dna::format::{BaseWindow, Diagonal};
use crate::transform::dna::text::{Bases, WORD, differences};

/// The bases between two places at which neighbouring diagonals are tried.
const PROBE_STRIDE: u64 = 20;
const KNOWN: usize = 256;
/// Work is counted in stretches. Judging a seed takes about as long as this many.
const SEED_WORK: u64 = 2;
/// A span may spend the allowance of this many bases in advance.
const ADVANCE: u64 = 2048;

/// A stretch of one alignment between two mismatches. It may be empty.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    /// From the span's start.
    pub(super) start: u16,
    pub(super) end: u16,
    pub(super) alignment: u16,
    /// The base before it xor its source, or 0 in an alignment's first stretch.
    pub(super) change: u8,
    /// Whether its alignment is of one record, whose length is cheap to code.
    pub(super) is_record: bool,
}

#[derive(Clone, Default)]
struct Extent {
    diagonal: Diagonal,
    positions: Range<u64>,
    /// Whether it starts, and whether it ends, because other alignments are better beyond.
    outdone: [bool; 2],
}

/// Gathers the alignments of one span.
pub(super) struct Aligner {
    search: DnaSearch,
    span: Range<u64>,
    /// Each alignment's diagonal.
    pub(super) diagonals: Vec<Diagonal>,
    pub(super) stretches: Vec<Stretch>,
    /// Two bits for each position, set if some stretch holds its whole k-mer.
    matched: Vec<u64>,
    /// Alignments by a hash of their diagonal, so that few are made twice.
    known: Vec<Extent>,
    /// The furthest end of an alignment.
    frontier: u64,
    rivals: Rivals,
    /// The work on this span so far, besides its stretches.
    work: u64,
    /// The alignments that are likeliest to go on in the next span, best first, with their ranks.
    leaders: Vec<((u64, u64), Diagonal)>,
    /// Those of the last span.
    followed: Vec<Diagonal>,
}

impl Aligner {
    pub(super) fn new(search: DnaSearch) -> Self {
        Self {
            search,
            span: 0..0,
            diagonals: Vec::new(),
            stretches: Vec::new(),
            matched: Vec::new(),
            known: Vec::new(),
            frontier: 0,
            rivals: Rivals::default(),
            work: 0,
            leaders: Vec::new(),
            followed: Vec::new(),
        }
    }

    /// Forgets the last span.
    #[inline(always)]
    pub(super) fn start_span(&mut self, span: Range<u64>) {
        (self.frontier, self.work, self.span) = (span.start, 0, span.clone());
        self.diagonals.clear();
        self.stretches.clear();
        self.matched.clear();
        self.matched
            .resize(((span.end - span.start) / WORD) as usize + 1, 0);
        self.known.clear();
        self.known.resize(KNOWN, Extent::default());
        self.rivals.start_span(span);
        self.followed.clear();
        self.followed
            .extend(self.leaders.drain(..).map(|(_, diagonal)| diagonal));
    }

    /// Follows the last span's leaders into this one.
    #[inline(always)]
    pub(super) fn follow_leaders(&mut self, window: &BaseWindow) {
        let (start, before) = (self.span.start, self.stretches.len());
        // The records' alignments say nothing of the bases between them.
        self.frontier = start;
        for index in 0..self.followed.len() {
            self.follow(window, self.followed[index], start, start);
            if self.stretches.len() == before + 1 && self.frontier == self.span.end {
                break;
            }
        }
    }

    /// Ranks an alignment: by its end, and among those that reach the span's by its mismatches.
    #[inline(always)]
    fn nominate(&mut self, diagonal: Diagonal, aligned: Range<u64>, stretches: usize) {
        let short_by = (self.span.end - aligned.end).max(WORD);
        let rank = (
            short_by,
            ((stretches as u64) << 16) / (aligned.end - aligned.start + 1),
        );
        let place = self.leaders.partition_point(|&(other, _)| other <= rank);
        if place < self.search.followed {
            self.leaders.insert(place, (rank, diagonal));
            self.leaders.truncate(self.search.followed);
        }
    }

    /// Adds a record that the diagonal copies exactly. It starts in the span.
    #[inline(always)]
    pub(super) fn add_twin(&mut self, diagonal: Diagonal, record: Range<u64>) {
        let copied = record.start..record.end.min(self.span.end);
        let [start, end] = [copied.start, copied.end].map(|at| (at - self.span.start) as u16);
        match self.stretches.last_mut() {
            Some(last) if last.end == start && self.diagonals.last() == Some(&diagonal) => {
                last.end = end
            }
            _ => {
                let alignment = self.diagonals.len() as u16;
                self.diagonals.push(diagonal);
                self.stretches.push(Stretch {
                    start,
                    end,
                    alignment,
                    change: 0,
                    is_record: true,
                });
            }
        }
        self.settle(copied.clone());
        if copied.end == self.span.end {
            self.nominate(diagonal, copied, 0);
        }
    }

    /// Aligns a record that starts in the span, from a position at which the diagonal matches.
    /// Returns whether that fits so well that no other source need be sought.
    #[inline(always)]
    pub(super) fn add_relative(
        &mut self,
        window: &BaseWindow,
        diagonal: Diagonal,
        position: u64,
        record: Range<u64>,
    ) -> bool {
        let first = self.stretches.len();
        let bounds = record.start..record.end.min(self.span.end);
        let extent = self.align(
            window,
            diagonal,
            position.min(bounds.end - 1),
            bounds.clone(),
        );
        let own = &mut self.stretches[first..];
        own.iter_mut().for_each(|stretch| stretch.is_record = true);
        let is_close = own.len() <= 2 && extent.is_some_and(|extent| extent.positions == bounds);
        if is_close {
            self.settle(bounds);
        }
        is_close
    }

    /// Keeps seeds and other alignments away from a record.
    #[inline(always)]
    fn settle(&mut self, record: Range<u64>) {
        let [start, end] = [record.start, record.end].map(|at| (at - self.span.start) as usize);
        mark(&mut self.matched, 2 * start..2 * end);
        self.rivals.enter_record(record);
    }

    /// The marks of the 32 positions from `start`, a whole number of words into the span.
    #[inline(always)]
    pub(super) fn matched_word(&self, start: u64) -> u64 {
        self.matched[((start - self.span.start) / WORD) as usize]
    }

    #[inline(always)]
    pub(super) fn has_matched(&self, position: u64) -> bool {
        self.matched_word(position) >> ((position - self.span.start) % WORD * 2) & 1 == 1
    }

    /// Whether the work so far leaves time for rivals. Levels with denser samples have more.
    #[inline(always)]
    fn has_time(&self, position: u64) -> bool {
        let allowance = (position - self.span.start + ADVANCE) >> (1 + self.search.sparsity / 2);
        self.work + (self.stretches.len() as u64) < allowance
    }

    /// Whether an alignment through `position` would break new ground, or beat those there.
    #[inline(always)]
    fn is_wanted(&mut self, window: &BaseWindow, diagonal: Diagonal, position: u64) -> bool {
        position + self.search.k > self.frontier
            || self.has_time(position) && {
                self.work += SEED_WORK;
                self.rivals.admits(window, diagonal, position)
            }
    }

    /// Aligns around a position at which the diagonal matches.
    #[inline(always)]
    pub(super) fn add_seed(&mut self, window: &BaseWindow, diagonal: Diagonal, position: u64) {
        if !self.is_wanted(window, diagonal, position) {
            return;
        }
        let mut limit = self.rivals.room_before(position);
        if !self.has_time(position) {
            limit = limit.max(self.frontier.min(position));
        }
        let (mut next, frontier) = (Some((diagonal, position)), self.frontier);
        while let Some((diagonal, position)) = next {
            // Going back over an insertion or deletion is worth it only into unaligned bases.
            let start = self.follow(window, diagonal, position, limit);
            next = start
                .filter(|&start| start >= frontier + WORD)
                .and_then(|start| {
                    let places = (0..self.search.probes)
                        .map(|step| start.saturating_sub(WORD + step * PROBE_STRIDE));
                    probe(
                        window,
                        (self.search.max_shift, self.span.end),
                        diagonal,
                        places.take_while(|&place| place >= frontier),
                    )
                });
            next = next.filter(|&(_, earlier)| earlier + WORD / 2 < position);
        }
    }

    /// Aligns from `position` back as far as `limit` and forwards from one diagonal to the next.
    /// Returns where the first alignment starts, unless it was known, came to nothing, or is
    /// outdone before that.
    #[inline(always)]
    fn follow(
        &mut self,
        window: &BaseWindow,
        diagonal: Diagonal,
        position: u64,
        mut limit: u64,
    ) -> Option<u64> {
        let (mut next, mut first_start) = (Some((diagonal, position)), None);
        while let Some((diagonal, position)) = next {
            let Some(extent) = self.align(window, diagonal, position, limit..self.span.end) else {
                break;
            };
            let aligned = extent.positions;
            first_start.get_or_insert((!extent.outdone[0]).then_some(aligned.start));
            if aligned.end <= position || extent.outdone[1] {
                break;
            }
            limit = aligned.end.saturating_sub(2 * WORD).max(self.span.start);
            let places = (0..self.search.probes).map(|step| aligned.end + step * PROBE_STRIDE);
            next = probe(
                window,
                (self.search.max_shift, self.span.end),
                diagonal,
                places,
            );
            next = next.filter(|&(diagonal, position)| self.is_wanted(window, diagonal, position));
        }
        first_start.flatten()
    }

    /// Makes one alignment around `position`, within `bounds`, unless it is known or the diagonal
    /// is not valid there.
    #[inline(always)]
    fn align(
        &mut self,
        window: &BaseWindow,
        diagonal: Diagonal,
        position: u64,
        bounds: Range<u64>,
    ) -> Option<Extent> {
        let valid = diagonal.positions(window.floor());
        let slot = ((diagonal.0 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % KNOWN;
        let known = &self.known[slot];
        if !valid.contains(&position)
            || self.diagonals.len() > usize::from(u16::MAX)
            || (known.diagonal == diagonal && known.positions.contains(&position))
        {
            return None;
        }
        let first = self.stretches.len();
        let (bases, lowest) = (&window.bases, bounds.start.max(valid.start));
        let (start, outdone_before) = reach_back(bases, &self.rivals, diagonal, position, lowest);
        let (end, outdone_after) =
            self.add_stretches(bases, diagonal, start, position, valid.end.min(bounds.end));
        self.known[slot] = Extent {
            diagonal,
            positions: start..end,
            outdone: [outdone_before, outdone_after],
        };
        self.nominate(diagonal, start..end, self.stretches.len() - first);
        self.frontier = self.frontier.max(end);
        self.rivals.enter(
            start..end,
            self.stretches[first..]
                .iter()
                .map(|stretch| stretch.end.into()),
        );
        Some(self.known[slot].clone())
    }

    /// Records the stretches from `start` to the best end, giving up only past `seed`. Returns
    /// that end, and whether the alignment was outdone.
    #[inline(always)]
    fn add_stretches(
        &mut self,
        bases: &Bases,
        diagonal: Diagonal,
        start: u64,
        seed: u64,
        limit: u64,
    ) -> (u64, bool) {
        let (origin, alignment, first) = (
            self.span.start,
            self.diagonals.len() as u16,
            self.stretches.len(),
        );
        self.diagonals.push(diagonal);
        let (mut from, mut loss, mut best) = (start, 0, (start, first));
        let (mut lag, mut change) = (Lag::default(), 0);
        'words: for word_start in (start..=limit).step_by(WORD as usize) {
            let changes = match limit - word_start {
                0 => 0,
                _ => bases.word(word_start) ^ diagonal.word(bases, word_start),
            };
            let mut mismatches = differences(changes, 0);
            if limit - word_start < WORD {
                // The limit counts as a last mismatch.
                mismatches |= 1 << (2 * (limit - word_start));
            } else if word_start > seed {
                self.rivals.compare(&mut lag, word_start, mismatches);
            }
            while mismatches != 0 {
                let end = word_start + u64::from(mismatches.trailing_zeros() / 2);
                mismatches &= mismatches - 1;
                self.stretches.push(Stretch {
                    start: (from - origin) as u16,
                    end: (end - origin) as u16,
                    alignment,
                    change,
                    is_record: false,
                });
                change = (changes >> (2 * (end - word_start))) as u8 % 4;
                loss -= MATCH_GAIN * (end - from) as i64;
                if loss <= 0 || end <= seed {
                    (loss, best) = (0, (end, self.stretches.len()));
                }
                loss += MISMATCH_LOSS;
                if loss > GIVE_UP || end == limit || lag.is_outdone() {
                    break 'words;
                }
                from = end + 1;
            }
        }
        self.stretches.truncate(best.1);
        for stretch in &self.stretches[first..] {
            let end = (usize::from(stretch.end) + 1).saturating_sub(self.search.k as usize);
            mark(&mut self.matched, 2 * usize::from(stretch.start)..2 * end);
        }
        (best.0, lag.is_outdone())
    }
}

#[inline(always)]
fn mark(words: &mut [u64], bits: Range<usize>) {
    let mut bit = bits.start;
    while bit < bits.end {
        let len = (bits.end - bit).min(64 - bit % 64);
        words[bit / 64] |= u64::MAX >> (64 - len) << (bit % 64);
        bit += len;
    }
}
