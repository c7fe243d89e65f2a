//! Compact blocks, and the codes that they leave behind.

use super::dice::Dice;
use super::entropy::Code;
use super::output::BitList;
use super::phrases::{self, Phrase, length_code, offset_code};
use super::sets::Set;
use crate::phrase::History;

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

/// A symbol, the index of its code, its context, and the extra bits that follow it.
struct Field {
    code: usize,
    context: u8,
    symbol: u8,
    extra: BitList,
}

/// Appends `size` random bytes to the history, and returns their payload.
pub fn invent(
    dice: &mut Dice,
    history: &mut History,
    (version, sets): (u8, &mut [Set; 5]),
    size: usize,
    alphabet: &[u8],
) -> Vec<u8> {
    let start = history.content.len();
    let phrases = phrases::invent(dice, history, size, alphabet);
    let mut fields = fields(dice, &history.content[start..], &phrases);
    add_contexts(&mut fields, &history.content[start..], &phrases);

    let mut replacements = BitList::default();
    let mut any = dice.one_in(8);
    for (index, set) in sets.iter_mut().enumerate() {
        let used: Vec<(u8, u8)> = fields
            .iter()
            .filter(|f| f.code == index)
            .map(|f| (f.context, f.symbol))
            .collect();
        let replace = dice.one_in(6) || used.iter().any(|&pair| !set.has(pair));
        replacements.put(replace.into(), 1);
        if dice.note(replace, REPLACED[index]) {
            *set = Set::invent(dice, &mut replacements, version, &used);
            any = true;
        } else {
            dice.note(
                !used.is_empty() && set.codes[0].contains(&0),
                "replaced-code-inherited",
            );
        }
    }
    let mut bits = BitList(vec![any]);
    if any {
        dice.note(replacements.0.len() == 5, "replacement-of-no-code");
        bits.0.extend(replacements.0);
    }
    let codes = sets
        .each_ref()
        .map(|set| Vec::from_iter(set.codes.iter().copied().map(Code::new)));
    for field in fields {
        let index = sets[field.code].map[usize::from(field.context)];
        codes[field.code][index].put(dice, &mut bits, field.symbol);
        bits.0.extend(field.extra.0);
    }
    bits.into_bytes(dice)
}

fn add_contexts(fields: &mut [Field], content: &[u8], phrases: &[Phrase]) {
    let (mut token, mut at) = (0, 0usize);
    // Each token but the first comes after a match.
    let mut matches = [0]
        .into_iter()
        .chain(phrases.iter().map(|phrase| phrase.length));
    for field in fields {
        field.context = token;
        if field.code == TOKENS {
            token = field.symbol;
            at += matches.next().expect("a match for each token");
        } else if field.code == LITERALS {
            field.context = at.checked_sub(1).map_or(0, |before| content[before]);
            at += 1;
        }
    }
}

fn fields(dice: &mut Dice, content: &[u8], phrases: &[Phrase]) -> Vec<Field> {
    let plain = |code, symbol| Field {
        code,
        context: 0,
        symbol,
        extra: BitList::default(),
    };
    let length = |dice: &mut Dice, code, value| {
        let mut extra = BitList::default();
        Field {
            code,
            context: 0,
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
                context: 0,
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
