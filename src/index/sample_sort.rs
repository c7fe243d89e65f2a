//! Sorts the samples by their suffixes (`th:sss-lex-sort` in the paper).
//!
//! A sample's *piece* runs to the end of the next sample's head. No piece is a prefix of another,
//! but for the last, so the suffixes are in the order of the strings of their pieces' ranks.
//!
//! A sample whose head occurs once is in no repeated string, and is left out. The piece before it
//! occurs once too, so no comparison reaches the gap.

use std::collections::HashMap;

use super::landmarks::Landmarks;
use super::position::Position;
use super::suffix_sort::sort_names;
use crate::memory;
use crate::text::packed::Text;

/// How many samples ahead memory is prefetched.
const AHEAD: usize = 16;

pub(super) struct SampleOrder<P> {
    /// The rank of each sample, or `NONE` for one that is left out.
    pub(super) ranks: Vec<P>,
    /// The text position at each rank.
    pub(super) positions: Vec<P>,
    /// Each rank's LCP with the one before.
    pub(super) lcp: Vec<P>,
}

/// `firsts` has, for each sample, the index of the first one with the same head.
pub(super) fn sort_samples<P: Position>(
    text: &Text,
    marks: &Landmarks<P>,
    firsts: &[P],
) -> SampleOrder<P> {
    let samples = &marks.samples[..];
    let mut repeated = vec![false; samples.len()];
    for (index, first) in firsts
        .iter()
        .enumerate()
        .filter(|(index, first)| first.get() != *index)
    {
        (repeated[index], repeated[first.get()]) = (true, true);
    }
    let kept: Vec<P> = (0..samples.len())
        .filter(|&index| repeated[index])
        .map(P::new)
        .collect();

    let (mut ranks, examples) = name_pieces(samples, firsts, &kept);
    let rank_of_name = rank_pieces(text, marks, &examples);
    let names = kept
        .iter()
        .map(|index| rank_of_name[ranks[index.get()].get()]);
    let mut positions = sort_names(names.collect(), examples.len());
    for (rank, entry) in positions.iter_mut().enumerate() {
        let index = kept[entry.get()].get();
        ranks[index] = P::new(rank);
        *entry = samples[index];
    }

    // As in Kasai's algorithm: the samples after two that agree past their pieces agree too.
    let mut lcp = memory::zeroed(kept.len());
    let mut agree_until = 0;
    for (done, index) in kept.iter().enumerate() {
        if let Some(later) = kept.get(done + AHEAD) {
            crate::cpu::prefetch(&positions, ranks[later.get()].get().wrapping_sub(1));
        }
        let (at, rank) = (samples[index.get()].get(), ranks[index.get()].get());
        let Some(before) = rank.checked_sub(1) else {
            continue;
        };
        let known = if at + 2 * marks.tau <= agree_until {
            agree_until - at
        } else {
            0
        };
        let common =
            known + text.common_prefix(positions[before].get() + known, at + known, usize::MAX);
        lcp[rank] = P::new(common);
        agree_until = at + common;
    }
    SampleOrder {
        ranks,
        positions,
        lcp,
    }
}

/// Numbers the distinct pieces of the `kept` samples. Returns each sample's number, or `NONE`,
/// and a sample for each number.
fn name_pieces<P: Position>(samples: &[P], firsts: &[P], kept: &[P]) -> (Vec<P>, Vec<P>) {
    // Two heads and their distance fix a piece: they overlap, or a run joins them.
    let piece = |index: usize| match samples.get(index + 1) {
        Some(next) => [
            firsts[index],
            firsts[index + 1],
            P::new(next.get() - samples[index].get()),
        ],
        None => [P::NONE; 3],
    };
    let mut names = vec![P::NONE; samples.len()];
    let mut examples = Vec::new();
    // Most pieces are the same as at their head's first occurrence. The others go here.
    let mut variants = HashMap::new();
    for index in kept.iter().map(|index| index.get()) {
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
fn rank_pieces<P: Position>(text: &Text, marks: &Landmarks<P>, examples: &[P]) -> Vec<P> {
    let keyed = |(name, index): (usize, &P)| {
        let at = marks.samples[index.get()];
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
