//! The choice of levels 1 and 2, with no branch but for long matches.
//!
//! Vector code gives each match a limit: it is worth taking if the phrase before it ends before
//! that. Past the limit too little of it is left, or one of the next matches starts as early and
//! is better. What remains to do in order is one comparison a match.

use std::hint::select_unpredictable as pick;

use super::listing::{List, TILE};
use super::matches::{Matches, log2};
use crate::arch::{Cpu, specialize};
use crate::parse::fast::state::Parse;
use crate::window::BytePhrase;

/// How many of the matches after it can take one's place. More gain nothing.
const RIVALS: usize = 3;
const NEVER: i32 = i32::MIN;

#[derive(bytemuck::Zeroable)]
#[repr(C, align(32))]
pub(super) struct QuickChoice {
    /// How far a match gets for its price, in bits: a few for each byte, less those of the offset.
    scores: List<i32>,
    limits: List<i32>,
    /// The limits of the open matches.
    open_limits: List<i32>,
    taken: List<u16>,
    phrases: [BytePhrase; TILE],
}

impl QuickChoice {
    /// With `DIGITS` it allows for digits, which are cheap as literals.
    pub(super) fn choose<const DIGITS: bool>(&mut self, matches: &mut Matches, parse: &mut Parse) {
        let cpu = parse.block.cpu;
        specialize!(cpu, || self.set_limits::<DIGITS>(matches));
        let taken = specialize!(cpu, |cpu| self.take(cpu, matches, parse));
        specialize!(cpu, || self.emit(matches, taken, parse));
    }

    #[inline(always)]
    fn set_limits<const DIGITS: bool>(&mut self, matches: &Matches) {
        let byte_bits = if DIGITS { 3 } else { 4 };
        for i in 0..matches.padded_len() {
            let (end, price) = (matches.ends[i], log2(matches.offsets[i] as i32));
            self.scores[i] = pick(matches.open[i] != 0, i32::MAX, byte_bits * end - price);
            self.limits[i] = end + 1 - matches.least[i];
        }
        self.scores[matches.len()..][..RIVALS].fill(NEVER);
        for i in 0..matches.padded_len() {
            // A better match is worth one more literal, or two if they are digits.
            let slack = 1 + (i32::from_le_bytes(matches.digits[i]) & i32::from(DIGITS));
            let mut limit = self.limits[i];
            for later in 0..RIVALS {
                let is_better = self.scores[i + 1 + later] > self.scores[i];
                limit = limit.min(pick(
                    is_better,
                    matches.starts[i + 1 + later] - slack,
                    i32::MAX,
                ));
            }
            self.limits[i] = pick(matches.starts[i] < limit, limit, NEVER);
            self.open_limits[i] = pick(matches.open[i] != 0, self.limits[i], NEVER);
        }
    }

    /// Lists the matches that are taken, and returns their number.
    #[inline(always)]
    fn take(&mut self, cpu: Cpu, matches: &mut Matches, parse: &Parse) -> usize {
        let (mut count, mut covered) = (0, parse.anchor as i32 - matches.origin);
        for index in 0..matches.len() {
            if covered < self.open_limits[index] {
                matches.close(cpu, parse.text, index);
            }
            let is_taken = covered < self.limits[index];
            self.taken[count % TILE] = index as u16;
            count += usize::from(is_taken);
            covered = pick(is_taken, matches.ends[index], covered);
        }
        count
    }

    #[inline(always)]
    fn emit(&mut self, matches: &Matches, taken: usize, parse: &mut Parse) {
        let mut anchor = parse.anchor as i32 - matches.origin;
        for (&index, phrase) in self.taken[..taken].iter().zip(&mut self.phrases) {
            let index = usize::from(index) % TILE;
            let gap = matches.starts[index] - anchor;
            // Not `max`, which the compiler would turn into a branch.
            let literals = (gap & !(gap >> 31)) as u32;
            *phrase = BytePhrase {
                literals,
                length: (matches.ends[index] - anchor) as u32 - literals,
                offset: matches.offsets[index].into(),
            };
            anchor = matches.ends[index];
        }
        parse.phrases.extend_from_slice(&self.phrases[..taken]);
        parse.anchor = (matches.origin + anchor) as usize;
    }
}
