//! Synchronizing positions (`def:sss` in the paper).
//!
//! Each window of τ bytes gets a 16-bit id, a hash of all its bytes; windows inside runs get none.
//! Position `i` is a sample when the least id among windows `i..=i + τ` is at either end. That
//! depends on `text[i..i + 2τ]` alone, so equal stretches are sampled alike.
//!
//! Ids and their sliding minima are both made by widening: a pass joins up to four values that
//! each stand for a span into one that stands for four times that span. Passes run over tiles
//! that fit the first-level cache, as plain loops that the compiler turns into vector code.

use super::runs::{Run, find_runs};
use lpfz_base::arch::{Cpu, specialize};
use lpfz_base::compare::positions_of;

/// Keeps a chunk of a few τ within 32-bit positions.
pub(crate) const MAX_TAU: usize = 1 << 24;
/// Positions decided in one tile, unless τ asks for more.
const TILE: usize = 4096;
/// Passes work in whole groups of this many values, so that none ends in a scalar loop.
const GROUP: usize = 64;
/// The id of a window inside a run. It is never the least.
const NO_ID: u16 = u16::MAX;

/// Finds the samples and runs of a text. Whether a position is a sample depends only on the 2τ bytes
/// there, and every 3τ − 1 bytes hold such a stretch or lie in a run.
///
/// It keeps its scratch space from one text to the next.
#[derive(Clone, Debug)]
pub struct Sampler {
    tau: usize,
    cpu: Cpu,
    scratch: Vec<u16>,
    flags: Vec<u8>,
}

impl Sampler {
    /// `tau` is brought into the range from 1 to 2²⁴. Nothing is allocated before the first scan.
    pub fn new(tau: usize) -> Self {
        Self::on(Cpu::detect(), tau)
    }

    /// [`new`](Self::new) with the instructions that lpfz's encoder has chosen.
    #[doc(hidden)]
    pub fn on(cpu: Cpu, tau: usize) -> Self {
        Self {
            tau: tau.clamp(1, MAX_TAU),
            cpu,
            scratch: Vec::new(),
            flags: Vec::new(),
        }
    }

    /// Replaces `samples` with the synchronizing positions whose least window is at the left end,
    /// about one in τ, and `runs` with the runs of at least τ bytes. Both are in order, and no
    /// sample's window lies inside a run. The last 2τ − 1 positions are never samples.
    ///
    /// # Panics
    ///
    /// If `text` has 4 GiB or more.
    pub fn scan_leading(&mut self, text: &[u8], samples: &mut Vec<u32>, runs: &mut Vec<Run>) {
        self.scan_ends::<false>(text, samples, runs);
    }

    /// Like [`Self::scan_leading`], for the whole synchronizing set: about two positions in τ.
    pub fn scan(&mut self, text: &[u8], samples: &mut Vec<u32>, runs: &mut Vec<Run>) {
        self.scan_ends::<true>(text, samples, runs);
    }

    fn scan_ends<const BOTH: bool>(
        &mut self,
        text: &[u8],
        samples: &mut Vec<u32>,
        runs: &mut Vec<Run>,
    ) {
        assert!(u32::try_from(text.len()).is_ok(), "the text is too long");
        samples.clear();
        runs.clear();
        let tau = self.tau;
        specialize!(self.cpu, |cpu| {
            find_runs(cpu, text, tau, runs);
            let positions = (text.len() + 1).saturating_sub(2 * tau);
            let mut ahead = &runs[..];
            let mut at = 0;
            while at < positions {
                while let [run, later @ ..] = ahead
                    && run.start <= at
                {
                    at = at.max((run.end + 1).saturating_sub(2 * tau));
                    if run.end >= at + tau {
                        break;
                    }
                    ahead = later;
                }
                let mut end = positions.min(at + TILE.max(8 * tau));
                // Stop at a run that is worth a jump.
                let mut near = ahead.iter().take_while(|run| run.start < end);
                let long = near.find(|run| run.start > at && run.end - run.start > 8 * tau);
                end = long.map_or(end, |run| run.start);
                if at < end {
                    self.flag_tile::<BOTH>(&text[at..end + 2 * tau - 1], at, ahead);
                    push_flagged(cpu, &self.flags, at, samples);
                }
                at = end;
            }
        });
    }

    /// Sets `flags` for the positions of `tile`, which starts at `offset` in the text.
    #[inline(always)]
    fn flag_tile<const BOTH: bool>(&mut self, tile: &[u8], offset: usize, runs: &[Run]) {
        let tau = self.tau;
        let windows = tile.len() + 1 - tau;
        let positions = windows - tau;
        let room = (tile.len() + 2 * GROUP).next_multiple_of(GROUP);
        if self.scratch.len() < 3 * room + GROUP {
            self.scratch.resize(3 * room + GROUP, 0);
        }
        let aligned = self.scratch.as_ptr().addr().wrapping_neg() % 64 / 2;
        let (mut ids, rest) = self.scratch[aligned..].split_at_mut(room);
        let (mut minima, rest) = rest.split_at_mut(room);
        let mut spare = &mut rest[..room];

        let mut span = tau.min(4);
        join(&mut ids[..=tile.len() - span], tile, 1, span, mix);
        while span < tau {
            let wider = tau.min(4 * span);
            let count = (tile.len() + 1 - wider).next_multiple_of(GROUP);
            join(&mut spare[..count], ids, span, wider, mix);
            std::mem::swap(&mut ids, &mut spare);
            span = wider;
        }
        for run in runs.iter().take_while(|run| run.start < offset + windows) {
            let end = (run.end + 1 - tau).saturating_sub(offset).min(windows);
            ids[run.start.saturating_sub(offset)..end].fill(NO_ID);
        }

        let mut span = 1;
        while 4 * span < tau {
            let count = (windows + 1 - 4 * span).next_multiple_of(GROUP);
            let narrow = if span == 1 { &*ids } else { &*minima };
            join(&mut spare[..count], narrow, span, 4 * span, least);
            std::mem::swap(&mut minima, &mut spare);
            span *= 4;
        }
        let narrow = if span == 1 { &*ids } else { &*minima };
        let count = positions.next_multiple_of(GROUP);
        self.flags.resize(count, 0);
        let flags = &mut self.flags[..count];
        let [a, b, c, d] = parts(&narrow[1..], span, tau, count);
        let (left, right) = (&ids[..count], &ids[tau..][..count]);
        for i in 0..count {
            let lowest = least(a[i], b[i], c[i], d[i]).min(left[i]);
            let at_an_end = (left[i] == lowest) | (BOTH & (right[i] == lowest));
            flags[i] = u8::from(at_an_end & (lowest != NO_ID)).wrapping_neg();
        }
        flags[positions..].fill(0);
    }
}

/// Four views of `count` values, shifted so that their spans together cover `wider`.
#[inline(always)]
fn parts<T>(values: &[T], span: usize, wider: usize, count: usize) -> [&[T]; 4] {
    let part = |index: usize| &values[(index * span).min(wider - span)..][..count];
    [part(0), part(1), part(2), part(3)]
}

/// Turns values that stand for `span` positions into values that stand for `wider`.
#[inline(always)]
fn join<T: Copy + Into<u16>>(
    out: &mut [u16],
    values: &[T],
    span: usize,
    wider: usize,
    combine: impl Fn(u16, u16, u16, u16) -> u16,
) {
    let [a, b, c, d] = parts(values, span, wider, out.len());
    if wider <= 2 * span {
        for i in 0..out.len() {
            out[i] = combine(a[i].into(), a[i].into(), a[i].into(), d[i].into());
        }
    } else {
        for i in 0..out.len() {
            out[i] = combine(a[i].into(), b[i].into(), c[i].into(), d[i].into());
        }
    }
}

/// The shift keeps this from being a polynomial, which Thue–Morse words would defeat. The result
/// is below `NO_ID`.
#[inline(always)]
fn mix(a: u16, b: u16, c: u16, d: u16) -> u16 {
    let sum = (a.wrapping_mul(0x9e37))
        .wrapping_add(b.wrapping_mul(0x6a4d))
        .wrapping_add(c.wrapping_mul(0xc2b5))
        .wrapping_add(d);
    (sum ^ (sum >> 7)).min(NO_ID - 1)
}

#[inline(always)]
fn least(a: u16, b: u16, c: u16, d: u16) -> u16 {
    a.min(b).min(c.min(d))
}

/// Appends `offset + i` for each set flag.
#[inline(always)]
fn push_flagged(cpu: Cpu, flags: &[u8], offset: usize, samples: &mut Vec<u32>) {
    let mut base = offset as u32;
    for [low, high] in flags.as_chunks::<32>().0.as_chunks::<2>().0 {
        let mut mask = u64::from(positions_of(cpu, low, u8::MAX))
            | u64::from(positions_of(cpu, high, u8::MAX)) << 32;
        let len = samples.len() + mask.count_ones() as usize;
        // Four at a time, set or not: a loop over single bits mispredicts its end.
        loop {
            let mut four = [0; 4];
            for sample in &mut four {
                *sample = base.wrapping_add(mask.trailing_zeros());
                mask &= mask.wrapping_sub(1);
            }
            samples.extend_from_slice(&four);
            if mask == 0 {
                break;
            }
        }
        samples.truncate(len);
        base = base.wrapping_add(GROUP as u32);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn least_period(text: &[u8], max: usize) -> Option<usize> {
        (1..=max).find(|&period| text[period..] == text[..text.len() - period])
    }

    fn plain_id(window: &[u8]) -> u16 {
        if let [byte] = window {
            return u16::from(*byte);
        }
        let span = 1 << ((window.len() - 1).ilog2() / 2 * 2);
        let part = |index: usize| {
            let index = if window.len() <= 2 * span && index < 3 {
                0
            } else {
                index
            };
            plain_id(&window[(index * span).min(window.len() - span)..][..span])
        };
        mix(part(0), part(1), part(2), part(3))
    }

    fn plain_runs(text: &[u8], tau: usize) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        for (start, window) in text.windows(tau).enumerate() {
            let end = start + tau;
            match (least_period(window, tau / 3), runs.last_mut()) {
                (Some(_), Some(run)) if run.end + 1 == end => run.end = end,
                (Some(period), _) => runs.push(Run { start, end, period }),
                (None, _) => {}
            }
        }
        runs
    }

    fn plain_samples(text: &[u8], tau: usize, both: bool) -> Vec<u32> {
        let id = |window| {
            least_period(window, tau / 3)
                .is_none()
                .then(|| plain_id(window))
        };
        let ids: Vec<_> = text.windows(tau).map(id).collect();
        let is_sample = |range: &[Option<u16>]| {
            let lowest = range.iter().flatten().min().copied();
            lowest.is_some() && (range[0] == lowest || (both && range[tau] == lowest))
        };
        let ranges = (0..).zip(ids.windows(tau + 1));
        ranges
            .filter(|(_, range)| is_sample(range))
            .map(|(at, _)| at)
            .collect()
    }

    #[test]
    fn samples_and_runs_follow_their_definitions() {
        let mut rng = fastrand::Rng::with_seed(3);
        let (mut samples, mut runs) = (Vec::new(), Vec::new());
        for tau in [2, 3, 4, 5, 7, 9, 16, 17, 32, 50, 64, 128, 200] {
            let mut samplers = [Cpu::PORTABLE, Cpu::detect()].map(|cpu| Sampler::on(cpu, tau));
            for len in [0, tau, 2 * tau, 300, 700, 9000] {
                let mut text = Vec::new();
                while text.len() < len {
                    let root: Vec<u8> = (0..rng.usize(1..=tau)).map(|_| rng.u8(..3)).collect();
                    let longest = tau << rng.usize(..5);
                    text.extend(root.iter().cycle().take(rng.usize(..longest)));
                }
                text.truncate(len);
                for sampler in &mut samplers {
                    sampler.scan(&text, &mut samples, &mut runs);
                    assert_eq!(runs, plain_runs(&text, tau), "τ = {tau}");
                    assert_eq!(samples, plain_samples(&text, tau, true), "τ = {tau}");
                    sampler.scan_leading(&text, &mut samples, &mut runs);
                    assert_eq!(samples, plain_samples(&text, tau, false), "τ = {tau}");
                }
            }
        }
    }

    #[test]
    fn about_one_position_in_tau_leads() {
        let mut rng = fastrand::Rng::with_seed(4);
        let len = 1 << 17;
        let texts: [Vec<u8>; 4] = [
            (0..len).map(|_| rng.u8(..)).collect(),
            (0..len).map(|_| rng.u8(..2) << 7).collect(),
            (0..len).map(|_| u8::from(rng.u8(..20) == 0)).collect(),
            (0..len).map(|i: usize| i.count_ones() as u8 % 2).collect(),
        ];
        let (mut samples, mut runs) = (Vec::new(), Vec::new());
        for (text, tau) in texts
            .iter()
            .flat_map(|text| [32, 64, 128].map(|tau| (text, tau)))
        {
            Sampler::new(tau).scan_leading(text, &mut samples, &mut runs);
            let expected = len / tau;
            let found = samples.len();
            assert!((expected / 3..expected * 2).contains(&found), "{found}");
        }
    }
}
