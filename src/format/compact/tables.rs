//! Sets of codes as tables for writing and reading. Each keeps its memory when it is assigned anew.

use std::sync::LazyLock;

use super::set::CodeSet;
use super::{ALPHABETS, MAX_CODE_LEN, builtin_lengths};
use crate::entropy::{CodeLengths, places, present_symbols};

/// An entry of either table has its code's length in the low four bits.
const LEN_MASK: u16 = 15;
/// A decoder looks this many bits up at first: few, if several codes must share the cache.
const LONE_FIRST_BITS: u32 = 11;
const SHARED_FIRST_BITS: u32 = 9;
const FIRST_LEN: usize = 16 << SHARED_FIRST_BITS;

/// The codes that a frame starts with.
pub(crate) struct StartingCodes {
    encoders: [SetEncoder; ALPHABETS],
    pub(super) decoders: [Box<SetDecoder>; ALPHABETS],
}

pub(crate) type Encoders<'a> = [&'a SetEncoder; ALPHABETS];

impl StartingCodes {
    pub(crate) fn builtin() -> &'static Self {
        static BUILTIN: LazyLock<StartingCodes> =
            LazyLock::new(|| StartingCodes::new(Default::default()));
        &BUILTIN
    }

    /// The built-in codes, with these in place of some.
    pub(crate) fn new(replacements: [Option<CodeSet>; ALPHABETS]) -> Self {
        let mut codes = Self {
            encoders: Default::default(),
            decoders: Default::default(),
        };
        for (alphabet, set) in replacements.into_iter().enumerate() {
            let set = set.unwrap_or_else(|| CodeSet::single(builtin_lengths()[alphabet].clone()));
            codes.encoders[alphabet].assign(&set);
            codes.decoders[alphabet].assign(&set);
        }
        codes
    }

    pub(crate) fn encoders(&self) -> Encoders<'_> {
        self.encoders.each_ref()
    }
}

/// Calls `visit` with each symbol that has a code, that code (first bit lowest), and its length.
#[inline(always)]
fn for_each_code(lengths: &CodeLengths, mut visit: impl FnMut(usize, usize, u32)) {
    let (mut present, mut count) = ([0u8; 256], 0);
    for (first, set) in (0..).step_by(64).zip(present_symbols(lengths.lengths())) {
        for place in places(set) {
            present[count % 256] = (first + place) as u8;
            count += 1;
        }
    }
    let len_of = |symbol: u8| u32::from(lengths.lengths()[usize::from(symbol)]) % 16;
    // The next code of each length, at the top of 16 bits.
    let mut next = [0u32; 17];
    for &symbol in &present[..count] {
        next[len_of(symbol) as usize + 1] += 1 << (16 - len_of(symbol));
    }
    for len in 1..next.len() {
        next[len] += next[len - 1];
    }
    for &symbol in &present[..count] {
        let len = len_of(symbol);
        let code = (next[len as usize] as u16).reverse_bits();
        next[len as usize] += 1 << (16 - len);
        visit(symbol.into(), code.into(), len);
    }
}

pub(crate) struct SetEncoder {
    map: [u8; 256],
    rows: Vec<Row>,
}

/// Each symbol's code, above its length.
pub(crate) struct Row([u16; 256]);

impl Row {
    /// In bits.
    #[inline(always)]
    pub(crate) fn price(&self, symbol: u8) -> u32 {
        (self.0[usize::from(symbol)] & LEN_MASK).into()
    }

    #[inline(always)]
    pub(super) fn code(&self, symbol: u8) -> (u64, u32) {
        (
            u64::from(self.0[usize::from(symbol)] >> 4),
            self.price(symbol),
        )
    }
}

impl Default for SetEncoder {
    fn default() -> Self {
        Self {
            map: [0; 256],
            rows: Vec::new(),
        }
    }
}

impl SetEncoder {
    pub(crate) fn assign(&mut self, set: &CodeSet) {
        self.map = set.map;
        self.rows.clear();
        self.rows.extend(set.codes.iter().map(|lengths| {
            let mut row = [0; 256];
            for_each_code(lengths, |symbol, code, len| {
                row[symbol] = (code as u16) << 4 | len as u16;
            });
            Row(row)
        }));
    }

    #[inline(always)]
    pub(crate) fn row(&self, context: u8) -> &Row {
        &self.rows[usize::from(self.map[usize::from(context)])]
    }
}

pub(super) struct SetDecoder {
    map: [u8; 256],
    /// For each code, an entry for each value of the first bits; 0 if they do not suffice.
    first: [u16; FIRST_LEN],
    first_mask: usize,
    has_contexts: bool,
    /// The same for all `MAX_CODE_LEN` bits, filled in for the long codes only.
    long: Vec<u16>,
}

/// A symbol, above the index of the code that it chooses as a context, above its length.
#[derive(Clone, Copy)]
pub(super) struct CodeEntry(u16);

impl CodeEntry {
    #[inline(always)]
    pub(super) fn symbol(self) -> u8 {
        (self.0 >> 8) as u8
    }

    #[inline(always)]
    pub(super) fn next_code(self) -> usize {
        usize::from(self.0 >> 4 & 15)
    }

    #[inline(always)]
    pub(super) fn len(self) -> u32 {
        (self.0 & LEN_MASK).into()
    }
}

impl Default for SetDecoder {
    fn default() -> Self {
        Self {
            map: [0; 256],
            first: [0; FIRST_LEN],
            first_mask: 0,
            has_contexts: false,
            long: Vec::new(),
        }
    }
}

impl SetDecoder {
    #[inline(always)]
    pub(super) fn assign(&mut self, set: &CodeSet) {
        let lengths = set.codes.iter().flat_map(CodeLengths::lengths);
        let longest = u32::from(lengths.fold(1, |longest, &len| len.max(longest)));
        let first_bits = match set.codes.len() {
            1 => longest.min(LONE_FIRST_BITS),
            _ => SHARED_FIRST_BITS,
        };
        (self.map, self.first_mask) = (set.map, (1 << first_bits) - 1);
        self.has_contexts = set.codes.len() > 1;
        if longest > first_bits {
            self.long.resize(set.codes.len() << MAX_CODE_LEN, 0);
        }
        let tables = self.first.chunks_exact_mut(1 << first_bits);
        for (index, (lengths, first)) in set.codes.iter().zip(tables).enumerate() {
            let mut symbols = 0;
            for_each_code(lengths, |symbol, code, len| {
                let entry = (symbol as u16) << 8 | u16::from(set.map[symbol]) << 4 | len as u16;
                let table = if len <= first_bits {
                    &mut *first
                } else {
                    first[code & self.first_mask] = 0;
                    &mut self.long[index << MAX_CODE_LEN..][..1 << MAX_CODE_LEN]
                };
                (code..table.len())
                    .step_by(1 << len)
                    .for_each(|at| table[at] = entry);
                symbols += 1;
            });
            // A lone symbol stands for both values of its bit.
            if symbols == 1 {
                let entry = first[0];
                first.fill(entry);
            }
        }
    }

    /// The index of a context's code.
    #[inline(always)]
    pub(super) fn code_for(&self, context: u8) -> usize {
        usize::from(self.map[usize::from(context)] % 16)
    }

    pub(super) fn has_contexts(&self) -> bool {
        self.has_contexts
    }

    #[inline(always)]
    pub(super) fn look_up<const CONTEXTS: bool>(&self, code: usize, bits: u64) -> CodeEntry {
        let (code, bits) = (if CONTEXTS { code } else { 0 }, bits as usize);
        match self.first[code << SHARED_FIRST_BITS | bits & (self.first_mask % FIRST_LEN)] {
            0 => CodeEntry(self.long[(code << MAX_CODE_LEN) | (bits % (1 << MAX_CODE_LEN))]),
            entry => CodeEntry(entry),
        }
    }
}
