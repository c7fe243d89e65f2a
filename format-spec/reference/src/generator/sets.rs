//! Random sets of codes for compact blocks, and dictionary files.

use std::sync::LazyLock;

use super::dice::Dice;
use super::entropy::{Code, put_levels};
use super::output::{BitList, Output};
use crate::compact::SET_MARK;
use crate::crc32;
use crate::dictionary::MAGIC;
use crate::input::bitlen;
use crate::pages::built_in_lengths;
use crate::prefix::Levels;

/// The lengths of each code, and the index of each context's code.
#[derive(Clone)]
pub struct Set {
    pub codes: Vec<Levels>,
    pub map: [usize; 256],
}

pub fn built_in() -> [Set; 5] {
    built_in_lengths().map(|lengths| Set {
        codes: vec![lengths],
        map: [0; 256],
    })
}

impl Set {
    pub fn has(&self, (context, symbol): (u8, u8)) -> bool {
        self.codes[self.map[usize::from(context)]][usize::from(symbol)] > 0
    }

    /// Puts codes for at least these pairs of a context and a symbol.
    pub fn invent(dice: &mut Dice, bits: &mut BitList, version: u8, used: &[(u8, u8)]) -> Self {
        let (mut count, mut map) = (1, [0; 256]);
        if version >= 2 && dice.feature(3, "set-of-codes") {
            count += dice.up_to(15);
            dice.note(count == 1, "set-of-one-code");
            bits.put(SET_MARK as usize, 17);
            bits.put(count - 1, 4);
            let (mut index, rarity) = (0, dice.pick(&[1, 8, 60]));
            for slot in &mut map {
                let changes = dice.one_in(rarity);
                bits.put(changes.into(), 1);
                if changes {
                    index = dice.below(count);
                    bits.put(index, bitlen(count - 1));
                }
                *slot = index;
            }
        }
        let code = |index: usize| {
            let own = used.iter().filter(|pair| map[usize::from(pair.0)] == index);
            let symbols: Vec<u8> = own.map(|pair| pair.1).collect();
            let lengths = Code::random(dice, &symbols, 12).lengths;
            put_levels(dice, bits, &lengths);
            lengths
        };
        let codes = (0..count).map(code).collect();
        Self { codes, map }
    }
}

/// The codes of the dictionary files made here, and their bit streams. They are slow to invent.
fn file_codes(last_byte: u8) -> &'static ([Set; 5], Vec<u8>) {
    static ALL: LazyLock<[([Set; 5], Vec<u8>); 4]> =
        LazyLock::new(|| [0, 1, 2, 3].map(invent_file_codes));
    &ALL[usize::from(last_byte) % ALL.len()]
}

fn invent_file_codes(seed: u8) -> ([Set; 5], Vec<u8>) {
    let (dice, mut sets) = (&mut Dice::new(seed.into()), built_in());
    let all: Vec<_> = (0..=255)
        .flat_map(|a| (0..=255).map(move |b| (a, b)))
        .collect();
    let mut bits = BitList(vec![true]);
    for set in &mut sets {
        let mut replacement = BitList::default();
        let new = Set::invent(dice, &mut replacement, 2, &all);
        // A code that no context names has come out with few symbols.
        let is_total = new.codes.iter().all(|lengths| !lengths.contains(&0));
        bits.put(is_total.into(), 1);
        if is_total {
            bits.0.extend(replacement.0);
            *set = new;
        }
    }
    (sets, bits.into_bytes(dice))
}

/// A dictionary file with random codes, which follow from the last byte of `text`.
pub fn dictionary_file(text: &[u8]) -> Vec<u8> {
    let text = if text.is_empty() { &[0] } else { text };
    let body = [&file_codes(text[text.len() - 1]).1[..], text].concat();
    let mut file = [MAGIC, &[2]].concat();
    file.put_u32(crc32(&body));
    [file, body].concat()
}

/// The codes that frames start with, for plain text or a file from `dictionary_file`.
pub fn starting_with(dictionary: &[u8]) -> [Set; 5] {
    match dictionary.last() {
        Some(&seed) if dictionary.starts_with(MAGIC) => file_codes(seed).0.clone(),
        _ => built_in(),
    }
}
