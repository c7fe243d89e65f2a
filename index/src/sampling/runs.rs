//! Finds every run: a maximal stretch of at least τ symbols with a period of at most τ/3.
//!
//! With p = τ/3, each run holds a whole block of 2p symbols that starts at a checkpoint, when
//! checkpoints are τ − 2p + 1 apart. The run's period is then the least shift at which the block's
//! first half recurs, so one short search at each checkpoint finds all runs.

use lpfz_base::arch::Cpu;
use lpfz_base::compare::{common_prefix, common_suffix, positions_of};

/// A maximal stretch that repeats itself with a period of at most τ/3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    /// Its first position.
    pub start: usize,
    /// The position after its last.
    pub end: usize,
    /// Its least period.
    pub period: usize,
}

/// Appends the runs of `text`, in order.
#[inline(always)]
pub(crate) fn find_runs(cpu: Cpu, text: &[u8], tau: usize, runs: &mut Vec<Run>) {
    let max_period = tau / 3;
    if max_period == 0 {
        return;
    }
    let block = 2 * max_period;
    let stride = tau - block + 1;
    let mut at = stride - 1;
    loop {
        at = match max_period {
            ..=32 => skip_aperiodic::<1>(cpu, text, at, max_period, stride),
            33..=64 => skip_aperiodic::<2>(cpu, text, at, max_period, stride),
            _ => at,
        };
        if at + block > text.len() {
            return;
        }
        if let Some(period) = least_shift(cpu, &text[at..], max_period) {
            let start = at - common_suffix(cpu, &text[..at], &text[..at + period]);
            let end = at + period + common_prefix(cpu, &text[at..], &text[at + period..]);
            if end - start >= tau {
                runs.push(Run { start, end, period });
                // The next run overlaps this one by less than a block.
                at = at.max(end - block);
            }
        }
        at += stride;
    }
}

/// Passes the checkpoints at which three bytes of the first `half` recur at no shift up to `half`,
/// which `VECTORS` vectors span. Nearly all checkpoints end here.
#[inline(always)]
fn skip_aperiodic<const VECTORS: usize>(
    cpu: Cpu,
    text: &[u8],
    mut at: usize,
    half: usize,
    stride: usize,
) -> usize {
    // The remainders change nothing, and spare the loop its bounds checks.
    let probes = [0, half / 2 % 64, (half - 1) % 64];
    let wanted = u64::MAX >> (64 - half);
    while let Some(window) = text.get(at..).and_then(<[u8]>::first_chunk::<128>) {
        let mut shifts = 0;
        for vector in 0..VECTORS {
            let mut recurring = u32::MAX;
            for probe in probes {
                let shifted = &window[probe + 1 + 32 * vector..].as_chunks().0[0];
                recurring &= positions_of(cpu, shifted, window[probe]);
            }
            shifts |= u64::from(recurring) << (32 * vector);
        }
        if shifts & wanted != 0 {
            break;
        }
        at += stride;
    }
    at
}

/// The least shift up to `half` at which the first `half` bytes recur.
#[inline(always)]
fn least_shift(cpu: Cpu, text: &[u8], half: usize) -> Option<usize> {
    let recurs = |shift: usize| common_prefix(cpu, &text[..half], &text[shift..]) == half;
    let mut first = 1;
    while first <= half {
        let Some(shifted) = text.get(first..first + half + 31) else {
            return (first..=half).find(|&shift| recurs(shift));
        };
        let mut shifts = u32::MAX >> (31 - (half - first).min(31));
        for probe in [0, half / 2, half - 1] {
            let bytes = shifted[probe..].first_chunk()?;
            shifts &= positions_of(cpu, bytes, text[probe]);
        }
        while shifts != 0 {
            let shift = first + shifts.trailing_zeros() as usize;
            if recurs(shift) {
                return Some(shift);
            }
            shifts &= shifts - 1;
        }
        first += 32;
    }
    None
}
