//! Phrases into a compact block, and the choice of when a new code is worth sending.

use super::*;
use crate::entropy::BitWriter;

/// An alphabet's code is first reviewed after this many symbols, then after twice as many each
/// time, up to the longest wait.
const FIRST_WAIT: usize = 64;
const LONGEST_WAIT: usize = 2048;
/// The symbols of an alphabet that are remembered.
const MEMORY: usize = 32 << 10;
/// A code for all symbols takes about this many bits, so a review waits for a block with room.
const LEAST_ROOM: usize = 400;

/// One alphabet's code, and when it is next reviewed.
#[derive(Default)]
struct Learner {
    own: SetEncoder,
    is_replaced: bool,
    /// Among the observed symbols: the first since the code last changed, and the next review's.
    fresh_from: usize,
    review_at: usize,
    wait: usize,
    /// What the last review made.
    proposal: CodeSet,
    proposed: SetEncoder,
}

#[derive(Default)]
pub(crate) struct CompactWriter {
    learners: [Learner; ALPHABETS],
    seen: Observations,
}

impl CompactWriter {
    /// Goes back to the starting codes.
    pub(crate) fn start_frame(&mut self) {
        self.seen.clear();
        for learner in &mut self.learners {
            (learner.is_replaced, learner.fresh_from) = (false, 0);
            (learner.review_at, learner.wait) = (0, 0);
        }
    }

    pub(crate) fn has_learned_literals(&self) -> bool {
        self.learners[LITERALS].is_replaced
    }

    /// The codes in force.
    #[inline(always)]
    pub(crate) fn codes<'a>(&'a self, starting: &'a StartingCodes) -> Encoders<'a> {
        let starting = starting.encoders();
        std::array::from_fn(|alphabet| match &self.learners[alphabet] {
            learner if learner.is_replaced => &learner.own,
            _ => starting[alphabet],
        })
    }

    /// Replaces `out` by a payload. With `terms`, it learns from the block, and sends new codes if
    /// they pay. Those come into force only if the payload is shorter than `to_beat`, and the
    /// caller must use any payload that is.
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        starting: &StartingCodes,
        (text, phrases): (&[u8], &[BytePhrase]),
        terms: Option<Terms>,
        to_beat: usize,
        out: &mut Vec<u8>,
    ) {
        let mut changes = [false; ALPHABETS];
        if let Some(terms) = terms {
            self.seen.add(text, phrases);
            // The symbols are taken to need a quarter of the payload. If they need more, the codes
            // are dropped below.
            let mut room = 6 * to_beat;
            for (alphabet, starting) in starting.encoders().into_iter().enumerate() {
                changes[alphabet] = self.review(alphabet, starting, terms, &mut room);
            }
        }
        loop {
            let mut codes = self.codes(starting);
            let mut sets = [None; ALPHABETS];
            for alphabet in (0..ALPHABETS).filter(|&alphabet| changes[alphabet]) {
                let learner = &self.learners[alphabet];
                (sets[alphabet], codes[alphabet]) = (Some(&learner.proposal), &learner.proposed);
            }
            out.clear();
            let mut bits = BitWriter::new(out);
            write_replacements(sets, &mut bits);
            let mut emitter = Emitter { codes, bits };
            deal_symbols(text, phrases, &mut emitter);
            emitter.bits.finish();
            if out.len() < to_beat || !std::mem::take(&mut changes).contains(&true) {
                break;
            }
        }
        for alphabet in (0..ALPHABETS).filter(|&alphabet| changes[alphabet]) {
            let learner = &mut self.learners[alphabet];
            std::mem::swap(&mut learner.own, &mut learner.proposed);
            learner.is_replaced = true;
            learner.fresh_from = self.seen.pairs[alphabet].len();
        }
    }

    /// Proposes a code, if it would have saved more than it costs since the code last changed.
    fn review(
        &mut self,
        alphabet: usize,
        starting: &SetEncoder,
        terms: Terms,
        room: &mut usize,
    ) -> bool {
        let (learner, pairs) = (&mut self.learners[alphabet], &mut self.seen.pairs[alphabet]);
        if pairs.len() > MEMORY + LONGEST_WAIT {
            let forgotten = pairs.drain(..pairs.len() - MEMORY).len();
            learner.fresh_from = learner.fresh_from.saturating_sub(forgotten);
            learner.review_at = learner.review_at.saturating_sub(forgotten);
        }
        let (len, from) = (pairs.len(), learner.fresh_from);
        if len < learner.review_at.max(FIRST_WAIT) || terms.total && *room < LEAST_ROOM {
            return false;
        }
        learner.wait = (2 * learner.wait).clamp(FIRST_WAIT, LONGEST_WAIT);
        learner.review_at = len + learner.wait;
        let current = if learner.is_replaced {
            &learner.own
        } else {
            starting
        };
        let spent = self.seen.bits(alphabet, from, current);
        // A set of several codes takes at least as much room as four lone ones.
        let context_toll = terms.context_toll.filter(|_| *room >= 4 * LEAST_ROOM);
        if context_toll.is_none() && self.seen.least_bits(alphabet, from) >= spent {
            return false;
        }
        for context_toll in [context_toll, None] {
            let terms = Terms {
                context_toll,
                ..terms
            };
            (self.seen).fit(alphabet, from, terms, &mut learner.proposal);
            let description = learner.proposal.description_bits();
            if description <= *room {
                learner.proposed.assign(&learner.proposal);
                let pays = self.seen.bits(alphabet, from, &learner.proposed) + description < spent;
                *room -= if pays { description } else { 0 };
                return pays;
            }
        }
        false
    }
}

struct Emitter<'a> {
    codes: Encoders<'a>,
    bits: BitWriter<'a>,
}

impl SymbolSink for Emitter<'_> {
    #[inline(always)]
    fn symbol(&mut self, alphabet: usize, context: u8, coded: Coded) {
        let (code, len) = self.codes[alphabet].row(context).code(coded.code);
        if coded.bits <= u32::BITS {
            self.bits.put(code | coded.extra << len, len + coded.bits);
        } else {
            self.bits.put(code, len);
            self.bits.put(coded.extra, coded.bits);
        }
    }

    #[inline(always)]
    fn literals(&mut self, mut before: u8, run: &[u8]) {
        // Four codes fit one word.
        let (set, (groups, rest)) = (self.codes[LITERALS], run.as_chunks::<4>());
        let mut join = |group: &[u8]| {
            group.iter().fold((0, 0), |(joined, bits), &byte| {
                let (code, len) = set.row(std::mem::replace(&mut before, byte)).code(byte);
                (joined | code << bits, bits + len)
            })
        };
        for group in groups {
            let (joined, bits) = join(group);
            self.bits.put(joined, bits);
        }
        let (joined, bits) = join(rest);
        self.bits.put(joined, bits);
    }
}
