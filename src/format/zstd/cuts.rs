//! Where a parse's statistics change enough to pay for new tables.
//!
//! A block can repeat any of the four tables before it. So a cut pays for just those that gain by
//! it, and each table is made for all the stretches that will share it.

use super::codes::RepeatOffsets;
use super::collect::{Collector, Counts, Cursor};
use crate::arch::{Cpu, specialize};
use crate::entropy::{Effort, entropy_of, join_alike};

/// Literals, and then the three alphabets of sequences.
const ALPHABETS: usize = 4;
/// A block's headers and the ends of its streams, and something for the time to start it.
const BLOCK_BITS: u64 = 8 * 40;
/// A sequence weighs as much as this many literals.
const SEQUENCE_WEIGHT: usize = 4;

/// Content that is to be coded with the same tables.
pub(super) struct Stretch {
    pub(super) end: usize,
    pub(super) counts: Box<Counts>,
    bits: [u64; ALPHABETS],
}

impl Counts {
    fn of(&self, alphabet: usize) -> &[u32] {
        match alphabet.checked_sub(1) {
            None => &self.literals,
            Some(alphabet) => &self.codes[alphabet],
        }
    }

    fn of_mut(&mut self, alphabet: usize) -> &mut [u32] {
        match alphabet.checked_sub(1) {
            None => &mut self.literals,
            Some(alphabet) => &mut self.codes[alphabet],
        }
    }

    /// Raises each count to at least that in `other`.
    pub(super) fn cover(&mut self, other: &Self) {
        for alphabet in 0..ALPHABETS {
            let pairs = self.of_mut(alphabet).iter_mut().zip(other.of(alphabet));
            pairs.for_each(|(count, &least)| *count = least.max(*count));
        }
    }
}

impl Stretch {
    fn new(cpu: Cpu, end: usize, counts: Counts) -> Self {
        let bits = |at| specialize!(cpu, || entropy_of(counts.of(at).iter().copied()));
        Self {
            end,
            bits: std::array::from_fn(bits),
            counts: Box::new(counts),
        }
    }

    /// What sharing a table with `next` costs, and about what a second table does.
    fn loss(&self, cpu: Cpu, next: &Self, alphabet: usize) -> (u64, u64) {
        let pairs = (self.counts.of(alphabet).iter()).zip(next.counts.of(alphabet));
        let joined = specialize!(cpu, || entropy_of(pairs.clone().map(|(a, b)| a + b)));
        let symbols = pairs.filter(|&(a, b)| a | b > 0).count() as u64;
        let table = 32 + symbols * if alphabet == 0 { 3 } else { 6 };
        let apart = self.bits[alphabet] + next.bits[alphabet];
        (joined.saturating_sub(apart), table)
    }

    fn add(&mut self, cpu: Cpu, next: &Self, alphabet: usize) {
        let counts = self.counts.of_mut(alphabet);
        (counts.iter_mut().zip(next.counts.of(alphabet))).for_each(|(count, more)| *count += more);
        self.bits[alphabet] = specialize!(cpu, || entropy_of(counts.iter().copied()));
    }
}

/// The stretches of a parse. The counts of each include those of the later ones that share a table.
pub(super) fn stretches(
    cpu: Cpu,
    mut cursor: Cursor,
    effort: Effort,
    collector: &mut Collector,
) -> Vec<Stretch> {
    let weight = if effort == Effort::Max { 1024 } else { 4096 };
    let (mut grains, reps) = (Vec::new(), &mut RepeatOffsets::default());
    while cursor.at < cursor.text.len() {
        let end = grain_end(&cursor, weight);
        let (_, _, counts) = collector.collect(cpu, &mut cursor, end, reps);
        grains.push(Stretch::new(cpu, end, counts));
    }
    let gain_of_cut = |first: &Stretch, second: &Stretch| {
        let losses = (0..ALPHABETS).map(|alphabet| first.loss(cpu, second, alphabet));
        // The small part orders the joins that are sure to be made.
        (losses.map(|(loss, table)| loss.saturating_sub(table) + loss.min(table) / 16)).sum()
    };
    let join = |first: &mut Stretch, second: Stretch| {
        (0..ALPHABETS).for_each(|alphabet| first.add(cpu, &second, alphabet));
        first.end = second.end;
    };
    let mut stretches = join_alike(grains, BLOCK_BITS, gain_of_cut, join);
    for second in (1..stretches.len()).rev() {
        let (earlier, later) = stretches.split_at_mut(second);
        for alphabet in 0..ALPHABETS {
            let (loss, table) = earlier[second - 1].loss(cpu, &later[0], alphabet);
            if loss < table {
                earlier[second - 1].add(cpu, &later[0], alphabet);
            }
        }
    }
    stretches
}

/// Where the symbols after `cursor` reach this weight, or fill a block.
fn grain_end(cursor: &Cursor, mut weight: usize) -> usize {
    let limit = cursor.text.len().min(cursor.at + cursor.max_block());
    let (mut at, mut next) = (cursor.at, cursor.phrase_start);
    for phrase in cursor.phrases {
        let run = (next + phrase.literals as usize).saturating_sub(at);
        if run >= weight || at >= limit {
            break;
        }
        next += (phrase.literals + phrase.length) as usize;
        (at, weight) = (next, weight.saturating_sub(run + SEQUENCE_WEIGHT));
    }
    limit.min(at + weight)
}
