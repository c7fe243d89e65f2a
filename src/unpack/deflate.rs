//! Deflate blocks (RFC 1951) with every choice that their compressor made, and their bits.

use std::hint::select_unpredictable;

use crate::arch::{Cpu, specialize};
use crate::base::memory;

pub(super) const WINDOW: usize = 32 << 10;
pub(super) const MAX_MATCH: usize = 258;
pub(super) const END_OF_BLOCK: usize = 256;
pub(super) const LITERAL_CODES: usize = 286;
pub(super) const DISTANCE_CODES: usize = 30;
pub(super) const PRECODE_ORDER: [usize; 19] = [
    16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];
/// The shortest run and the extra bits of the precode's symbols 16, 17 and 18.
pub(super) const RUNS: [(usize, u32); 3] = [(3, 2), (3, 3), (11, 7)];

/// A match, or a literal, which has no distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DeflateToken {
    pub(super) len: u16,
    pub(super) distance: u16,
}

impl DeflateToken {
    pub(super) const LITERAL: Self = Self::new(1, 0);

    pub(super) const fn new(len: usize, distance: usize) -> Self {
        Self {
            len: len as u16,
            distance: distance as u16,
        }
    }

    pub(super) fn len(self) -> usize {
        self.len.into()
    }

    pub(super) fn distance(self) -> usize {
        self.distance.into()
    }

    pub(super) fn is_match(self) -> bool {
        self.distance > 0
    }
}

struct Symbol {
    index: usize,
    extra: u32,
    extra_bits: u32,
}

impl Symbol {
    #[inline(always)]
    fn of_len(len: usize) -> Self {
        let mut symbol = Self::of(len as u32 - 3, 2);
        if len == MAX_MATCH {
            (symbol.index, symbol.extra, symbol.extra_bits) = (28, 0, 0);
        }
        symbol.index += END_OF_BLOCK + 1;
        symbol
    }

    /// Its code and its extra bits, and their number.
    #[inline(always)]
    fn bits(&self, table: &[(u32, u32); 288]) -> (u32, u32) {
        let (word, len) = table[self.index];
        (word | self.extra << len, len + self.extra_bits)
    }

    /// Both alphabets spend `2^precision` symbols on each power of two.
    #[inline(always)]
    fn of(value: u32, precision: u32) -> Self {
        let extra_bits = (value | 1 << precision).ilog2() - precision;
        Self {
            index: ((extra_bits << precision) + (value >> extra_bits)) as usize,
            extra: value & ((1 << extra_bits) - 1),
            extra_bits,
        }
    }
}

/// The inverse of [`Symbol::of`]: a symbol's least value, and its extra bits.
#[inline(always)]
pub(super) fn range_of(symbol: usize, precision: u32) -> (usize, u32) {
    let extra_bits = (symbol >> precision).saturating_sub(1);
    (
        (symbol - (extra_bits << precision)) << extra_bits,
        extra_bits as u32,
    )
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum BlockType {
    Stored = 0,
    Fixed = 1,
    #[default]
    Dynamic = 2,
}

/// A symbol of the precode, and how many code lengths it stands for.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LengthRun {
    pub(super) symbol: u8,
    pub(super) len: u8,
}

/// The header of a dynamic block.
#[derive(Clone, Debug, Default)]
pub(super) struct Codes {
    pub(super) literals: Vec<u8>,
    pub(super) distances: Vec<u8>,
    pub(super) runs: Vec<LengthRun>,
    /// In [`PRECODE_ORDER`].
    pub(super) precode: Vec<u8>,
}

impl Codes {
    pub(super) fn fixed() -> Self {
        Self {
            literals: [&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat(),
            distances: vec![5; 32],
            ..Self::default()
        }
    }

    pub(super) fn precode_by_symbol(&self) -> [u8; 19] {
        let mut lengths = [0; 19];
        for (symbol, &len) in PRECODE_ORDER.into_iter().zip(&self.precode) {
            lengths[symbol] = len;
        }
        lengths
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct DeflateBlock {
    pub(super) last: bool,
    pub(super) kind: BlockType,
    pub(super) text_len: usize,
    /// In a stored block, the bits before its first whole byte.
    pub(super) padding: u8,
    pub(super) tokens: Vec<DeflateToken>,
    pub(super) codes: Codes,
}

/// How often a block uses each literal code and each distance code.
pub(super) struct CodeUse {
    pub(super) literals: [u32; LITERAL_CODES],
    pub(super) distances: [u32; DISTANCE_CODES],
}

impl CodeUse {
    pub(super) fn new() -> Self {
        Self {
            literals: std::array::from_fn(|symbol| (symbol == END_OF_BLOCK).into()),
            distances: [0; DISTANCE_CODES],
        }
    }

    /// `byte` is the first that the token stands for.
    #[inline(always)]
    pub(super) fn add(&mut self, token: DeflateToken, byte: u8) {
        if token.is_match() {
            self.literals[Symbol::of_len(token.len()).index] += 1;
            self.distances[Symbol::of(u32::from(token.distance) - 1, 1).index] += 1;
        } else {
            self.literals[usize::from(byte)] += 1;
        }
    }
}

/// Each symbol's canonical code, first bit lowest, and its length. Lengths are at most 15.
pub(super) fn code_words(lengths: &[u8]) -> impl Iterator<Item = (u32, u32)> {
    let mut next = [0u32; 17];
    for &len in lengths.iter().filter(|&&len| len > 0) {
        next[usize::from(len) + 1] += 1;
    }
    for len in 2..16 {
        next[len] = (next[len] + next[len - 1]) << 1;
    }
    lengths.iter().map(move |&len| {
        let code = next[usize::from(len)];
        next[usize::from(len)] += 1;
        let word = code.reverse_bits().checked_shr(32 - u32::from(len));
        (word.unwrap_or(0), len.into())
    })
}

/// A code for any symbol of any alphabet. Those beyond `lengths` have no bits.
fn code_table(lengths: &[u8]) -> [(u32, u32); 288] {
    let mut table = [(0, 0); 288];
    for (slot, word) in table.iter_mut().zip(code_words(lengths)) {
        *slot = word;
    }
    table
}

#[derive(Default)]
pub(super) struct DeflateWriter {
    bytes: Vec<u8>,
    bits: u64,
    count: u32,
}

impl DeflateWriter {
    /// Appends at most 32 bits.
    #[inline(always)]
    pub(super) fn put(&mut self, bits: u32, count: u32) {
        self.bits |= u64::from(bits) << self.count;
        self.count += count;
        if self.count >= 32 {
            self.bytes.extend((self.bits as u32).to_le_bytes());
            self.bits >>= 32;
            self.count -= 32;
        }
    }

    /// The whole bytes so far.
    pub(super) fn len(&self) -> usize {
        self.bytes.len() + self.count as usize / 8
    }

    /// Fills the last byte with zeros.
    pub(super) fn finish(mut self) -> Vec<u8> {
        self.spill();
        self.bytes
    }

    pub(super) fn block(&mut self, block: &DeflateBlock, text: &[u8]) {
        // A header takes under 1 KiB.
        memory::reserve(&mut self.bytes, 1024);
        self.put(u32::from(block.last) | (block.kind as u32) << 1, 3);
        match block.kind {
            BlockType::Stored => {
                let count = self.count.wrapping_neg() % 8;
                self.put(u32::from(block.padding) & ((1 << count) - 1), count);
                self.put(text.len() as u32 | !(text.len() as u32) << 16, 32);
                self.spill();
                memory::append(&mut self.bytes, text);
            }
            BlockType::Fixed => self.tokens(&Codes::fixed(), &block.tokens, text),
            BlockType::Dynamic => {
                self.header(&block.codes);
                self.tokens(&block.codes, &block.tokens, text);
            }
        }
    }

    fn spill(&mut self) {
        let len = self.count.div_ceil(8) as usize;
        self.bytes.extend(&self.bits.to_le_bytes()[..len]);
        (self.bits, self.count) = (0, 0);
    }

    fn header(&mut self, codes: &Codes) {
        self.put(codes.literals.len() as u32 - 257, 5);
        self.put(codes.distances.len() as u32 - 1, 5);
        self.put(codes.precode.len() as u32 - 4, 4);
        for &len in &codes.precode {
            self.put(len.into(), 3);
        }
        let precode = code_table(&codes.precode_by_symbol());
        for run in &codes.runs {
            let (word, len) = precode[usize::from(run.symbol)];
            self.put(word, len);
            if let Some(index) = run.symbol.checked_sub(16) {
                let (shortest, extra_bits) = RUNS[usize::from(index)];
                self.put(u32::from(run.len) - shortest as u32, extra_bits);
            }
        }
    }

    /// Literals and matches alternate at random, so the loop does not branch on which it has.
    fn tokens(&mut self, codes: &Codes, tokens: &[DeflateToken], text: &[u8]) {
        /// A token takes at most 48 bits, and each is stored as a whole word.
        const MOST_BYTES: usize = 6;
        let (literals, distances) = (code_table(&codes.literals), code_table(&codes.distances));
        // By a literal's byte, or by 253 plus a match's length.
        let starts: [(u32, u32); 512] = std::array::from_fn(|index| match index {
            ..256 => literals[index],
            _ => Symbol::of_len(index - 253).bits(&literals),
        });
        let mut at = 0;
        for tokens in tokens.chunks(256) {
            let (mut buffer, mut filled) = ([0; 256 * MOST_BYTES + 16], 0);
            let (mut bits, mut count) = (self.bits, self.count);
            let mut store = |bits: &mut u64, count: &mut u32| {
                buffer[filled..filled + 8].copy_from_slice(&bits.to_le_bytes());
                filled += *count as usize / 8;
                (*bits, *count) = (*bits >> (*count & !7), *count % 8);
            };
            store(&mut bits, &mut count);
            specialize!(Cpu::detect(), || {
                for token in tokens {
                    let is_match = token.is_match();
                    let index = select_unpredictable(is_match, 253 + token.len(), text[at].into());
                    let (start, start_len) = starts[index % 512];
                    let distance = Symbol::of(token.distance.saturating_sub(1).into(), 1);
                    let (rest, rest_len) = distance.bits(&distances);
                    let mask = u32::from(is_match).wrapping_neg();
                    bits |= (u64::from(start) | u64::from(rest & mask) << start_len) << count;
                    count += start_len + (rest_len & mask);
                    store(&mut bits, &mut count);
                    at += token.len();
                }
            });
            (self.bits, self.count) = (bits, count);
            memory::append(&mut self.bytes, &buffer[..filled]);
        }
        let (word, len) = literals[END_OF_BLOCK];
        self.put(word, len);
    }
}
