//! Long factors straight from the samples that share a head, while that is cheaper than sorting.
//!
//! A collection of versions has many samples but few long phrases, and each has few candidates. So
//! they are just compared, until that has cost about as much as the sorted samples would.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::anchors::Context;
use crate::answers::Factor;
use crate::position::Position;
use crate::text::packed::Text;
use lpfz_base::memory;

/// Comparing this many symbols costs about as much as one candidate, or sorting one sample.
const SYMBOLS_A_STEP: usize = 1024;

pub(crate) struct HeadChains<P> {
    /// For each sample the latest earlier one with its head, or else itself.
    earlier: Vec<P>,
    steps: AtomicUsize,
}

/// The candidates were too many.
pub(crate) struct OverBudget;

impl<P: Position> HeadChains<P> {
    /// `firsts` has, for each sample, the first one with its head.
    pub(crate) fn new(mut firsts: Vec<P>) -> Self {
        // A first sample's entry holds its head's latest for now, and so points forward.
        for sample in 0..firsts.len() {
            let first = firsts[sample].get();
            firsts[sample] = std::mem::replace(&mut firsts[first], P::new(sample));
        }
        for (sample, earlier) in firsts.iter_mut().enumerate() {
            *earlier = P::new(earlier.get().min(sample));
        }
        Self {
            earlier: firsts,
            steps: AtomicUsize::new(0),
        }
    }

    /// What `new` was given.
    pub(crate) fn firsts(&self) -> Vec<P> {
        let mut firsts: Vec<P> = memory::with_capacity(self.earlier.len());
        for &earlier in &self.earlier {
            firsts.push(firsts.get(earlier.get()).copied().unwrap_or(earlier));
        }
        firsts
    }

    /// The longest match of the suffix at `sample`, a head or more, at an earlier sample that
    /// `context` accepts; with the leftmost such sample's position.
    pub(crate) fn longest_earlier(
        &self,
        text: &Text,
        (samples, mut sample): (&[P], usize),
        context: &impl Context,
    ) -> Result<Option<Factor>, OverBudget> {
        let spend = |steps| match self.steps.fetch_add(steps, Relaxed) + steps {
            spent if spent > samples.len() / 2 => Err(OverBudget),
            _ => Ok(()),
        };
        let (at, mut candidates) = (samples[sample].get(), Vec::new());
        while self.earlier[sample].get() != sample {
            sample = self.earlier[sample].get();
            candidates.push(sample);
        }
        spend(candidates.len())?;
        for candidate in &mut candidates {
            *candidate = samples[*candidate].get();
            text.prefetch(*candidate);
        }
        let mut best = Factor::NONE;
        for &source in candidates.iter().rev() {
            let may_be_longer = text.common_prefix(source + best.len, at + best.len, 1) == 1;
            if may_be_longer && context.locate(source).is_eq() {
                let len = text.common_prefix(source, at, usize::MAX);
                if len > best.len {
                    best = Factor::new(len, source);
                }
                spend(len / SYMBOLS_A_STEP)?;
            }
        }
        Ok(best.source.map(|_| best))
    }
}
