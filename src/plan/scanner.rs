//! The index's samples and runs, kept over a stream: they find every long repeat in the window.
//!
//! Those samples are dense, and cost time. So a scan also takes the sparse `peaks`, and a thin scan
//! takes nothing else until it is near a repeat.
//!
//! Each sample is looked up by fingerprint, and a hit is compared and extended both ways. After a
//! repeat its offset is tried again a little further on, since an edit seldom ends a copy for good.

use super::fingerprints::{Fingerprint, Fingerprints};
use super::peaks::{self, CELL, peak};
use crate::arch::{Cpu, specialize};
use crate::base::compare::{common_prefix, common_suffix};
use crate::index::sampling::{Run, Sampler};
use crate::window::History;

const TAU: usize = 64;
/// A repeat must reach this far beyond those before it.
const MIN_GAIN: usize = 24;
/// How far past a repeat its offset is tried again.
const RESUME_REACH: usize = 48;
/// Samples are taken in spans that double while no repeat is found.
const SHORTEST_SPAN: usize = 512;
const LONGEST_SPAN: usize = 32 << 10;
/// A thin scan takes the peaks of a shortest span in this many bytes of a long repeat: enough for
/// later copies to find it after its source has left the window.
const THIN_STRIDE: u64 = 4 << 10;
/// Elsewhere it looks up the peaks of this much at a time.
const THIN_SPAN: usize = 4 << 10;
/// It samples densely for this far after a repeat of this length.
const ALERT_SPAN: u64 = 32 << 10;
const ALERT_LEN: u64 = 2048;
/// Any scan turns thin after this many bytes without a repeat, until it finds one.
const THIN_AFTER: u64 = 2 << 20;
/// A thin scan leaves repeats that are nearer than this to the parser's tables.
const THIN_NEAREST: u64 = 32 << 10;

/// Verified equal bytes. A scan's repeats may overlap, but their starts rise, and so do their ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Repeat {
    pub(crate) start: u64,
    pub(crate) end: u64,
    pub(crate) offset: u64,
}

impl Repeat {
    pub(crate) fn len(&self) -> u64 {
        self.end - self.start
    }
}

/// The fingerprints of a reference, which many scans share.
#[derive(Debug)]
pub(crate) struct ReferenceFingerprints(Fingerprints);

pub(crate) struct Scanner {
    cpu: Cpu,
    always_thin: bool,
    thin: bool,
    sampler: Sampler,
    fingerprints: Fingerprints,
    /// The first position of the stream, and the first that is still to be sampled.
    origin: u64,
    cursor: u64,
    /// The latest repeat, also when it belongs to an earlier block.
    latest: Option<Repeat>,
    /// The end of the latest repeat that put a thin scan on the alert.
    alerted: Option<u64>,
    /// How many samples have been taken.
    taken: u64,
    samples: Vec<u32>,
    sample_prints: Vec<Fingerprint>,
    runs: Vec<Run>,
}

/// One scan's text: a segment up to where the scan stops, and the repeats of the open block.
struct Scan<'a> {
    cpu: Cpu,
    history: &'a History<'a>,
    base: u64,
    text: &'a [u8],
    /// The block's start, and the end of its last repeat, within `text`.
    floor: usize,
    covered: usize,
    repeats: &'a mut Vec<Repeat>,
}

impl Scanner {
    /// A `thin` scanner is several times as fast, but may miss a lone repeat of a few KiB.
    pub(crate) fn new(cpu: Cpu, origin: u64, thin: bool) -> Self {
        Self {
            cpu,
            always_thin: thin,
            thin,
            sampler: Sampler::on(cpu, TAU),
            fingerprints: Fingerprints::default(),
            origin,
            cursor: origin,
            latest: None,
            alerted: None,
            taken: 0,
            samples: Vec::new(),
            sample_prints: Vec::new(),
            runs: Vec::new(),
        }
    }

    /// Fingerprints all of a reference, and lists the repeats within it.
    pub(crate) fn scan_reference(cpu: Cpu, bytes: &[u8]) -> (ReferenceFingerprints, Vec<Repeat>) {
        let mut scanner = Self::new(cpu, 0, false);
        let mut repeats = Vec::new();
        if !bytes.is_empty() {
            scanner.scan(
                &History::of(bytes),
                None,
                0,
                bytes.len() as u64,
                &mut repeats,
            );
        }
        (ReferenceFingerprints(scanner.fingerprints), repeats)
    }

    /// Scans on to `end`, and adds to the `repeats` of the block that began at `start`. The block
    /// is not empty, and lies in one segment.
    pub(crate) fn scan(
        &mut self,
        history: &History,
        reference: Option<&ReferenceFingerprints>,
        start: u64,
        end: u64,
        repeats: &mut Vec<Repeat>,
    ) {
        let (base, segment) = history.segment(start);
        let mut search = Scan {
            cpu: self.cpu,
            history,
            base,
            text: &segment[..(end - base) as usize],
            floor: (start - base) as usize,
            covered: (repeats.last().map_or(start, |last| last.end) - base) as usize,
            repeats,
        };
        let held = (end - self.origin).min(history.window());
        let likely = 2 * self.taken + end.saturating_sub(self.cursor) / TAU as u64;
        self.fingerprints.reserve(likely.min(held / TAU as u64));
        let dry = self
            .cursor
            .saturating_sub(self.latest.map_or(self.origin, |repeat| repeat.end));
        self.thin = self.always_thin || dry >= THIN_AFTER;
        specialize!(self.cpu, || self.scan_spans(&mut search, reference));
        self.latest = search.repeats.last().copied().or(self.latest);
    }

    #[inline(always)]
    fn scan_spans(&mut self, search: &mut Scan, reference: Option<&ReferenceFingerprints>) {
        let mut cursor = self.cursor.saturating_sub(search.base) as usize;
        // A file most likely starts like its reference.
        let first = reference
            .map(|_| self.origin)
            .filter(|_| self.cursor == self.origin);
        if let Some(offset) = self.latest.map(|repeat| repeat.offset).or(first) {
            search.resume(offset);
        }
        let mut span = 4 * SHORTEST_SPAN;
        while cursor + 2 * TAU <= search.text.len() {
            let mut is_dense = true;
            if self.thin {
                (cursor, span, is_dense) = self.thin_span(search, cursor, span);
                if cursor + 2 * TAU > search.text.len() {
                    break;
                }
            }
            let end = search.text.len().min(cursor + span + 2 * TAU - 1);
            let position = search.base + cursor as u64;
            self.take_samples(&search.text[cursor..], end - cursor, position, is_dense);
            for &fingerprint in &self.sample_prints {
                reference.inspect(|reference| reference.0.prefetch(fingerprint));
            }
            self.follow_samples(search, reference, cursor);
            cursor = end + 1 - 2 * TAU;
            span = LONGEST_SPAN.min(2 * span);
        }
        self.cursor = search.base + cursor as u64;
    }

    /// Where a thin scan samples next, how far, and whether densely.
    fn thin_span(&mut self, search: &Scan, cursor: usize, span: usize) -> (usize, usize, bool) {
        let position = search.base + cursor as u64;
        let local = |position: u64| (position - search.base) as usize;
        if search.covered > cursor + 2 * SHORTEST_SPAN {
            let next = local(position.next_multiple_of(THIN_STRIDE));
            if next + SHORTEST_SPAN < search.covered {
                return (next, SHORTEST_SPAN, false);
            }
        }
        let long = search
            .repeats
            .iter()
            .rev()
            .take(8)
            .find(|repeat| repeat.len() >= ALERT_LEN && repeat.offset >= THIN_NEAREST);
        if let Some(&repeat) = long.filter(|repeat| Some(repeat.end) > self.alerted) {
            self.alerted = Some(repeat.end);
            self.fingerprint_sequel(search.history, repeat);
            return (
                cursor.max(search.covered.saturating_sub(TAU)),
                SHORTEST_SPAN,
                true,
            );
        }
        if self.alerted.is_some_and(|end| position < end + ALERT_SPAN) {
            return (
                cursor.max(search.covered.saturating_sub(2 * TAU)),
                span.min(8 * SHORTEST_SPAN),
                true,
            );
        }
        let start = cursor.max(search.covered.saturating_sub(CELL));
        (start, THIN_SPAN, false)
    }

    /// Fingerprints the text after a repeat's source, which was sampled thinly: the copy is likely
    /// to go on there after an edit.
    fn fingerprint_sequel(&mut self, history: &History, repeat: Repeat) {
        let start = repeat.end - repeat.offset;
        let sequel = history.source(repeat.end, repeat.offset);
        let sequel = &sequel[..sequel.len().min(2 * SHORTEST_SPAN + 2 * TAU)];
        self.take_samples(sequel, sequel.len(), start, true);
        for (&sample, &fingerprint) in self.samples.iter().zip(&self.sample_prints) {
            self.fingerprints
                .insert(fingerprint, start + u64::from(sample), history.window());
        }
    }

    /// Fills `samples`, `sample_prints` and `runs` for the first `len` bytes of the text at
    /// `position`, and prefetches the fingerprints' slots.
    fn take_samples(&mut self, text: &[u8], len: usize, position: u64, is_dense: bool) {
        self.samples.clear();
        self.runs.clear();
        if is_dense {
            (self.sampler).scan_leading(&text[..len], &mut self.samples, &mut self.runs);
        }
        specialize!(self.cpu, || {
            let first = position.wrapping_neg() as usize % CELL;
            let starts = (first..(len + 1).saturating_sub(2 * TAU)).step_by(CELL);
            for start in starts.take_while(|start| start + CELL + Fingerprint::LEN <= text.len()) {
                let cell = text[start..].first_chunk::<{ peaks::READ }>();
                let number = (position + start as u64) / CELL as u64;
                let sample = start + peak(cell.expect("a fingerprint is longer"), number);
                // A run that is known needs no sample.
                let run = self.runs.partition_point(|run| run.end < sample + TAU);
                if self.runs.get(run).is_none_or(|run| run.start > sample) {
                    self.samples.push(sample as u32);
                }
            }
        });
        if is_dense {
            self.samples.sort();
            self.samples.dedup();
        }
        self.taken += self.samples.len() as u64;
        self.sample_prints.clear();
        for &sample in &self.samples {
            let bytes = text[sample as usize..].first_chunk();
            let fingerprint = Fingerprint::of(bytes.expect("a sample has that many after it"));
            self.fingerprints.prefetch(fingerprint);
            self.sample_prints.push(fingerprint);
        }
    }

    /// Looks up and enters the samples of the span at `start`.
    #[inline(always)]
    fn follow_samples(
        &mut self,
        search: &mut Scan,
        reference: Option<&ReferenceFingerprints>,
        start: usize,
    ) {
        let nearest = if self.thin { THIN_NEAREST } else { 1 };
        let mut runs = self.runs.iter().peekable();
        let follow_run = |search: &mut Scan, run: &Run| {
            if start + run.end > search.covered {
                search.follow(start + run.start + run.period, run.period as u64);
            }
        };
        for (&sample, &fingerprint) in self.samples.iter().zip(&self.sample_prints) {
            while let Some(run) = runs.next_if(|run| run.start <= sample as usize) {
                follow_run(search, run);
            }
            let at = start + sample as usize;
            let position = search.base + at as u64;
            // A sample near a repeat's end may know a source that goes on where that one stops.
            if at + 2 * TAU > search.covered {
                match self.fingerprints.distance(fingerprint, position) {
                    Some(offset) if offset >= nearest => search.follow(at, offset),
                    Some(offset @ 1..) => search.follow_if_periodic(at, offset as usize),
                    _ => {}
                }
                if let Some(offset) = reference
                    .and_then(|fingerprints| fingerprints.0.distance(fingerprint, position))
                {
                    search.follow(at, offset);
                }
            }
            self.fingerprints
                .insert(fingerprint, position, search.history.window());
        }
        runs.for_each(|run| follow_run(search, run));
    }
}

impl Scan<'_> {
    /// Records the repeat at `at` with this offset, if there is one, and those that resume it.
    fn follow(&mut self, at: usize, offset: u64) {
        if self.extend(at.max(self.covered), offset) {
            self.resume(offset);
        }
    }

    /// Follows a near offset if it seems to hold for long, as it does in a run.
    fn follow_if_periodic(&mut self, at: usize, offset: usize) {
        const PROBES: [usize; 2] = [1 << 10, 2 << 10];
        let recurs = |at: usize, offset: usize| {
            let here = self.text.get(at..).and_then(<[u8]>::first_chunk::<32>);
            here.is_some() && at >= offset && here == self.text[at - offset..].first_chunk()
        };
        if PROBES.into_iter().all(|ahead| recurs(at + ahead, offset)) {
            let period = (1..=TAU / 3).find(|&period| recurs(at + period, period));
            let (skipped, offset) = period.map_or((0, offset), |period| (period, period));
            self.follow(at + skipped, offset as u64);
        }
    }

    fn resume(&mut self, offset: u64) {
        loop {
            let source = self.history.source(self.base + self.covered as u64, offset);
            let words = self.text[self.covered..].windows(8).zip(source.windows(8));
            let from = self.covered;
            let mut equal = words
                .take(RESUME_REACH)
                .enumerate()
                .filter(|(_, (a, b))| a == b);
            if !equal.any(|(gap, _)| self.extend(from + gap, offset)) {
                return;
            }
        }
    }

    /// Compares both ways from `at`, which no repeat covers, and records a repeat that gains enough.
    fn extend(&mut self, at: usize, offset: u64) -> bool {
        let position = self.base + at as u64;
        if !self.history.reaches(position, offset) {
            return false;
        }
        let (source_base, source) = self.history.segment(position - offset);
        let (before, after) = source.split_at((position - offset - source_base) as usize);
        let forward = common_prefix(self.cpu, &self.text[at..], after);
        if forward < 8 {
            return false;
        }
        // Comparing back over earlier repeats is rationed by the gain, which keeps the scan linear.
        let floor = self.floor.max(self.covered.saturating_sub(64 * forward));
        let backward = common_suffix(self.cpu, &self.text[floor..at], before);
        if forward + backward.min(at - self.covered) < MIN_GAIN {
            return false;
        }
        let mut repeat = Repeat {
            start: position - backward as u64,
            end: position + forward as u64,
            offset,
        };
        let absorbs = |repeat: Repeat, last: &Repeat| {
            last.start >= repeat.start || last.offset == offset && last.end >= repeat.start
        };
        while let Some(last) = self.repeats.pop_if(|last| absorbs(repeat, last)) {
            repeat.start = repeat.start.min(last.start);
        }
        self.repeats.push(repeat);
        self.covered = at + forward;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_are_true_and_cover_every_long_copy() {
        let mut rng = fastrand::Rng::with_seed(5);
        for (thin, shortest) in [(false, 1500), (true, 8_000)] {
            let fresh = 80 * shortest;
            let mut text: Vec<u8> = (0..fresh).map(|_| rng.u8(..)).collect();
            let mut copies = Vec::new();
            for copy in 0..30 {
                let source = 2 * copy * shortest + rng.usize(..shortest);
                let offset = [rng.usize(1..20), text.len() - source][rng.usize(..2)];
                let start = text.len();
                for _ in 0..shortest + rng.usize(..1000) {
                    text.push(text[text.len() - offset]);
                }
                copies.push(start + 64..text.len() - 64);
                text.extend((0..rng.usize(..3 * shortest)).map(|_| rng.u8(..)));
            }
            let (mut scanner, mut repeats) = (Scanner::new(Cpu::detect(), 0, thin), Vec::new());
            for end in [1000, 50_001, text.len() as u64] {
                scanner.scan(&History::of(&text), None, 0, end, &mut repeats);
            }
            assert!(repeats.is_sorted_by(|a, b| a.start < b.start && a.end < b.end));
            let mut covered = vec![false; text.len()];
            for repeat in repeats {
                for at in repeat.start as usize..repeat.end as usize {
                    assert_eq!(text[at], text[at - repeat.offset as usize]);
                    covered[at] = true;
                }
            }
            assert!(copies.into_iter().flatten().all(|at| covered[at]));
        }
    }
}
