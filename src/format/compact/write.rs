//! Phrases into a compact block, and the choice of when a new code is worth sending.

use super::emit::emit;
use super::learn::Tally;
use super::*;
use crate::entropy::BitWriter;

/// An alphabet's code is first reviewed after this many symbols, then after twice as many each
/// time, up to the longest wait or an eighth of those that it would be fitted to.
const FIRST_WAIT: usize = 64;
const LONGEST_WAIT: usize = 2048;
/// What has been seen since a code last changed is forgotten once it is this many symbols.
const MEMORY: usize = 96 << 10;
/// A code for all symbols takes about this many bits, so a review waits for a block with room.
const LEAST_ROOM: usize = 400;

/// One alphabet's code, and when it is next reviewed.
#[derive(Default)]
struct Learner {
    own: SetEncoder,
    is_replaced: bool,
    /// The number of symbols since the code last changed at which it is next reviewed.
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
    /// The bytes since the last look at whether a review is due, or `None` if the frame has seen none.
    unreviewed: Option<usize>,
}

impl CompactWriter {
    /// Goes back to the starting codes.
    pub(crate) fn start_frame(&mut self) {
        if self.unreviewed.take().is_some() {
            for (alphabet, learner) in self.learners.iter_mut().enumerate() {
                (learner.is_replaced, learner.review_at, learner.wait) = (false, 0, 0);
                self.seen.forget(alphabet);
            }
        }
    }

    pub(crate) fn has_learned_literals(&self) -> bool {
        self.learners[LITERALS].is_replaced
    }

    /// The codes in force.
    #[inline(always)]
    pub(crate) fn codes<'a>(&'a self, starting: &'a StartingCodes) -> Encoders<'a> {
        in_force(&self.learners, starting)
    }

    /// Replaces `out` by a payload. With `terms`, it learns from the block, and sends new codes if
    /// they pay. Those come into force only if the payload is shorter than `to_beat`, and the
    /// caller must use any payload that is.
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        starting: &StartingCodes,
        block: (&[u8], &[BytePhrase]),
        terms: Option<Terms>,
        to_beat: usize,
        out: &mut Vec<u8>,
    ) {
        let mut changes = [false; ALPHABETS];
        if let Some(terms) = terms {
            let codes = in_force(&self.learners, starting);
            let has_contexts = codes.iter().any(|set| set.has_contexts());
            // In a stream the codes seldom change, so it counts on the way and may have to start over.
            let is_tentative = terms.total && !has_contexts && terms.context_toll.is_none();
            if is_tentative {
                let tally = Some(&mut *self.seen.tally);
                write_payload([None; ALPHABETS], codes, block, tally, out);
            } else if has_contexts || terms.context_toll.is_some() {
                self.seen.add_with_contexts(block.0, block.1);
            } else {
                self.seen.add(block.0, block.1);
            }
            let unreviewed = self.unreviewed.get_or_insert(usize::MAX);
            *unreviewed = unreviewed.saturating_add(block.0.len());
            if *unreviewed >= self.learners[TOKENS].wait / 2 {
                *unreviewed = 0;
                // The symbols are taken to need a quarter of the payload. If they need more, the
                // codes are dropped below.
                let mut room = 6 * to_beat;
                for (alphabet, starting) in starting.encoders().into_iter().enumerate() {
                    changes[alphabet] = self.review(alphabet, starting, terms, &mut room);
                }
            }
            if is_tentative && !changes.contains(&true) {
                return;
            }
        }
        loop {
            let mut codes = self.codes(starting);
            let mut sets = [None; ALPHABETS];
            for alphabet in (0..ALPHABETS).filter(|&alphabet| changes[alphabet]) {
                let learner = &self.learners[alphabet];
                (sets[alphabet], codes[alphabet]) = (Some(&learner.proposal), &learner.proposed);
            }
            write_payload(sets, codes, block, None, out);
            if out.len() < to_beat || !std::mem::take(&mut changes).contains(&true) {
                break;
            }
        }
        for alphabet in (0..ALPHABETS).filter(|&alphabet| changes[alphabet]) {
            let learner = &mut self.learners[alphabet];
            std::mem::swap(&mut learner.own, &mut learner.proposed);
            (learner.is_replaced, learner.review_at) = (true, learner.wait);
            self.seen.forget(alphabet);
        }
    }

    /// Proposes a code, if it would have saved more than it costs since the code last changed.
    #[inline(always)]
    fn review(
        &mut self,
        alphabet: usize,
        starting: &SetEncoder,
        terms: Terms,
        room: &mut usize,
    ) -> bool {
        let (learner, len) = (&mut self.learners[alphabet], self.seen.len(alphabet));
        let is_due = len >= learner.review_at.max(FIRST_WAIT);
        let pays = is_due && (!terms.total || *room >= LEAST_ROOM) && {
            learner.wait = (2 * learner.wait).clamp(FIRST_WAIT, LONGEST_WAIT);
            learner.review_at = len + learner.wait.max(len / 8);
            learner.propose(&mut self.seen, (alphabet, starting), terms, room)
        };
        if len >= MEMORY && !pays {
            self.seen.forget(alphabet);
            learner.review_at = learner.wait;
        }
        pays
    }
}

impl Learner {
    #[inline(always)]
    fn propose(
        &mut self,
        seen: &mut Observations,
        (alphabet, starting): (usize, &SetEncoder),
        terms: Terms,
        room: &mut usize,
    ) -> bool {
        let spent = seen.bits(alphabet, self.in_force(starting));
        // A set of several codes takes at least as much room as four lone ones.
        let context_toll = terms.context_toll.filter(|_| *room >= 4 * LEAST_ROOM);
        if context_toll.is_none() && seen.least_bits(alphabet) >= spent {
            return false;
        }
        for context_toll in [context_toll, None] {
            let terms = Terms {
                context_toll,
                ..terms
            };
            seen.fit(alphabet, terms, &mut self.proposal);
            let description = self.proposal.description_bits();
            if description <= *room {
                self.proposed.assign(&self.proposal);
                let pays = seen.bits(alphabet, &self.proposed) + description < spent;
                *room -= if pays { description } else { 0 };
                return pays;
            }
        }
        false
    }

    #[inline(always)]
    fn in_force<'a>(&'a self, starting: &'a SetEncoder) -> &'a SetEncoder {
        if self.is_replaced {
            &self.own
        } else {
            starting
        }
    }
}

#[inline(always)]
fn in_force<'a>(learners: &'a [Learner; ALPHABETS], starting: &'a StartingCodes) -> Encoders<'a> {
    let starting = starting.encoders();
    std::array::from_fn(|alphabet| learners[alphabet].in_force(starting[alphabet]))
}

#[inline(always)]
fn write_payload(
    sets: [Option<&CodeSet>; ALPHABETS],
    codes: Encoders,
    block: (&[u8], &[BytePhrase]),
    tally: Option<&mut Tally>,
    out: &mut Vec<u8>,
) {
    out.clear();
    let mut bits = BitWriter::new(out);
    write_replacements(sets, &mut bits);
    emit(codes, block, tally, &mut bits);
    bits.finish();
}
