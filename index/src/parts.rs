//! The three parts together: which one answers a query (`sec:minocc-index-final`), and LPF and
//! LPnF on top of them (`sec:lpf-indexes`).

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use lpfz_base::threads::Threads;

use crate::answers::{Factor, WhichSource};
use crate::long::anchors::{Anchors, Context};
use crate::long::heads::HeadChains;
use crate::long::nonperiodic::LeftContext;
use crate::long::periodic::{FarthestRuns, RunContext};
use crate::long::sample_sort::sort_samples;
use crate::position::{NARROW_MAX_LEN, Position};
use crate::short::ShortFactors;
use crate::text::kernel::Kernel;
use crate::text::packed::Text;
use crate::text::repeats::find_repeats;
use crate::text::sync_set::{SyncSet, width};
use crate::workers::Workers;

/// An index whose arrays hold `P`s. Its methods take positions and lengths inside the text.
pub(super) struct Parts<'a, P: Position> {
    pub(super) text: Text<'a>,
    pub(super) tau: usize,
    pub(super) short: ShortFactors<P>,
    /// A loaded index finds them again when it needs them. The chains answer until `anchors` is
    /// made from them.
    samples: OnceLock<(SyncSet<P>, HeadChains<P>)>,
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

impl<'a> AnyParts<'a> {
    /// `None` if the build was cancelled.
    pub(super) fn new(
        bytes: Cow<'a, [u8]>,
        tau: usize,
        is_wide: bool,
        workers: Workers,
    ) -> Option<Self> {
        match is_wide || width(tau) > NARROW_MAX_LEN {
            true => Parts::new(bytes, tau, workers).map(Self::Wide),
            false => Parts::new(bytes, tau, workers).map(Self::Narrow),
        }
    }
}

impl<'a, P: Position> Parts<'a, P> {
    fn new(bytes: Cow<'a, [u8]>, tau: usize, workers: Workers) -> Option<Self> {
        let go_on = || (!workers.is_cancelled()).then_some(());
        let (packed, set) = workers.threads.join(
            || Text::packed(&bytes, workers.cpu),
            || SyncSet::new(&bytes, tau, workers),
        );
        let text = packed.unwrap_or_else(|| Text::plain(bytes, workers.cpu));
        let (firsts, repeats) = find_repeats(&text, &set, workers);
        go_on()?;
        let kernel = Kernel::outside(&repeats, text.len(), width(tau));
        drop(repeats);
        let (short, heads) = workers.threads.join(
            || ShortFactors::new(&text, kernel, width(tau), workers),
            || HeadChains::new(firsts),
        );
        Some(Self {
            samples: (set, heads).into(),
            ..Self::assemble(text, tau, short?)
        })
    }

    /// An index from what a saved one holds.
    pub(super) fn assemble(text: Text<'a>, tau: usize, short: ShortFactors<P>) -> Self {
        Self {
            text,
            tau,
            short,
            samples: OnceLock::new(),
            anchors: OnceLock::new(),
            records: OnceLock::new(),
        }
    }

    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        width(self.tau)
    }

    fn samples(&self) -> &(SyncSet<P>, HeadChains<P>) {
        self.samples.get_or_init(|| {
            let threads = Threads::ONE;
            let workers = Workers::new(self.text.cpu(), &threads);
            let set = SyncSet::new(&self.text.bytes(), self.tau, workers);
            let (firsts, _) = find_repeats(&self.text, &set, workers);
            (set, HeadChains::new(firsts))
        })
    }

    fn sync_set(&self) -> &SyncSet<P> {
        &self.samples().0
    }

    fn anchors(&self) -> &Anchors<P> {
        self.anchors.get_or_init(|| {
            let (set, heads) = self.samples();
            Anchors::new(sort_samples(&self.text, set, &heads.firsts()), self.tau)
        })
    }

    /// The leftmost occurrence of the `len` symbols at `at`.
    pub(super) fn leftmost(&self, at: usize, len: usize) -> usize {
        if len == 0 {
            return 0;
        }
        if len < self.width() {
            return self.short.leftmost(&self.text, at, len);
        }
        let found = match self.sync_set().run_at(at) {
            Some(run) if at + len <= self.sync_set().runs[run].end => {
                self.leftmost_periodic(run, at, len)
            }
            _ => {
                let sample = self.sync_set().next_sample(at);
                let offset = self.sync_set().samples[sample].get() - at;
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
        let (text, tau, len) = (&self.text, self.tau, pattern.len());
        let pattern = &text.encode(pattern)?;
        // An occurrence of the first w symbols shows where the pattern's anchor or run is.
        let start = self.short.find(text, pattern, 0, len.min(self.width()))?;
        let occurs_at = |at: &usize| text.common_prefix_with(*at, pattern, 0, len) == len;
        if occurs_at(&start) {
            return Some(start);
        }
        let (sample, offset) = if let Some(run) = self.sync_set().run_at(start) {
            let period = self.sync_set().runs[run].period;
            let periodic = period + pattern.common_prefix(0, period, len);
            if periodic == len {
                return self.leftmost_periodic(run, start, len);
            }
            let offset = periodic + 1 - 2 * tau;
            (
                self.sync_set()
                    .next_sample(self.short.find(text, pattern, offset, 2 * tau)?),
                offset,
            )
        } else {
            let sample = self.sync_set().next_sample(start);
            (sample, self.sync_set().samples[sample].get() - start)
        };
        let Some(rank) = self.anchors().rank(sample) else {
            return self.sync_set().samples[sample]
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
    #[inline(always)]
    pub(super) fn lpf(&self, at: usize, source: WhichSource) -> Factor {
        self.short
            .factor(at)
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
        let sample = self.sync_set().next_sample(at);
        if let Some(anchor) = self.sync_set().samples.get(sample) {
            let offset = anchor.get() - at;
            let found = if offset < self.tau {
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
        let width = self.width();
        let run = self
            .sync_set()
            .run_at(at)
            .map(|run| &self.sync_set().runs[run]);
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
            && let Ok(found) = (self.samples().1).longest_earlier(
                &self.text,
                (&self.sync_set().samples, sample),
                context,
            )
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
            .get_or_init(|| FarthestRuns::new(&self.text, self.sync_set()));
        records.leftmost(&self.sync_set().runs, run, at, len)
    }

    /// The leftmost string whose anchor is among `ranks`, `offset` symbols in. If the offset is
    /// under τ, the string starts as the text does before `sample`; if not, it starts in a run.
    fn leftmost_anchored(
        &self,
        sample: usize,
        offset: usize,
        ranks: Range<usize>,
    ) -> Option<usize> {
        let anchor = if offset < self.tau {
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
            tau: self.tau,
            anchor: self.sync_set().samples[sample].get(),
            len,
        }
    }

    fn run_context(&self, len: usize) -> RunContext<'_> {
        RunContext {
            runs: &self.sync_set().runs,
            tau: self.tau,
            len,
        }
    }
}
