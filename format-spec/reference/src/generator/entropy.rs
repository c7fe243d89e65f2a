//! Arrays and prefix codes, with random codes and models in place of fitting ones.

use std::collections::BTreeSet;

use super::dice::Dice;
use super::output::{BitList, Output};
use crate::ans::{Frequencies, Slot, build_table, dropped_bits};
use crate::array::{ANS_LANES, HUFFMAN_LANES, lane_lengths};
use crate::input::bitlen;
use crate::prefix::{Levels, present};

pub fn put_array(dice: &mut Dice, output: &mut Vec<u8>, symbols: &[u8]) {
    let all_equal = symbols.iter().all(|&symbol| symbol == symbols[0]);
    // Models for a few symbols would seldom let a payload be smaller than its block.
    let coded = !symbols.is_empty() && dice.below(symbols.len() + 16) >= 14 && !dice.one_in(6);
    let (mode, body) = if coded && dice.feature(2, "array-huffman") {
        (2, huffman(dice, symbols).into_bytes(dice))
    } else if dice.note(coded, "array-ans") {
        (3, ans(dice, symbols).into_bytes(dice))
    } else if !symbols.is_empty() && all_equal && dice.feature(2, "array-repeated") {
        (1, vec![symbols[0]])
    } else {
        (0, symbols.to_vec())
    };
    output.put_varint(8 * symbols.len() as u64 + mode);
    output.extend(body);
}

pub fn put_levels(dice: &mut Dice, bits: &mut BitList, levels: &Levels) {
    let (mut at, mut run) = (0, 0);
    while at < 256 {
        let length = levels[at..]
            .iter()
            .take_while(|&&level| (level > 0) == (run % 2 == 1))
            .count();
        let sent = length + usize::from(run == 0);
        bits.put_zeros(sent.ilog2() as usize);
        bits.put(sent, sent.ilog2());
        (at, run) = (at + length, run + 1);
    }
    let r = u32::from(dice.feature(2, "rice-parameter-1"));
    dice.note(r == 0, "rice-parameter-0");
    bits.put(r as usize, 1);
    let mut mean = 24;
    for symbol in present(levels) {
        let step = i32::from(levels[symbol]) - (mean + 2) / 4;
        let d = (if step < 0 { -2 * step - 1 } else { 2 * step }) as usize;
        bits.put_zeros(d >> r);
        bits.put(d, r);
        mean += step;
    }
}

/// The symbols in `used` and perhaps some more, shuffled. There is at least one.
fn alphabet(dice: &mut Dice, used: &[u8]) -> Vec<usize> {
    let mut set: BTreeSet<u8> = used.iter().copied().collect();
    if set.is_empty() || dice.feature(4, "unused-symbols") {
        let count = 1 + dice.up_to(40);
        set.extend(dice.bytes(count));
    }
    let mut symbols: Vec<usize> = set.into_iter().map(usize::from).collect();
    dice.rng.shuffle(&mut symbols);
    symbols
}

pub struct Code {
    pub lengths: Levels,
    words: [usize; 256],
    lone: bool,
}

impl Code {
    pub fn new(lengths: Levels) -> Self {
        let mut symbols = present(&lengths);
        symbols.sort_by_key(|&symbol| lengths[symbol]);
        let mut words = [0; 256];
        for pair in symbols.windows(2) {
            words[pair[1]] = (words[pair[0]] + 1) << (lengths[pair[1]] - lengths[pair[0]]);
        }
        Self {
            lengths,
            words,
            lone: symbols.len() == 1,
        }
    }

    /// A code for at least the symbols in `used`, grown by splitting random leaves.
    pub fn random(dice: &mut Dice, used: &[u8], longest: u8) -> Self {
        let symbols = alphabet(dice, used);
        let deep = dice.one_in(3);
        let mut leaves = vec![1; symbols.len().min(2)];
        while leaves.len() < symbols.len() {
            let last = leaves.len() - 1;
            let leaf = if deep && leaves[last] < longest {
                last
            } else {
                dice.below(leaves.len())
            };
            if leaves[leaf] < longest {
                leaves[leaf] += 1;
                leaves.push(leaves[leaf]);
            }
        }
        dice.note(leaves.len() == 1, "lone-symbol");
        let feature = if longest == 12 {
            "code-length-12"
        } else {
            "code-length-11"
        };
        dice.note(leaves.contains(&longest), feature);
        let mut lengths = [0; 256];
        for (symbol, length) in symbols.into_iter().zip(leaves) {
            lengths[symbol] = length;
        }
        Self::new(lengths)
    }

    pub fn put(&self, dice: &mut Dice, bits: &mut BitList, symbol: u8) {
        let symbol = usize::from(symbol);
        let word = if self.lone {
            dice.below(2)
        } else {
            self.words[symbol]
        };
        bits.0.extend(
            (0..self.lengths[symbol])
                .rev()
                .map(|place| word >> place & 1 == 1),
        );
    }
}

fn cut_into_lanes(mut symbols: &[u8], lanes: usize) -> Vec<&[u8]> {
    let lengths = lane_lengths(symbols.len(), lanes).into_iter();
    lengths
        .map(|length| symbols.split_off(..length).expect("lengths add up"))
        .collect()
}

fn put_lanes(bits: &mut BitList, first_length: usize, lanes: Vec<BitList>) {
    for lane in &lanes[..lanes.len() - 1] {
        bits.put(lane.0.len(), bitlen(first_length) + 4);
    }
    bits.0.extend(lanes.into_iter().flat_map(|lane| lane.0));
}

fn huffman(dice: &mut Dice, symbols: &[u8]) -> BitList {
    let code = Code::random(dice, symbols, 11);
    let mut bits = BitList::default();
    put_levels(dice, &mut bits, &code.lengths);
    let lanes = cut_into_lanes(symbols, HUFFMAN_LANES);
    dice.note(lanes.len() > 1, "huffman-lanes");
    let coded = lanes.iter().map(|lane| {
        let mut bits = BitList::default();
        lane.iter()
            .for_each(|&symbol| code.put(dice, &mut bits, symbol));
        bits
    });
    put_lanes(&mut bits, lanes[0].len(), coded.collect());
    bits
}

fn ans(dice: &mut Dice, symbols: &[u8]) -> BitList {
    let count = 1 + dice.up_to(15);
    let map: Vec<usize> = (0..256).map(|_| dice.below(count)).collect();
    let lanes = cut_into_lanes(symbols, ANS_LANES);
    let mut used = vec![Vec::new(); count];
    let mut steps: Vec<Vec<(usize, u8)>> = Vec::new();
    for lane in &lanes {
        let later = lane.iter().map(|&symbol| map[usize::from(symbol)]);
        let tables = std::iter::once(dice.below(count)).chain(later);
        steps.push(tables.zip(lane.iter().copied()).collect());
    }
    steps
        .iter()
        .flatten()
        .for_each(|&(table, symbol)| used[table].push(symbol));
    let alphabets: Vec<_> = used.iter().map(|used| alphabet(dice, used)).collect();
    let least_log = alphabets
        .iter()
        .map(|symbols| bitlen(symbols.len() - 1))
        .fold(5, u32::max);
    let log = dice.rng.u32(least_log..=11);
    dice.note(
        lanes.len() > 1,
        if count > 1 {
            "ans-lanes-with-contexts"
        } else {
            "ans-lanes"
        },
    );
    dice.note(count == 16, "ans-16-tables");
    dice.note(log == 5, "ans-smallest-table");
    dice.note(log == 11, "ans-largest-table");

    let mut bits = BitList::default();
    bits.put(log as usize - 5, 3);
    bits.put(count - 1, 4);
    let all: Vec<_> = alphabets
        .iter()
        .map(|a| put_frequencies(dice, &mut bits, a, log))
        .collect();
    for symbol in (0..256).filter(|&symbol| all.iter().any(|f| f[symbol] > 0)) {
        bits.put(map[symbol], bitlen(count - 1));
    }
    let tables: Vec<_> = all.iter().map(|f| slots_by_symbol(f, log)).collect();
    let coded = steps
        .iter()
        .map(|steps| ans_lane(dice, &tables, steps, log));
    put_lanes(&mut bits, lanes[0].len(), coded.collect());
    bits
}

/// Shares out the slots among `symbols`, of which the first is the filler.
fn put_frequencies(
    dice: &mut Dice,
    bits: &mut BitList,
    symbols: &[usize],
    log: u32,
) -> Frequencies {
    let (filler, precision) = (symbols[0], dice.rng.u32(..16));
    let (mut f, mut levels) = ([0; 256], [0; 256]);
    let mut spare = (1 << log) - symbols.len();
    let mut least_filler_level = 1;
    for &symbol in &symbols[1..] {
        let wanted = 1 + dice.up_to(spare.min((4 << log) / symbols.len()));
        let dropped = dropped_bits(bitlen(wanted), precision);
        dice.note(dropped > 0, "ans-dropped-bits");
        f[symbol] = wanted >> dropped << dropped;
        levels[symbol] = bitlen(wanted) as u8;
        spare -= f[symbol] - 1;
        least_filler_level = least_filler_level.max(levels[symbol] + u8::from(symbol < filler));
    }
    f[filler] = spare + 1;
    levels[filler] = (least_filler_level + dice.up_to(11) as u8).min(12);
    dice.note(
        symbols[1..]
            .iter()
            .any(|&other| levels[other] == levels[filler]),
        "ans-filler-tie",
    );
    put_levels(dice, bits, &levels);
    bits.put(precision as usize, 4);
    for symbol in present(&levels)
        .into_iter()
        .filter(|&symbol| symbol != filler)
    {
        let level = u32::from(levels[symbol]);
        let dropped = dropped_bits(level, precision);
        bits.put(f[symbol] >> dropped, level - 1 - dropped);
    }
    f
}

/// For each symbol its slots and their numbers, by rising base.
type SlotsBySymbol = Vec<Vec<(usize, Slot)>>;

fn slots_by_symbol(f: &Frequencies, log: u32) -> SlotsBySymbol {
    let mut slots: Vec<_> = build_table(f, log).into_iter().enumerate().collect();
    slots.sort_by_key(|(_, slot)| slot.base);
    let mut by_symbol: SlotsBySymbol = (0..256).map(|_| Vec::new()).collect();
    for (number, slot) in slots {
        by_symbol[usize::from(slot.symbol)].push((number, slot));
    }
    by_symbol
}

/// Codes pairs of a table and a symbol, backwards from a random last slot.
fn ans_lane(dice: &mut Dice, tables: &[SlotsBySymbol], steps: &[(usize, u8)], log: u32) -> BitList {
    let mut next = dice.below(1 << log);
    let mut fields = Vec::new();
    for &(table, symbol) in steps.iter().rev() {
        let slots = &tables[table][usize::from(symbol)];
        let (number, slot) = &slots[slots.partition_point(|(_, slot)| slot.base <= next) - 1];
        fields.push((next - slot.base, slot.width));
        next = *number;
    }
    fields.extend([(steps[0].0, bitlen(tables.len() - 1)), (next, log)]);
    let mut bits = BitList::default();
    fields
        .into_iter()
        .rev()
        .for_each(|(value, width)| bits.put(value, width));
    bits
}
