//! What is worked out once about a patch's reference, or a dictionary.

use std::ops::Range;

use super::kernel::{kernel_of, total_len};
use super::rows::{Rows, TAG_BITS, word};
use super::scanner::{ReferenceFingerprints, Scanner};
use crate::arch::Cpu;

const MAX_ROW_BITS: u32 = 20;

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
        for stretch in &kernel {
            let end = (stretch.end as usize).min(bytes.len().saturating_sub(7));
            for at in ((stretch.start as usize).next_multiple_of(stride)..end).step_by(stride) {
                if at + 16 * stride < end {
                    rows.prefetch(word(bytes, at + 16 * stride));
                }
                rows.insert(word(bytes, at), at >> stride_bits);
            }
        }
        Self {
            fingerprints,
            kernel,
            rows,
            stride_bits,
        }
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
