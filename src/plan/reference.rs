//! What is worked out once about a patch's reference, or a dictionary.

use std::ops::Range;

use super::block::Plan;
use super::kernel::{kernel_of, total_len};
use super::rows::{Rows, TAG_BITS, word};
use super::scanner::{ReferenceFingerprints, Scanner};
use crate::arch::{Cpu, specialize};
use crate::window::History;

const MAX_ROW_BITS: u32 = 20;
/// A kernel of this size is probed, at so many places, before the reference is searched for it.
const PROBED_FROM: u64 = 512 << 10;
const PROBES: u64 = 512;
/// A probe hits if a source has most of its bytes, as moved machine code has.
const PROBE_LEN: usize = 32;
const PROBE_FIT: usize = 24;
const LEAST_HITS: usize = 4;

#[derive(Debug)]
pub(crate) struct ReferenceIndex {
    /// For long repeats.
    pub(crate) fingerprints: ReferenceFingerprints,
    /// For the LPF index of a large block.
    pub(crate) kernel: Vec<Range<u64>>,
    /// For short phrases. It holds one kernel position in `1 << stride_bits`.
    rows: Rows,
    stride_bits: u32,
}

impl ReferenceIndex {
    pub(crate) fn new(cpu: Cpu, bytes: &[u8]) -> Self {
        let (fingerprints, repeats) = Scanner::scan_reference(cpu, bytes);
        let mut kernel = kernel_of(0..bytes.len() as u64, &repeats, 256);
        kernel.retain(|stretch| !stretch.is_empty());
        let log = |len: u64| len.next_power_of_two().ilog2();
        let wanted_bits = log(total_len(&kernel)).saturating_sub(Rows::ENTRIES_PER_ROW_BITS);
        let stride_bits = log(bytes.len() as u64)
            .saturating_sub(32 - TAG_BITS)
            .max(wanted_bits.saturating_sub(MAX_ROW_BITS));
        let mut rows = Rows::default();
        rows.reset(wanted_bits.saturating_sub(stride_bits).max(1));
        let stride = 1 << stride_bits;
        specialize!(cpu, || for stretch in &kernel {
            let end = (stretch.end as usize).min(bytes.len().saturating_sub(7));
            for at in ((stretch.start as usize).next_multiple_of(stride)..end).step_by(stride) {
                if at + 16 * stride < end {
                    rows.prefetch(word(bytes, at + 16 * stride));
                }
                rows.insert(word(bytes, at), at >> stride_bits);
            }
        });
        Self {
            fingerprints,
            kernel,
            rows,
            stride_bits,
        }
    }

    /// Whether a plan's kernel may have short phrases in the reference. Its long repeats are known.
    pub(crate) fn may_serve(&self, plan: &Plan, history: &History) -> bool {
        let len = total_len(&plan.kernel);
        if len < PROBED_FROM {
            return true;
        }
        let fits = |position: u64| {
            let Some(here) = history.bytes_from(position).first_chunk::<PROBE_LEN>() else {
                return false;
            };
            // A run matches anything that has one, itself too.
            let is_run = word(here, 0) == word(here, 8);
            !is_run
                && self.offsets(word(here, 0), position).any(|offset| {
                    let pairs = here.iter().zip(history.source(position, offset));
                    pairs.filter(|(a, b)| a == b).count() >= PROBE_FIT
                })
        };
        let (step, mut passed) = (len / PROBES, 0_u64);
        let places = plan.kernel.iter().flat_map(|stretch| {
            let first = stretch.start + passed.next_multiple_of(step) - passed;
            passed += stretch.end - stretch.start;
            (first..stretch.end).step_by(step as usize)
        });
        let hits =
            places.filter(|&at| (at..plan.range.end.min(at + (1 << self.stride_bits))).any(fits));
        hits.take(LEAST_HITS).count() == LEAST_HITS
    }

    /// The offsets from `position` at which the reference may hold the word's first five bytes.
    #[inline(always)]
    pub(crate) fn offsets(&self, word: u64, position: u64) -> impl Iterator<Item = u64> {
        self.rows
            .candidates(word)
            .map(move |at| position - ((at as u64) << self.stride_bits))
            // An unused entry names position 0, which an empty reference does not have.
            .filter(|&offset| offset > 0)
    }
}
