//! DNA blocks.

use super::chunk::list_for;
use super::dice::Dice;
use super::entropy::put_array;
use super::output::{BitList, Output, put_scaled};
use crate::dna::{Diagonal, HAS_URACIL, State, USES_REFERENCE, endings, letters_of, to_uracil};

/// Appends `count` random bases. Returns a payload for them and its content, unless that came
/// out shorter than the side strings.
pub fn invent(dice: &mut Dice, state: &mut State, count: usize) -> Option<(Vec<u8>, Vec<u8>)> {
    let [has_uracil, uses_reference] = [(); 2].map(|()| state.version >= 2 && dice.one_in(3));
    let before = state.bases.len();
    let histories = state.histories(uses_reference);
    let (start, floor) = (state.bases.len(), state.floor());
    dice.note(start > before, "bases-from-reference");
    dice.note(start > before && before > 0, "reference-after-other-bases");
    let phrases = invent_phrases(dice, &mut state.bases, floor, count);
    let mut letters = letters_of(&state.bases[start..]);
    let uracil = has_uracil.then(|| invent_runs(dice, &mut letters, to_uracil, "uracil"));
    let case = invent_runs(dice, &mut letters, u8::make_ascii_lowercase, "lower-case");
    let (rare, symbols) = invent_rare(dice, &letters);
    let (layout, text, content) =
        invent_layout(dice, &symbols, &histories[1], endings(state.version));
    let sides: Vec<_> = [layout, text, rare, case]
        .into_iter()
        .chain(uracil)
        .collect();
    let flags = usize::from(has_uracil) * HAS_URACIL + usize::from(uses_reference) * USES_REFERENCE;
    let mut payload = Vec::new();
    payload.put_varint((flags + count) as u64);
    for (side, history) in sides.iter().zip(&histories) {
        payload.put_varint(side.len() as u64);
        payload.extend(list_for(dice, history, side));
    }
    payload.extend(phrases);
    (sides.concat().len() <= content.len()).then_some((payload, content))
}

fn length_code(dice: &mut Dice, bits: &mut BitList, value: usize) -> u8 {
    let long = dice.note(value >= 128, "sequence-length-with-extra-bits");
    (if long {
        108 + put_scaled(bits, value)
    } else {
        value
    }) as u8
}

/// A random token, with the diagonal that it gives and the place of that among the recent ones.
struct Choice {
    token: usize,
    index: usize,
    diagonal: Diagonal,
    /// The size of a shift or a distance, or 1 if it has neither.
    magnitude: usize,
    feature: &'static str,
}

fn choose(dice: &mut Dice, recent: &[Diagonal; 8], p: usize, l: usize, floor: i64) -> Choice {
    let same = Choice {
        token: 3,
        index: 0,
        diagonal: recent[0],
        magnitude: 1,
        feature: "insertion",
    };
    match dice.below(5) {
        0 => Choice {
            token: dice.below(3),
            feature: "substitution",
            ..same
        },
        1 => Choice {
            diagonal: recent[0].after_insertion(l as i64),
            ..same
        },
        2 => {
            let (index, size, negative) = (dice.below(8), dice.up_to(1023), dice.one_in(2));
            let c = size
                .checked_ilog2()
                .map_or(0, |w| 1 + 2 * w as usize + usize::from(negative));
            let diagonal = recent[index].shifted(size as i64 * if negative { -1 } else { 1 });
            let feature = match (size, diagonal.reverse) {
                (0, _) => "recent-diagonal",
                (_, false) => "shifted-forward-diagonal",
                (_, true) => "shifted-reverse-diagonal",
            };
            Choice {
                token: 4 + 21 * index + c,
                index,
                diagonal,
                magnitude: size.max(1),
                feature,
            }
        }
        _ => {
            let (distance, reverse) = (dice.up_to(p - floor as usize).max(1), dice.one_in(2));
            Choice {
                token: 172 + 2 * distance.ilog2() as usize + usize::from(reverse),
                index: 7,
                diagonal: Diagonal::new(reverse, p as i64, distance as i64),
                magnitude: distance,
                feature: if reverse {
                    "new-reverse-diagonal"
                } else {
                    "new-forward-diagonal"
                },
            }
        }
    }
}

fn invent_phrases(dice: &mut Dice, bases: &mut Vec<u8>, floor: i64, count: usize) -> Vec<u8> {
    let start = bases.len();
    let end = start + count;
    let most_literals = dice.pick(&[2, 10, 300, 1 + count / 4]);
    let most_copied = dice.pick(&[8, 40, 400, count]);
    let (mut tokens, mut copy_codes, mut literal_codes) = (Vec::new(), Vec::new(), Vec::new());
    let (mut literals, mut bits) = (BitList::default(), BitList::default());
    let mut recent = Diagonal::START;
    // The bases from here on are literals that no phrase has taken yet.
    let mut pending = start;
    while bases.len() < end {
        let count = dice.up_to(most_literals).min(end - bases.len());
        bases.extend((0..count).map(|_| dice.rng.u8(..4)));
        let (p, l) = (bases.len(), bases.len() - pending);
        let Choice {
            token,
            index,
            diagonal,
            magnitude,
            feature,
        } = choose(dice, &recent, p, l, floor);
        if token < 3 && l > 0 {
            continue;
        }
        let wanted = end.min(p + 1 + dice.up_to(most_copied));
        while bases.len() < wanted
            && let Ok(base) = diagonal.next_base(bases, floor)
        {
            bases.push(
                base ^ if token < 3 && bases.len() == p {
                    token as u8 + 1
                } else {
                    0
                },
            );
        }
        if !dice.note(bases.len() > p, feature) {
            continue;
        }
        let source = if diagonal.reverse {
            diagonal.k - p as i64
        } else {
            diagonal.k + p as i64
        };
        dice.note(source < start as i64, "bases-from-earlier-block");
        dice.note(floor > 0 && source == floor, "base-at-floor");
        dice.note(
            diagonal.reverse && token == 3 && l > 0,
            "insertion-on-reverse-diagonal",
        );
        dice.note(
            diagonal.reverse && token < 3,
            "substitution-on-reverse-diagonal",
        );
        tokens.push(token as u8);
        if token >= 3 {
            literal_codes.push(length_code(dice, &mut bits, l));
        }
        bits.put(magnitude, magnitude.ilog2());
        copy_codes.push(length_code(dice, &mut bits, bases.len() - p - 1));
        bases[pending..p]
            .iter()
            .for_each(|&base| literals.put(base.into(), 2));
        recent[index] = diagonal;
        recent[..=index].rotate_right(1);
        pending = bases.len();
    }
    bases[pending..]
        .iter()
        .for_each(|&base| literals.put(base.into(), 2));
    let mut output = Vec::new();
    for array in [tokens, copy_codes, literal_codes, literals.into_bytes(dice)] {
        put_array(dice, &mut output, &array);
    }
    [output, bits.into_bytes(dice)].concat()
}

/// How many records a side string gets.
fn records(dice: &mut Dice, feature: &'static str) -> usize {
    if dice.feature(2, feature) {
        1 + dice.up_to(20)
    } else {
        0
    }
}

/// Changes the letters of every second run, and returns the side string that lists them.
fn invent_runs(
    dice: &mut Dice,
    letters: &mut [u8],
    change: fn(&mut u8),
    feature: &'static str,
) -> Vec<u8> {
    let (mut side, mut at) = (Vec::new(), 0);
    let listed = records(dice, feature);
    for run in 0..=listed {
        let mut length = letters.len() - at;
        if run < listed {
            length = dice.up_to(length);
            side.put_varint(length as u64);
        }
        if run % 2 == 1 {
            letters[at..at + length].iter_mut().for_each(change);
        }
        at += length;
    }
    side
}

fn invent_rare(dice: &mut Dice, mut letters: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let (mut rare, mut symbols) = (Vec::new(), Vec::new());
    let needed = usize::from(dice.note(letters.is_empty(), "sequence-with-no-base"));
    for _ in 0..needed + records(dice, "rare-symbols") {
        let (gap, length, symbol) = (dice.up_to(letters.len()), dice.up_to(200), dice.rng.u8(..));
        rare.put_varint(gap as u64);
        rare.put_varint(length as u64);
        rare.push(symbol);
        symbols.extend(&letters[..gap]);
        symbols.extend(vec![symbol; length]);
        letters = &letters[gap..];
    }
    symbols.extend(letters);
    (rare, symbols)
}

/// Returns the layout string, the text string and the content.
fn invent_layout(
    dice: &mut Dice,
    mut symbols: &[u8],
    earlier_text: &[u8],
    endings: &[&[u8]],
) -> (Vec<u8>, Vec<u8>, Vec<u8>) {
    let (mut layout, mut text, mut content) = (Vec::new(), Vec::new(), Vec::new());
    for left in (0..=records(dice, "several-layout-records")).rev() {
        let length = if dice.feature(3, "sequence-text") {
            1 + dice.up_to(30)
        } else {
            0
        };
        let header = match earlier_text.get(..length) {
            Some(start) if dice.note(length > 2, "text-from-reference") => start.to_vec(),
            _ => dice.bytes(length),
        };
        let width = if left == 0 {
            symbols.len()
        } else {
            dice.up_to(symbols.len().min(130))
        };
        let ending = dice.below(endings.len());
        let lines = match symbols.len().checked_div(width) {
            Some(most) if left > 0 => dice.up_to(most),
            Some(_) => 1,
            None if ending == 0 => 0,
            None => dice.up_to(9),
        };
        dice.note(lines == 0, "layout-with-no-line");
        dice.note(lines > 0 && width == 0, "blank-lines");
        dice.note(
            lines > 1,
            ["lines-with-no-ending", "lf-lines", "crlf-lines", "cr-lines"][ending],
        );
        for field in [header.len(), lines, 4 * width + ending] {
            layout.put_varint(field as u64);
        }
        text.extend(&header);
        content.extend(header);
        for _ in 0..lines {
            content.extend(&symbols[..width]);
            content.extend(endings[ending]);
            symbols = &symbols[width..];
        }
    }
    (layout, text, content)
}
