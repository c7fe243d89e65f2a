//! The choice of levels 3 and 4: for each phrase, all the matches that start near it are weighed
//! against each other and against the last two offsets.
//!
//! The weights are a rule of thumb. Unlike the optimal parse it knows nothing of what codes cost.

use std::hint::select_unpredictable as pick;
use std::ops::Range;

use super::listing::vector;
use super::matches::{Matches, match_end};
use crate::arch::{Cpu, equal_bytes, specialize};
use crate::parse::fast::state::Parse;

/// What a match gains for each byte, and pays for each literal before it and each bit of its
/// offset. A byte counts under three bits, since the next match would often have covered it.
const PER_BYTE: i32 = 8;
const PER_LITERAL: i32 = 6;
const PER_BIT: i32 = 3;
/// Matches compete if they start within this many bytes. Otherwise the earlier goes first.
const PATIENCE: i32 = 2;
/// Matches are in the order of their samples, so one that starts this late ends the search.
const HORIZON: i32 = 5;

#[derive(Clone, Copy)]
struct Best {
    start: i32,
    end: i32,
    offset: u32,
    worth: i32,
}

impl Best {
    const NONE: Self = Self {
        start: i32::MAX - HORIZON,
        end: 0,
        offset: 0,
        worth: 0,
    };

    #[inline(always)]
    fn consider(&mut self, Range { start, end }: Range<i32>, offset: u32, price: i32, least: i32) {
        let worth = PER_BYTE * (end - start) - PER_LITERAL * start - PER_BIT * price;
        let is_better = (start + PATIENCE < self.start)
            | (start <= self.start + PATIENCE) & (worth > self.worth);
        let pays = end >= start + least;
        let taken = pays & is_better;
        *self = Self {
            start: pick(taken, start, self.start),
            end: pick(taken, end, self.end),
            offset: pick(taken, offset, self.offset),
            worth: pick(taken, worth, self.worth),
        };
    }
}

pub(super) fn choose(matches: &mut Matches, parse: &mut Parse) {
    specialize!(parse.block.cpu, |cpu| {
        let mut first = 0;
        loop {
            let anchor = parse.anchor as i32 - matches.origin;
            // Less than four bytes are left of these.
            while first < matches.len() && matches.ends[first] < anchor + 4 {
                first += 1;
            }
            if first == matches.len() {
                return;
            }
            match best_from(cpu, matches, first, parse) {
                Best { offset: 0, .. } => return,
                best => {
                    let (start, length) = (matches.origin + best.start, best.end - best.start);
                    parse.push(start as usize, length as usize, best.offset.into());
                }
            }
        }
    });
}

#[inline(always)]
fn best_from(cpu: Cpu, matches: &mut Matches, first: usize, parse: &Parse) -> Best {
    let (text, anchor) = (parse.text, parse.anchor as i32 - matches.origin);
    let reps = parse.reps.map(|offset| offset as u32);
    let (mut best, mut index) = (Best::NONE, first);
    while index < matches.len() && matches.starts[index] <= best.start + HORIZON {
        if matches.open[index] != 0 {
            matches.close(cpu, text, index);
        }
        let (gap, offset) = (matches.starts[index] - anchor, matches.offsets[index]);
        let is_repeat = (offset == reps[0]) | (offset == reps[1]);
        let price = pick(is_repeat, 1, 34 - offset.leading_zeros() as i32);
        // Not `max`, which the compiler would turn into a branch.
        let start = anchor + (gap & !(gap >> 31));
        let least = pick(is_repeat, 2, matches.least[index]);
        best.consider(start..matches.ends[index], offset, price, least);
        index += 1;
    }
    for (offset, price) in reps.into_iter().zip([0, 2]) {
        let (before, length) = first_run(equal_at(cpu, text, parse.anchor, offset as usize));
        let mut end = before + length;
        if end == 32 && length > 0 {
            end = (match_end(cpu, text, parse.anchor + 32, offset as usize) - parse.anchor) as u32;
        }
        best.consider(
            anchor + before as i32..anchor + end as i32,
            offset,
            price,
            2,
        );
    }
    best
}

/// The set of the 32 bytes from `at` that equal those `offset` before them. It is empty near the
/// ends of the text.
#[inline(always)]
fn equal_at(cpu: Cpu, text: &[u8], at: usize, offset: usize) -> u64 {
    match (vector(text, at), vector(text, at.wrapping_sub(offset))) {
        (Some(here), Some(source)) => equal_bytes(cpu, here, source).to_set().into(),
        _ => 0,
    }
}

/// The start and the length of the first three or more members in a row; 32 and 0 for none.
#[inline(always)]
fn first_run(set: u64) -> (u32, u32) {
    let start = ((set & set >> 1 & set >> 2) as u32).trailing_zeros();
    (start, (set >> start).trailing_ones())
}
