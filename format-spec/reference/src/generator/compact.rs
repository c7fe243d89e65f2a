//! Compact blocks, and the codes that they leave behind.

use super::dice::Dice;
use super::entropy::{Code, put_levels};
use super::output::BitList;
use super::phrases::{self, Phrase, length_code, offset_code};
use crate::phrase::History;
use crate::prefix::Levels;

const TOKENS: usize = 0;
const LITERALS: usize = 1;
const LITERAL_LENGTHS: usize = 2;
const MATCH_LENGTHS: usize = 3;
const OFFSETS: usize = 4;
const REPLACED: [&str; 5] = [
    "token-code-replaced",
    "literal-code-replaced",
    "literal-length-code-replaced",
    "match-length-code-replaced",
    "offset-code-replaced",
];

/// A symbol, the index of its code, and the extra bits that follow it.
struct Field {
    code: usize,
    symbol: u8,
    extra: BitList,
}

/// Appends `size` random bytes to the history, and returns their payload.
pub fn invent(
    dice: &mut Dice,
    history: &mut History,
    lengths: &mut [Levels; 5],
    size: usize,
    alphabet: &[u8],
) -> Vec<u8> {
    let start = history.content.len();
    let phrases = phrases::invent(dice, history, size, alphabet);
    let fields = fields(dice, &history.content[start..], &phrases);

    let mut replacements = BitList::default();
    let mut any = dice.one_in(8);
    for (index, lengths) in lengths.iter_mut().enumerate() {
        let used: Vec<u8> = fields
            .iter()
            .filter(|f| f.code == index)
            .map(|f| f.symbol)
            .collect();
        let replace =
            dice.one_in(6) || used.iter().any(|&symbol| lengths[usize::from(symbol)] == 0);
        replacements.put(replace.into(), 1);
        if dice.note(replace, REPLACED[index]) {
            *lengths = Code::random(dice, &used, 12).lengths;
            put_levels(dice, &mut replacements, lengths);
            any = true;
        } else {
            dice.note(
                !used.is_empty() && lengths.contains(&0),
                "replaced-code-inherited",
            );
        }
    }
    let mut bits = BitList(vec![any]);
    if any {
        dice.note(replacements.0.len() == 5, "replacement-of-no-code");
        bits.0.extend(replacements.0);
    }
    let codes = lengths.map(Code::new);
    for field in fields {
        codes[field.code].put(dice, &mut bits, field.symbol);
        bits.0.extend(field.extra.0);
    }
    bits.into_bytes(dice)
}

fn fields(dice: &mut Dice, content: &[u8], phrases: &[Phrase]) -> Vec<Field> {
    let plain = |code, symbol| Field {
        code,
        symbol,
        extra: BitList::default(),
    };
    let length = |dice: &mut Dice, code, value| {
        let mut extra = BitList::default();
        Field {
            code,
            symbol: length_code(dice, &mut extra, value),
            extra,
        }
    };
    let start_phrase = |dice: &mut Dice, fields: &mut Vec<Field>, token, literals: &[u8]| {
        fields.push(plain(TOKENS, token));
        fields.extend(
            literals
                .len()
                .checked_sub(3)
                .map(|v| length(dice, LITERAL_LENGTHS, v)),
        );
        fields.extend(literals.iter().map(|&literal| plain(LITERALS, literal)));
    };
    let mut fields = Vec::new();
    let mut rest = content;
    for (phrase, token) in phrases.iter().zip(phrases::tokens(dice, phrases)) {
        start_phrase(dice, &mut fields, token, &rest[..phrase.literals]);
        fields.extend(
            phrase
                .length
                .checked_sub(17)
                .map(|v| length(dice, MATCH_LENGTHS, v)),
        );
        if token >> 6 == 3 {
            let mut extra = BitList::default();
            let symbol = offset_code(&mut extra, phrase.offset - 1);
            fields.push(Field {
                code: OFFSETS,
                symbol,
                extra,
            });
        }
        rest = &rest[phrase.literals + phrase.length..];
    }
    if dice.note(!rest.is_empty(), "compact-ends-in-literals") {
        let token = dice.rng.u8(..) << 2 | rest.len().min(3) as u8;
        start_phrase(dice, &mut fields, token, rest);
    }
    fields
}
