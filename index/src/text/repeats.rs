//! Names the samples, and finds the long repeats on the way.
//!
//! A sample's *head* is the 2τ symbols at it. When a head has occurred before, the match is
//! extended both ways. By consistency the samples inside it mirror those of its source, so they
//! take their names from there, and repeated text is compared once and never hashed.

use super::sync_set::SyncSet;
use crate::position::Position;
use crate::text::packed::Text;
use crate::workers::Workers;
use lpfz_base::arch::prefetch;
use lpfz_base::memory;

/// Heads hashed, and their slots prefetched, before the first of them is looked up.
const BATCH: usize = 8;
/// The table starts no larger than this, since a repetitive text has few distinct heads.
const FIRST_SLOTS: usize = if cfg!(test) { 16 } else { 1 << 20 };

/// `start..end` equals the text at the earlier `source`, and is at least w long. It *covers* the
/// positions `start..=end - w`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Repeat {
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) source: usize,
}

/// For each sample, the index of the first one with its head; and the repeats, those inside runs
/// included, with starts and ends in increasing order.
pub(crate) fn find_repeats<P: Position>(
    text: &Text,
    set: &SyncSet<P>,
    workers: Workers,
) -> (Vec<P>, Vec<Repeat>) {
    let (samples, head, width) = (&set.samples[..], 2 * set.tau, set.width());
    let mut table = HeadTable::<P>::new(samples.len());
    let mut firsts: Vec<P> = memory::with_capacity(samples.len());
    let mut repeats: Vec<Repeat> = Vec::new();
    while firsts.len() < samples.len() && !workers.is_cancelled() {
        let batch = firsts.len()..samples.len().min(firsts.len() + BATCH);
        let mut tags = [0; BATCH];
        for (tag, sample) in tags.iter_mut().zip(&samples[batch.clone()]) {
            *tag = (text.hash(sample.get(), head) >> 32) as u32;
            prefetch(&table.slots, table.home(*tag));
        }
        for (index, tag) in batch.zip(tags) {
            if index < firsts.len() {
                continue;
            }
            let at = samples[index].get();
            let same = |other: usize| text.common_prefix(samples[other].get(), at, head) == head;
            let Some(latest) = table.replace(tag, index, same) else {
                firsts.push(P::new(index));
                continue;
            };
            // The latest occurrence suits versions of a file; the first, self-similar words.
            let reach = |other: usize| {
                (
                    text.common_prefix(samples[other].get(), at, usize::MAX),
                    other,
                )
            };
            let (first, from_latest) = (firsts[latest].get(), reach(latest));
            let (len, earlier) = if first == latest {
                from_latest
            } else {
                from_latest.max(reach(first))
            };
            let (source, end) = (samples[earlier].get(), at + len);
            let inside = samples[index..]
                .iter()
                .take_while(|sample| sample.get() + head <= end);
            for mirror in earlier..earlier + inside.count() {
                firsts.push(firsts[mirror]);
            }
            let uncovered = repeats.last().map_or(0, |last| last.end + 1 - width);
            let back = text.common_suffix(source, at, at - uncovered);
            if end - at + back >= width {
                repeats.push(Repeat {
                    start: at - back,
                    end,
                    source: source - back,
                });
            }
        }
    }

    let long_runs = set
        .runs
        .iter()
        .filter(|run| run.end - run.start >= run.period + width);
    repeats.extend(long_runs.map(|run| Repeat {
        start: run.start + run.period,
        end: run.end,
        source: run.start,
    }));
    repeats.sort_by_key(|repeat| (repeat.start, std::cmp::Reverse(repeat.end)));
    repeats.dedup_by(|later, kept| later.end <= kept.end);
    (firsts, repeats)
}

/// The latest sample looked up with each head, by open addressing.
struct HeadTable<P> {
    /// A head's tag, and one more than its sample's index. Zeros mark a free slot.
    slots: Vec<[P; 2]>,
    used: usize,
}

impl<P: Position> HeadTable<P> {
    fn new(samples: usize) -> Self {
        Self {
            slots: memory::zeroed(FIRST_SLOTS.min(2 * samples + 2)),
            used: 0,
        }
    }

    #[inline(always)]
    fn home(&self, tag: u32) -> usize {
        ((u128::from(tag) * self.slots.len() as u128) >> 32) as usize
    }

    /// The first slot for `tag` that is free or that `accept` takes.
    #[inline(always)]
    fn probe(&mut self, tag: u32, accept: impl Fn(usize) -> bool) -> &mut [P; 2] {
        let mut slot = self.home(tag);
        while let [other, entry] = self.slots[slot].map(P::get)
            && entry != 0
            && !(other == tag as usize && accept(entry - 1))
        {
            slot = if slot + 1 == self.slots.len() {
                0
            } else {
                slot + 1
            };
        }
        &mut self.slots[slot]
    }

    /// Stores sample `index`, and returns the sample with the `same` head that it replaces.
    #[inline(always)]
    fn replace(&mut self, tag: u32, index: usize, same: impl Fn(usize) -> bool) -> Option<usize> {
        if 2 * self.used >= self.slots.len() {
            self.grow();
        }
        let entry = [tag as usize, index + 1].map(P::new);
        let earlier = std::mem::replace(self.probe(tag, same), entry)[1]
            .get()
            .checked_sub(1);
        self.used += usize::from(earlier.is_none());
        earlier
    }

    #[cold]
    fn grow(&mut self) {
        let larger = memory::zeroed(2 * self.slots.len());
        for entry in std::mem::replace(&mut self.slots, larger) {
            if entry[1].get() != 0 {
                *self.probe(entry[0].get() as u32, |_| false) = entry;
            }
        }
    }
}
