//! How far an alignment reaches, and on which diagonal it goes on after an insertion or deletion.

use super::rivals::{Lag, Rivals};
use crate::transform::dna::format::{BaseWindow, Diagonal};
use crate::transform::dna::text::{Bases, WORD, differences};

/// What a matching base saves and a substitution costs, in bits.
pub(super) const MATCH_GAIN: i64 = 2;
pub(super) const MISMATCH_LOSS: i64 = 5;
/// An alignment ends at its best point once it has lost this much since.
pub(super) const GIVE_UP: i64 = 32;
/// Unrelated words differ in so few bases about once in 100,000 tries.
const SIMILAR: u32 = 12;

/// The best start for an alignment that holds `position`, and whether it is outdone before that.
#[inline(always)]
pub(super) fn reach_back(
    bases: &Bases,
    rivals: &Rivals,
    diagonal: Diagonal,
    position: u64,
    limit: u64,
) -> (u64, bool) {
    let (mut word_end, mut until, mut loss, mut best) = (position, position, 0, position);
    let mut lag = Lag::default();
    while word_end > limit && !lag.is_outdone() {
        let len = (word_end - limit).min(WORD);
        let mut mismatches = diagonal.mismatches(bases, word_end - len) << (2 * (WORD - len));
        rivals.compare(&mut lag, word_end - len, mismatches);
        while mismatches != 0 {
            let start = word_end - u64::from(mismatches.leading_zeros() / 2);
            mismatches ^= 1 << mismatches.ilog2();
            loss -= MATCH_GAIN * (until - start) as i64;
            if loss <= 0 {
                (loss, best) = (0, start);
            }
            loss += MISMATCH_LOSS;
            if loss > GIVE_UP {
                return (best, lag.is_outdone());
            }
            until = start - 1;
        }
        word_end -= len;
    }
    let reaches_on = loss <= MATCH_GAIN * (until - word_end) as i64;
    (if reaches_on { word_end } else { best }, lag.is_outdone())
}

/// The first place at which a neighbouring diagonal gives a similar word: that diagonal, and
/// the middle of the word. It lies before `end`, and at most `max_shift` away.
#[inline(always)]
pub(super) fn probe(
    window: &BaseWindow,
    (max_shift, end): (i64, u64),
    diagonal: Diagonal,
    places: impl Iterator<Item = u64>,
) -> Option<(Diagonal, u64)> {
    let bases = &window.bases;
    let valid = diagonal.positions(window.floor());
    let margin = max_shift as u64;
    for place in places {
        let inside = place >= valid.start + margin && place + WORD + margin <= valid.end.min(end);
        if !inside || diagonal.shifted(max_shift).is_none() {
            break;
        }
        // Shifting the diagonal is sliding along its bases, so two words serve 32 shifts.
        let (own, mut best) = (bases.word(place), u32::MAX);
        for first in (0..=2 * margin).step_by(WORD as usize) {
            let from = place - margin + first;
            let mut source = diagonal.word(bases, from);
            let mut ahead = if from + WORD < valid.end {
                diagonal.word(bases, from + WORD)
            } else {
                0
            };
            for slide in first..(first + WORD).min(2 * margin + 1) {
                best = best.min(differences(own, source).count_ones() << 16 | slide as u32);
                source = source >> 2 | ahead << 62;
                ahead >>= 2;
            }
        }
        if best >> 16 <= SIMILAR {
            let slide = i64::from(best as u16) - max_shift;
            let shift = if diagonal.is_reverse() { -slide } else { slide };
            return Some((diagonal.shifted(shift)?, place + WORD / 2));
        }
    }
    None
}
