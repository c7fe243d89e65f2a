//! Finds where each part of a block lies in the reference, allowing for bytes that differ.
//!
//! A copy is followed until some other source fits the next bytes clearly better. The stretch
//! between is then shared out among the two copies and literals.

use std::ops::Range;

use crate::base::compare::common_prefix;
use crate::base::memory;
use crate::plan::kernel::total_len;
use crate::plan::rows::word;
use crate::plan::{Block, ReferenceIndex};

/// Sources are compared over this many bytes.
const HORIZON: usize = 64;
/// Of those, a copy has so many right. With a good fit no other source is sought.
const LEAST_FIT: usize = 44;
const GOOD_FIT: usize = 52;
/// Another source must have this many more right: addresses that agree by chance make up less.
const MARGIN: usize = 10;
/// Fewer literals do not pay for ending a copy and taking it up again.
const SHORTEST_GAP: usize = 12;

/// Bytes of the block that mostly equal those of the reference `lead` further on.
#[derive(Clone, Copy)]
pub(super) struct Inexact {
    pub(super) start: usize,
    pub(super) end: usize,
    lead: isize,
}

impl Inexact {
    pub(super) fn source(&self) -> Range<usize> {
        self.start.wrapping_add_signed(self.lead)..self.end.wrapping_add_signed(self.lead)
    }
}

struct Texts<'a> {
    old: &'a [u8],
    new: &'a [u8],
}

impl Texts<'_> {
    #[inline(always)]
    fn source(&self, lead: isize, at: usize) -> &[u8] {
        self.old
            .get(at.wrapping_add_signed(lead)..)
            .unwrap_or_default()
    }

    /// How many of the next bytes equal their source.
    #[inline(always)]
    fn fit(&self, lead: isize, at: usize) -> usize {
        match (
            self.new[at..].first_chunk::<HORIZON>(),
            self.source(lead, at).first_chunk::<HORIZON>(),
        ) {
            (Some(new), Some(old)) => new
                .iter()
                .zip(old)
                .map(|(a, b)| u8::from(a == b))
                .sum::<u8>()
                .into(),
            _ => 0,
        }
    }

    /// What copying one byte saves over a literal. A byte that differs is often a moved address.
    #[inline(always)]
    fn gain(&self, lead: isize, at: usize) -> i64 {
        match self.source(lead, at).first() {
            Some(&byte) if byte == self.new[at] => 2,
            Some(_) => -1,
            // More than any block can make up for.
            None => -(1 << 32),
        }
    }

    /// Where in `gap` the copy before it had best end, and the one after it start.
    #[inline(always)]
    fn share(&self, gap: Range<usize>, before: isize, after: isize) -> (usize, usize) {
        let (mut ahead, mut behind) = (0, 0);
        let (mut end, mut best) = ((0, gap.start), (0, gap.start, gap.start));
        for at in gap {
            ahead += self.gain(before, at);
            behind -= self.gain(after, at);
            end = end.max((ahead, at + 1));
            best = best.max((end.0 + behind, end.1, at + 1));
        }
        (best.1, best.2)
    }
}

/// Whether many samples of the block's kernel lie in copies whose edits are too dense for the scan.
pub(super) fn abound(block: Block, index: &ReferenceIndex) -> bool {
    const SAMPLES: u64 = 256;
    let texts = Texts {
        old: block.history.reference(),
        new: block.content(),
    };
    let (origin, stride) = (
        block.plan.range.start,
        total_len(&block.plan.kernel) / SAMPLES + 1,
    );
    let kernel = block.plan.kernel.iter().flat_map(|stretch| {
        (stretch.start.next_multiple_of(stride)..stretch.end).step_by(stride as usize)
    });
    let is_inexact = |&position: &u64| {
        let at = (position - origin) as usize;
        at + HORIZON <= texts.new.len() && {
            let offsets = index.offsets(word(texts.new, at), position);
            let leads = offsets.map(|offset| origin.wrapping_sub(offset) as isize);
            leads
                .map(|lead| (texts.fit(lead, at), lead))
                .max()
                .is_some_and(|(fit, lead)| {
                    // An insertion would leave the end different.
                    let last = at + HORIZON - 4;
                    (3 * HORIZON / 4..HORIZON).contains(&fit)
                        && texts.source(lead, last)[..4] == texts.new[last..][..4]
                })
        }
    };
    kernel.filter(is_inexact).count() as u64 >= SAMPLES / 12
}

#[inline(always)]
pub(super) fn find(block: Block, index: &ReferenceIndex) -> Vec<Inexact> {
    let texts = Texts {
        old: block.history.reference(),
        new: block.content(),
    };
    let origin = block.plan.range.start;
    let lead_of = |offset: u64| origin.wrapping_sub(offset) as isize;
    let nowhere = texts.old.len() as isize;
    let (mut copies, mut repeats) = (Vec::new(), &block.plan.repeats[..]);
    // The open copy is sure up to its end.
    let mut open = Inexact {
        start: 0,
        end: 0,
        lead: nowhere,
    };
    let mut close = |open: &mut Inexact, at: usize, lead: Option<isize>| {
        let lead = lead.unwrap_or(open.lead);
        let (end, start) = texts.share(open.end..at, open.lead, lead);
        if lead == open.lead && start - end < SHORTEST_GAP {
            open.end = at;
            return;
        }
        open.end = end;
        if open.start < open.end {
            memory::append(&mut copies, &[*open]);
        }
        *open = Inexact {
            start,
            end: at,
            lead,
        };
    };
    let (mut at, mut fitted) = (0, 0);
    loop {
        let run = common_prefix(block.cpu, &texts.new[at..], texts.source(open.lead, at));
        at += run;
        if run >= HORIZON {
            // It may be back after a stretch that it does not fit.
            close(&mut open, at - run, None);
            (open.end, fitted) = (at, at);
        }
        if at + HORIZON > texts.new.len() {
            break;
        }
        let own = texts.fit(open.lead, at);
        if own >= LEAST_FIT {
            if at - fitted > HORIZON / 2 {
                close(&mut open, at, None);
            }
            fitted = at;
        }
        if own < GOOD_FIT {
            let position = origin + at as u64;
            repeats = &repeats[repeats
                .iter()
                .take_while(|repeat| repeat.end <= position)
                .count()..];
            let scanned = repeats.first().filter(|repeat| repeat.start <= position);
            let offsets = index.offsets(word(texts.new, at), position);
            let leads = offsets
                .chain(scanned.map(|repeat| repeat.offset))
                .map(lead_of);
            // Of equal fits, the nearest is the cheapest to name and the likeliest to go on.
            let rank = |lead: isize| {
                (
                    texts.fit(lead, at),
                    usize::MAX - lead.abs_diff(open.lead),
                    lead,
                )
            };
            if let Some((fit, _, lead)) = leads.map(rank).max()
                && fit >= LEAST_FIT.max(own + MARGIN)
            {
                close(&mut open, at, Some(lead));
                fitted = at;
                continue;
            }
        }
        // New text is crossed ever faster. What is missed of the next copy is found backwards.
        at = texts.new.len().min(at + 1 + (at - fitted) / 512);
    }
    close(&mut open, texts.new.len(), Some(nowhere + 1));
    copies
}
