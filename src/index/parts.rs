//! The three parts together: which one answers a query (`sec:minocc-index-final`), and LPF and
//! LPnF on top of them (`sec:lpf-indexes`).

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use super::answers::{Factor, WhichSource};
use super::core::Core;
use super::long::anchors::{Anchors, Context};
use super::long::heads::HeadChains;
use super::long::nonperiodic::LeftContext;
use super::long::periodic::{FarthestRuns, RunContext};
use super::long::sample_sort::{SampleOrder, sort_samples};
use super::position::Position;
use super::sort::owned;
use super::text::kernel::Kernel;
use super::text::landmarks::Landmarks;
use super::text::repeats::{Cover, find_repeats};
use crate::arch::Cpu;
use crate::base::threads::Threads;
use crate::index::text::packed::Text;

/// An index whose arrays hold `P`s. Its methods take positions and lengths inside the text.
pub(super) struct Parts<'a, P: Position> {
    pub(super) text: Text<'a>,
    pub(super) marks: Landmarks<P>,
    pub(super) repeats: Vec<Cover>,
    pub(super) core: Core<P>,
    /// They answer until `anchors` is made from them.
    heads: HeadChains<P>,
    pub(super) anchors: OnceLock<Anchors<P>>,
    pub(super) records: OnceLock<FarthestRuns<P>>,
}

/// The parts, with arrays as wide as the text needs.
pub(super) enum AnyParts<'a> {
    Narrow(Parts<'a, u32>),
    Wide(Parts<'a, u64>),
}

/// Evaluates an expression for whichever width of [`Parts`] is there.
macro_rules! with_parts {
    ($any:expr, $parts:ident => $body:expr) => {
        match $any {
            AnyParts::Narrow($parts) => $body,
            AnyParts::Wide($parts) => $body,
        }
    };
}
pub(super) use with_parts;

impl<'a, P: Position> Parts<'a, P> {
    pub(super) fn new(bytes: Cow<'a, [u8]>, tau: usize, cpu: Cpu, threads: &Threads) -> Self {
        let (packed, marks) = threads.join(
            || Text::packed(&bytes, cpu),
            || Landmarks::new(&bytes, tau, cpu, threads),
        );
        let text = packed.unwrap_or_else(|| Text::plain(bytes, cpu));
        let (firsts, repeats) = find_repeats(&text, &marks);
        let kernel = Kernel::new(text.len(), marks.width(), &repeats);
        let sorted = owned::sort(&text, &kernel, marks.width(), threads);
        let core = Core::new(kernel, sorted, marks.width(), threads);
        Self {
            text,
            marks,
            repeats,
            core,
            heads: HeadChains::new(firsts),
            anchors: OnceLock::new(),
            records: OnceLock::new(),
        }
    }

    /// An index from what a saved one holds.
    pub(super) fn assemble(
        text: Text<'a>,
        marks: Landmarks<P>,
        repeats: Vec<Cover>,
        core: Core<P>,
        order: SampleOrder<P>,
    ) -> Self {
        Self {
            anchors: Anchors::new(order, marks.tau).into(),
            text,
            marks,
            repeats,
            core,
            heads: HeadChains::new(Vec::new()),
            records: OnceLock::new(),
        }
    }

    pub(super) fn anchors(&self) -> &Anchors<P> {
        self.anchors.get_or_init(|| {
            let order = sort_samples(&self.text, &self.marks, &self.heads.firsts());
            Anchors::new(order, self.marks.tau)
        })
    }

    /// The leftmost occurrence of the `len` symbols at `at`.
    pub(super) fn leftmost(&self, at: usize, len: usize) -> usize {
        if len == 0 {
            return 0;
        }
        if len < self.marks.width() {
            return self.core.leftmost(&self.text, at, len);
        }
        let found = match self.marks.run_at(at) {
            Some(run) if at + len <= self.marks.runs[run].end => {
                self.leftmost_periodic(run, at, len)
            }
            _ => {
                let sample = self.marks.next_sample(at);
                let offset = self.marks.samples[sample].get() - at;
                let ranks = self
                    .anchors()
                    .rank(sample)
                    .map(|rank| self.anchors().sharing(rank, len - offset));
                ranks.and_then(|ranks| self.leftmost_anchored(sample, offset, ranks))
            }
        };
        found.unwrap_or(at)
    }

    /// The leftmost occurrence of `pattern`.
    pub(super) fn find(&self, pattern: &[u8]) -> Option<usize> {
        if pattern.is_empty() {
            return Some(0);
        }
        let (text, tau, len) = (&self.text, self.marks.tau, pattern.len());
        let pattern = &text.encode(pattern)?;
        // An occurrence of the first w symbols shows where the pattern's anchor or run is.
        let start = self
            .core
            .find(text, pattern, 0, len.min(self.marks.width()))?;
        let occurs_at = |at: &usize| text.common_prefix_with(*at, pattern, 0, len) == len;
        if occurs_at(&start) {
            return Some(start);
        }
        let (sample, offset) = if let Some(run) = self.marks.run_at(start) {
            let period = self.marks.runs[run].period;
            let periodic = period + pattern.common_prefix(0, period, len);
            if periodic == len {
                return self.leftmost_periodic(run, start, len);
            }
            let offset = periodic + 1 - 2 * tau;
            (
                self.marks
                    .next_sample(self.core.find(text, pattern, offset, 2 * tau)?),
                offset,
            )
        } else {
            let sample = self.marks.next_sample(start);
            (sample, self.marks.samples[sample].get() - start)
        };
        let Some(rank) = self.anchors().rank(sample) else {
            return self.marks.samples[sample]
                .get()
                .checked_sub(offset)
                .filter(occurs_at);
        };
        self.leftmost_anchored(
            sample,
            offset,
            self.anchors().matching(text, rank, pattern, offset),
        )
    }

    /// The longest previous factor at `at`.
    pub(super) fn lpf(&self, at: usize, source: WhichSource) -> Factor {
        self.core
            .short_factor(&self.text, at, source)
            .unwrap_or_else(|| self.long_factor(at, source))
    }

    /// The longest previous factor at `at` that ends by `at`, given the `longest` of all.
    pub(super) fn without_overlap(&self, at: usize, longest: Factor) -> Factor {
        match longest.source {
            Some(source) if source + longest.len > at => {
                self.longest_where(at, at - source, longest.len, |len, source| {
                    source + len <= at
                })
            }
            _ => longest,
        }
    }

    /// The longest previous factor at `at`, which has w symbols or more.
    pub(super) fn long_factor(&self, at: usize, source: WhichSource) -> Factor {
        let sample = self.marks.next_sample(at);
        if let Some(anchor) = self.marks.samples.get(sample) {
            let offset = anchor.get() - at;
            let found = if offset < self.marks.tau {
                self.longest_earlier(sample, &self.left_context(sample, offset))
            } else {
                self.longest_earlier(sample, &self.run_context(offset))
            };
            if let Some(Factor {
                len,
                source: Some(anchor),
            }) = found
            {
                return Factor::new(offset + len, anchor - offset);
            }
        }
        // No earlier anchor fits, so the factor stays inside the run at `at`.
        let width = self.marks.width();
        let run = self.marks.run_at(at).map(|run| &self.marks.runs[run]);
        match run {
            Some(run) if at >= run.start + run.period => {
                let len = run.end - at;
                match source {
                    WhichSource::Leftmost => Factor::new(len, self.leftmost(at, len)),
                    WhichSource::Any => Factor::new(len, at - run.period),
                }
            }
            _ => self.longest_where(
                at,
                width,
                run.map_or(width, |run| run.end - at),
                |_, source| source < at,
            ),
        }
    }

    /// The longest match of the suffix at `sample` at an earlier one that `context` accepts.
    fn longest_earlier(&self, sample: usize, context: &impl Context) -> Option<Factor> {
        if self.anchors.get().is_none()
            && let Ok(found) =
                (self.heads).longest_earlier(&self.text, (&self.marks.samples, sample), context)
        {
            return found;
        }
        self.anchors()
            .longest_earlier(self.anchors().rank(sample)?, context)
    }

    /// The longest string at `at`, of `low` to `high` symbols, whose length and leftmost
    /// occurrence are `allowed`. That of `low` is, and so is every prefix of an allowed one.
    fn longest_where(
        &self,
        at: usize,
        mut low: usize,
        mut high: usize,
        allowed: impl Fn(usize, usize) -> bool,
    ) -> Factor {
        // The least length is the usual answer, so the next is tried first.
        let mut len = low + 1;
        while low < high {
            if allowed(len, self.leftmost(at, len)) {
                low = len;
            } else {
                high = len - 1;
            }
            len = high - (high - low) / 2;
        }
        Factor::new(low, self.leftmost(at, low))
    }

    fn leftmost_periodic(&self, run: usize, at: usize, len: usize) -> Option<usize> {
        let records = self
            .records
            .get_or_init(|| FarthestRuns::new(&self.text, &self.marks));
        records.leftmost(&self.marks.runs, run, at, len)
    }

    /// The leftmost string whose anchor is among `ranks`, `offset` symbols in. If the offset is
    /// under τ, the string starts as the text does before `sample`; if not, it starts in a run.
    fn leftmost_anchored(
        &self,
        sample: usize,
        offset: usize,
        ranks: Range<usize>,
    ) -> Option<usize> {
        let anchor = if offset < self.marks.tau {
            self.anchors()
                .leftmost(ranks, &self.left_context(sample, offset))
        } else {
            self.anchors().leftmost(ranks, &self.run_context(offset))
        };
        Some(anchor? - offset)
    }

    fn left_context(&self, sample: usize, len: usize) -> LeftContext<'_> {
        LeftContext {
            text: &self.text,
            tau: self.marks.tau,
            anchor: self.marks.samples[sample].get(),
            len,
        }
    }

    fn run_context(&self, len: usize) -> RunContext<'_> {
        RunContext {
            runs: &self.marks.runs,
            tau: self.marks.tau,
            len,
        }
    }
}
