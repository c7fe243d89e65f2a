//! Random phrases, and their tokens and codes.

use super::dice::Dice;
use super::output::{BitList, put_scaled};
use crate::phrase::{History, RecentOffsets};

#[derive(Clone, Copy)]
pub struct Phrase {
    pub literals: usize,
    pub length: usize,
    pub offset: usize,
}

/// Appends `size` random bytes to the history. Returns their phrases, after which the rest are
/// literals.
pub fn invent(dice: &mut Dice, history: &mut History, size: usize, alphabet: &[u8]) -> Vec<Phrase> {
    let end = history.content.len() + size;
    let most_literals = dice.pick(&[0, 2, 6, 30, 400, size / 4]);
    let most_length = dice.pick(&[4, 14, 40, 40, 400, size]);
    let mut phrases: Vec<Phrase> = Vec::new();
    let mut literals = 0;
    while history.room(end) > 0 {
        let count = dice.up_to(most_literals).min(history.room(end) as usize);
        history
            .content
            .extend((0..count).map(|_| dice.pick(alphabet)));
        literals += count;
        let offset = choose_offset(dice, history, &phrases);
        let reach = reach(history, history.content.len(), offset);
        let length = (2 + dice.up_to(most_length))
            .min(history.room(end) as usize)
            .min(reach);
        if length >= 2 {
            note_match(dice, history, offset, length);
            history
                .copy(offset as u64, length as u64)
                .expect("it is in reach");
            phrases.push(Phrase {
                literals,
                length,
                offset,
            });
            literals = 0;
        } else if history.room(end) > 0 {
            history.content.push(dice.pick(alphabet));
            literals += 1;
        }
    }
    phrases
}

fn choose_offset(dice: &mut Dice, history: &History, phrases: &[Phrase]) -> usize {
    let content = history.content.len();
    let farthest = history.window.min(content as u64) as usize;
    let offset = match dice.below(8) {
        0..3 => match phrases.len().checked_sub(1 + dice.below(3)) {
            Some(index) => phrases[index].offset,
            None => dice.pick(&RecentOffsets::START.0) as usize,
        },
        3 => content + dice.up_to(history.reference.len()),
        _ => dice.up_to(farthest),
    };
    offset.max(1)
}

/// How many bytes can be copied from `offset` back, at `position` in the content.
pub fn reach(history: &History, position: usize, offset: usize) -> usize {
    if offset > position + history.reference.len() {
        0
    } else if offset as u64 <= history.window {
        usize::MAX
    } else {
        offset.saturating_sub(position)
    }
}

fn note_match(dice: &mut Dice, history: &History, offset: usize, length: usize) {
    let in_reference = offset.saturating_sub(history.content.len());
    let far = offset as u64 > history.window;
    dice.note(offset < length, "overlapping-match");
    dice.note(offset as u64 == history.window, "offset-equals-window");
    dice.note(
        in_reference > 0 && in_reference == history.reference.len(),
        "start-of-reference",
    );
    dice.note(
        in_reference > 0 && in_reference < length,
        "match-leaves-reference",
    );
    dice.note(
        far && in_reference == length,
        "far-match-to-end-of-reference",
    );
}

/// Phrases for given bytes, from repeats at short offsets and at a few into `earlier`.
pub fn find(earlier: &[u8], bytes: &[u8]) -> Vec<Phrase> {
    let mut phrases = Vec::new();
    let (mut at, mut literals) = (earlier.len(), 0);
    let bytes = [earlier, bytes].concat();
    while at < bytes.len() {
        let starts = (0..earlier.len().min(8)).map(|start| at - start);
        let length = |offset| {
            (at..bytes.len())
                .take_while(|&p| bytes[p] == bytes[p - offset])
                .count()
        };
        match (1..=at.min(8))
            .chain(starts)
            .map(|offset| (length(offset), offset))
            .max()
        {
            Some((length @ 2.., offset)) => {
                phrases.push(Phrase {
                    literals,
                    length,
                    offset,
                });
                (at, literals) = (at + length, 0);
            }
            _ => (at, literals) = (at + 1, literals + 1),
        }
    }
    phrases
}

/// The token of each phrase.
pub fn tokens(dice: &mut Dice, phrases: &[Phrase]) -> Vec<u8> {
    let mut recent = RecentOffsets::START;
    let token = |phrase: &Phrase| {
        let offset = phrase.offset as u64;
        let sources: Vec<u8> = (0..3)
            .filter(|&i| recent.0[usize::from(i)] == offset)
            .collect();
        let new = sources.is_empty() || dice.feature(8, "new-offset-equals-recent");
        let source = if new { 3 } else { dice.pick(&sources) };
        dice.note(source == 2, "third-recent-offset");
        recent.take(source, || Ok(offset)).expect("nothing is read");
        phrase.literals.min(3) as u8 | ((phrase.length - 2).min(15) as u8) << 2 | source << 6
    };
    phrases.iter().map(token).collect()
}

/// Returns the code of a literal length or a match length, and puts its extra bits.
pub fn length_code(dice: &mut Dice, bits: &mut BitList, value: usize) -> u8 {
    let long = dice.note(value >= 168, "length-with-extra-bits");
    (if long {
        160 + put_scaled(bits, value - 152)
    } else {
        value
    }) as u8
}

/// Returns the code of an offset's value, and puts its extra bits.
pub fn offset_code(bits: &mut BitList, value: usize) -> u8 {
    put_scaled(bits, value + 4) as u8
}
