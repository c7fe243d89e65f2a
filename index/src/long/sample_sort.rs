//! Sorts the samples by their suffixes (`th:sss-lex-sort` in the paper).
//!
//! A sample's *piece* runs to the end of the next sample's head. No piece is a prefix of another,
//! but for the last, so the suffixes are in the order of the strings of their pieces' ranks.
//!
//! A sample whose head occurs once is in no repeated string, and is left out. The piece before it
//! occurs once too, so no comparison reaches the gap.

use std::collections::HashMap;

use super::suffix_sort::suffix_array;
use crate::position::Position;
use crate::text::packed::Text;
use crate::text::sync_set::SyncSet;
use lpfz_base::arch::prefetch;
use lpfz_base::memory;

/// How many samples ahead memory is prefetched.
const AHEAD: usize = 16;

pub(crate) struct SampleOrder<P> {
    /// The rank of each sample, or `NONE` for one that is left out.
    pub(crate) ranks: Vec<P>,
    /// The text position at each rank.
    pub(crate) positions: Vec<P>,
    /// Each rank's LCP with the one before.
    pub(crate) lcp: Vec<P>,
}

/// `firsts` has, for each sample, the index of the first one with the same head.
pub(crate) fn sort_samples<P: Position>(
    text: &Text,
    set: &SyncSet<P>,
    firsts: &[P],
) -> SampleOrder<P> {
    let samples = &set.samples[..];
    let mut repeated = vec![false; samples.len()];
    for (index, first) in firsts
        .iter()
        .enumerate()
        .filter(|(index, first)| first.get() != *index)
    {
        (repeated[index], repeated[first.get()]) = (true, true);
    }
    let kept = || (0..samples.len()).filter(|&index| repeated[index]);
    let count = kept().count();

    let (mut ranks, examples) = name_pieces(samples, firsts, kept());
    let rank_of_name = rank_pieces(text, set, &examples);
    let mut names = memory::with_capacity(count);
    names.extend(kept().map(|index| rank_of_name[ranks[index].get()]));
    let mut positions: Vec<P> = suffix_array(&names, examples.len());
    drop(names);

    // A kept sample's position, its rank, and the position at the rank before: one cache miss.
    let mut links = memory::with_capacity(count);
    links.extend(kept().map(|index| [samples[index], P::NONE, P::NONE]));
    let mut before = P::NONE;
    for rank in 0..count {
        if let Some(later) = positions.get(rank + AHEAD) {
            prefetch(&links, later.get());
        }
        let link = &mut links[positions[rank].get()];
        *link = [link[0], P::new(rank), before];
        (positions[rank], before) = (link[0], link[0]);
    }
    for (index, link) in kept().zip(&links) {
        ranks[index] = link[1];
    }
    let lcp = lcp_of_links(text, &links, 2 * set.tau);
    SampleOrder {
        ranks,
        positions,
        lcp,
    }
}

/// As in Kasai's algorithm: where two suffixes agree past a later sample's `head`, that sample
/// agrees as far with the one before it in rank.
fn lcp_of_links<P: Position>(text: &Text, links: &[[P; 3]], head: usize) -> Vec<P> {
    let mut lcp = memory::zeroed(links.len());
    let (mut agree_until, mut last_shift) = (0, 0);
    for (done, &[at, rank, before]) in links.iter().enumerate() {
        if let Some([_, rank, _]) = links.get(done + AHEAD) {
            prefetch(&lcp, rank.get());
        }
        if before == P::NONE {
            continue;
        }
        let (at, before) = (at.get(), before.get());
        let known = if at + head <= agree_until {
            agree_until - at
        } else {
            0
        };
        // At the same shift as the last pair, the match ends where theirs did.
        let shift = at.wrapping_sub(before);
        if known == 0 || shift != last_shift {
            agree_until = at + known + text.common_prefix(before + known, at + known, usize::MAX);
        }
        lcp[rank.get()] = P::new(agree_until - at);
        last_shift = shift;
    }
    lcp
}

/// Numbers the distinct pieces of the `kept` samples. Returns each sample's number, or `NONE`,
/// and a sample for each number.
fn name_pieces<P: Position>(
    samples: &[P],
    firsts: &[P],
    kept: impl Iterator<Item = usize>,
) -> (Vec<P>, Vec<P>) {
    // Two heads and their distance fix a piece: they overlap, or a run joins them.
    let piece = |index: usize| match samples.get(index + 1) {
        Some(next) => [
            firsts[index],
            firsts[index + 1],
            P::new(next.get() - samples[index].get()),
        ],
        None => [P::NONE; 3],
    };
    let mut names = memory::with_capacity(samples.len());
    names.resize(samples.len(), P::NONE);
    let mut examples = Vec::new();
    // Most pieces are the same as at their head's first occurrence. The others go here.
    let mut variants = HashMap::new();
    for index in kept {
        let first = firsts[index].get();
        let mut new_name = || {
            examples.push(P::new(index));
            P::new(examples.len() - 1)
        };
        names[index] = if first == index {
            new_name()
        } else if piece(first) == piece(index) {
            names[first]
        } else {
            *variants.entry(piece(index)).or_insert_with(new_name)
        };
    }
    (names, examples)
}

/// The rank of each of the distinct pieces at the samples `examples`.
fn rank_pieces<P: Position>(text: &Text, set: &SyncSet<P>, examples: &[P]) -> Vec<P> {
    let keyed = |(name, index): (usize, &P)| {
        let at = set.samples[index.get()];
        (text.word(at.get()) >> 8, at, P::new(name))
    };
    let mut pieces: Vec<_> = examples.iter().enumerate().map(keyed).collect();
    // Distinct pieces differ before either ends, so whole suffixes can be compared.
    pieces.sort_unstable_by(|a, b| match a.0.cmp(&b.0) {
        std::cmp::Ordering::Equal if a.1 != b.1 => text.compare(a.1.get(), b.1.get(), usize::MAX),
        order => order,
    });
    let mut ranks = vec![P::NONE; examples.len()];
    for (rank, (_, _, name)) in pieces.into_iter().enumerate() {
        ranks[name.get()] = P::new(rank);
    }
    ranks
}
