//! Phrases into a compact block, and the choice of when a new code is worth sending.

use std::sync::LazyLock;

use super::*;
use crate::entropy::{BitWriter, CodeLengths, HuffmanEncoder};

struct PrefixCode {
    lengths: CodeLengths,
    encoder: HuffmanEncoder,
}

impl PrefixCode {
    fn new(lengths: CodeLengths) -> Self {
        let encoder = HuffmanEncoder::new(&lengths);
        Self { lengths, encoder }
    }
}

static BUILTIN: LazyLock<[PrefixCode; ALPHABETS]> =
    LazyLock::new(|| builtin_lengths().clone().map(PrefixCode::new));

/// One alphabet's code, and what has been seen of its symbols.
struct Learner {
    replaced: Option<Box<PrefixCode>>,
    /// Counts since the code was last reviewed, and decayed ones from before.
    fresh: [u32; 256],
    fresh_total: u32,
    older: [u32; 256],
    review_at: u32,
}

impl Default for Learner {
    fn default() -> Self {
        Self {
            replaced: None,
            fresh: [0; 256],
            fresh_total: 0,
            older: [0; 256],
            review_at: 64,
        }
    }
}

fn cost(lengths: &CodeLengths, counts: &[u32; 256]) -> usize {
    let pairs = lengths.lengths().iter().zip(counts);
    pairs
        .map(|(&len, &count)| u32::from(len) * count)
        .sum::<u32>() as usize
}

impl Learner {
    /// Reviews get rarer as the code settles, down to one in this many symbols.
    const LONGEST_WAIT: u32 = 8192;

    /// A code that would have saved more than it costs on the symbols since the last review.
    fn review(&mut self, builtin: &CodeLengths, last: bool) -> Option<Box<PrefixCode>> {
        let current = self.replaced.as_ref().map_or(builtin, |code| &code.lengths);
        if self.fresh_total < self.review_at {
            return None;
        }
        // Later blocks may hold any symbol, so only the last block's code can leave some out.
        let floor = u32::from(!last);
        let weights = std::array::from_fn(|s| 4 * (self.fresh[s] + self.older[s]) + floor);
        let lengths = CodeLengths::from_counts(&weights, MAX_CODE_LEN);
        let pays =
            cost(&lengths, &self.fresh) + lengths.description_bits() < cost(current, &self.fresh);
        if pays || self.fresh_total >= 8 * Self::LONGEST_WAIT {
            for (older, fresh) in self.older.iter_mut().zip(&mut self.fresh) {
                *older = *older / 2 + std::mem::take(fresh);
            }
            self.fresh_total = 0;
        }
        let wait = self.review_at.min(Self::LONGEST_WAIT);
        self.review_at = self.fresh_total + wait;
        pays.then(|| Box::new(PrefixCode::new(lengths)))
    }
}

#[derive(Default)]
pub(crate) struct CompactWriter {
    learners: Option<Box<[Learner; ALPHABETS]>>,
}

impl CompactWriter {
    /// Writes a payload into the empty `out`. Returns whether it is shorter than `to_beat`; if it
    /// is not, the caller must not use it, and the codes stay as the decoder has them.
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        text: &[u8],
        phrases: &[BytePhrase],
        last: bool,
        to_beat: usize,
        out: &mut Vec<u8>,
    ) -> bool {
        let learners = &mut **self.learners.get_or_insert_default();
        let builtin = &*BUILTIN;
        // New codes are rare, so the pass that counts the symbols also writes them in the old ones.
        let mut bits = BitWriter::new(out);
        bits.put(0, 1);
        let mut pairs = learners.iter_mut().zip(builtin);
        let mut current: [_; ALPHABETS] = std::array::from_fn(|_| {
            let (learner, builtin) = pairs.next().expect("one for each alphabet");
            let code = learner.replaced.as_deref().unwrap_or(builtin);
            (&code.encoder, &mut learner.fresh, 0)
        });
        for_each_symbol(
            text,
            phrases,
            #[inline(always)]
            |alphabet, coded| {
                let (encoder, counts, total) = &mut current[alphabet];
                counts[usize::from(coded.code)] += 1;
                *total += 1;
                put(encoder, coded, &mut bits);
            },
        );
        bits.finish();
        let totals = current.map(|(_, _, total)| total);
        let updates: [_; ALPHABETS] = std::array::from_fn(|at| {
            learners[at].fresh_total += totals[at];
            learners[at].review(&builtin[at].lengths, last)
        });

        if updates.iter().any(Option::is_some) {
            out.clear();
            let mut bits = BitWriter::new(out);
            bits.put(1, 1);
            for update in &updates {
                bits.put(u64::from(update.is_some()), 1);
                update.iter().for_each(|code| code.lengths.write(&mut bits));
            }
            let codes: [&HuffmanEncoder; ALPHABETS] = std::array::from_fn(|at| {
                let replaced = updates[at].as_deref().or(learners[at].replaced.as_deref());
                &replaced.unwrap_or(&builtin[at]).encoder
            });
            for_each_symbol(
                text,
                phrases,
                #[inline(always)]
                |alphabet, coded| put(codes[alphabet], coded, &mut bits),
            );
            bits.finish();
        }

        let wins = out.len() < to_beat;
        for (learner, update) in learners.iter_mut().zip(updates) {
            if wins && update.is_some() {
                learner.replaced = update;
            }
        }
        wins
    }
}

#[inline(always)]
fn put(encoder: &HuffmanEncoder, coded: Coded, bits: &mut BitWriter) {
    encoder.put(bits, coded.code);
    if coded.bits > 0 {
        bits.put(coded.extra, coded.bits);
    }
}
