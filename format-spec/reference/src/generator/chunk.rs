//! Chunks in every mode.

use super::dice::Dice;
use super::entropy::put_array;
use super::output::{BitList, Output};
use super::phrases::{self, Phrase, length_code, offset_code, reach};
use crate::chunk::{CLASSED, DIFFERENCES, LONG_MATCH, RELATIVE, SCALED, class};
use crate::phrase::{History, Token};

/// Appends `size` random bytes to the history, and returns their chunk list.
pub fn invent_list(
    dice: &mut Dice,
    history: &mut History,
    size: usize,
    alphabet: &[u8],
) -> Vec<u8> {
    let mut list = Vec::new();
    let mut lacking = size;
    while lacking > 0 {
        let split = lacking > 1 && dice.feature(4, "several-chunks");
        let size = if split {
            1 + dice.below(lacking - 1)
        } else {
            lacking
        };
        let start = history.content.len();
        let phrases = phrases::invent(dice, history, size, alphabet);
        list.extend(write(dice, history, start, &phrases));
        lacking -= size;
    }
    list
}

/// A chunk list for given bytes, whose only history is `earlier`.
pub fn list_for(dice: &mut Dice, earlier: &[u8], bytes: &[u8]) -> Vec<u8> {
    if bytes.is_empty() {
        return Vec::new();
    }
    write(
        dice,
        &History {
            reference: earlier,
            content: bytes.to_vec(),
            ..History::none()
        },
        0,
        &phrases::find(earlier, bytes),
    )
}

/// The chunk for the content from `start` on.
fn write(dice: &mut Dice, history: &History, start: usize, phrases: &[Phrase]) -> Vec<u8> {
    let as_differences = dice
        .one_in(3)
        .then(|| literals(history, start, phrases, true))
        .flatten();
    let plain = literals(history, start, phrases, false).expect("they need no base");
    dice.note(
        as_differences
            .as_ref()
            .is_some_and(|literals| *literals != plain),
        "differences",
    );
    dice.note(phrases.is_empty(), "chunk-with-no-token");
    let (classed, scaled) = (dice.one_in(3), dice.one_in(3));
    let relative = !scaled && dice.one_in(2);
    let class_map = if classed { dice.rng.u32(..) } else { 0 };
    let scale = if scaled { 1 + dice.up_to(255) } else { 1 };

    let differences = u8::from(as_differences.is_some()) * DIFFERENCES;
    let mut body = vec![
        differences
            + u8::from(classed) * CLASSED
            + u8::from(scaled) * SCALED
            + u8::from(relative) * RELATIVE,
    ];
    if classed {
        body.put_u32(class_map);
    }
    if scaled {
        body.push((scale - 1) as u8);
    }
    let tokens = phrases::tokens(dice, phrases);
    put_array(dice, &mut body, &as_differences.unwrap_or(plain));
    put_array(dice, &mut body, &tokens);

    let mut bits = BitList::default();
    let literal_lengths = phrases
        .iter()
        .filter_map(|phrase| phrase.literals.checked_sub(3));
    let match_lengths = phrases
        .iter()
        .filter_map(|phrase| phrase.length.checked_sub(17));
    for values in [literal_lengths.collect::<Vec<_>>(), match_lengths.collect()] {
        let codes: Vec<u8> = values
            .iter()
            .map(|&v| length_code(dice, &mut bits, v))
            .collect();
        put_array(dice, &mut body, &codes);
    }
    let mut remainders = Vec::new();
    for wanted in 0..if classed { 4 } else { 1 } {
        let mut codes = Vec::new();
        let mut long_offset = 0;
        for (phrase, token) in phrases.iter().zip(tokens.iter().copied().map(Token::new)) {
            if token.source == 3 && class(class_map, token) == wanted {
                let change = relative
                    .then(|| change(dice, phrase.offset, long_offset))
                    .flatten();
                codes.push(match change {
                    Some(value) => 192 + offset_code(&mut bits, value),
                    None => offset_code(&mut bits, (phrase.offset - 1) / scale),
                });
                remainders.push(((phrase.offset - 1) % scale) as u8);
                dice.note(
                    wanted > 0,
                    if scale > 1 {
                        "classed-and-scaled"
                    } else {
                        "classed"
                    },
                );
                dice.note(scale > 1 && phrase.offset > scale, "scaled");
                dice.note(scale == 256, "scale-256");
                dice.note(scaled && scale == 1, "scale-1");
            }
            if phrase.length as u64 >= LONG_MATCH {
                long_offset = phrase.offset;
            }
        }
        put_array(dice, &mut body, &codes);
    }
    if scaled {
        put_array(dice, &mut body, &remainders);
    }
    body.extend(bits.into_bytes(dice));

    let mut chunk = Vec::new();
    chunk.put_varint((history.content.len() - start) as u64);
    chunk.put_varint(body.len() as u64);
    [chunk, body].concat()
}

/// Often, if a code can hold it, the value of the change from `long_offset` to `offset`.
fn change(dice: &mut Dice, offset: usize, long_offset: usize) -> Option<usize> {
    let down = offset < long_offset;
    let value = 2 * offset.abs_diff(long_offset) - usize::from(down);
    let feature = match (long_offset, down) {
        (0, _) => "relative-to-no-match",
        (_, true) => "relative-down",
        (_, false) => "relative-up",
    };
    (value + 4 < 1 << 18 && dice.feature(2, feature)).then_some(value)
}

/// The chunk's literals, or nothing if a difference would have its base out of reach.
fn literals(
    history: &History,
    start: usize,
    phrases: &[Phrase],
    differences: bool,
) -> Option<Vec<u8>> {
    let History {
        reference, content, ..
    } = history;
    let base = |at: usize, offset: usize| {
        (reach(history, at, offset) > 0).then(|| match at.checked_sub(offset) {
            Some(source) => content[source],
            None => reference[reference.len() + at - offset],
        })
    };
    let mut literals = Vec::new();
    let (mut at, mut latest) = (start, None);
    for phrase in phrases.iter().map(Some).chain([None]) {
        for _ in 0..phrase.map_or(content.len() - at, |phrase| phrase.literals) {
            let base = latest.map_or(Some(0), |offset| base(at, offset))?;
            literals.push(content[at].wrapping_sub(base));
            at += 1;
        }
        at += phrase.map_or(0, |phrase| phrase.length);
        latest = phrase.filter(|_| differences).map(|phrase| phrase.offset);
    }
    Some(literals)
}
