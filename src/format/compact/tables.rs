//! Sets of codes as tables for writing and reading. Each keeps its memory when it is assigned anew.

use std::hint::select_unpredictable as pick;
use std::sync::LazyLock;

use super::set::CodeSet;
use super::{ALPHABETS, MAX_CODE_LEN, builtin_lengths};
use crate::entropy::{CodeLengths, fill_table, for_each_code};

/// An entry of either table has its code's length in the low four bits.
const LEN_MASK: u16 = 15;
/// A decoder looks this many bits up at first: few, if several codes must share the cache.
const LONE_FIRST_BITS: u32 = 11;
const SHARED_FIRST_BITS: u32 = 9;
/// After the first tables stands the entry of a symbol that is not there: 0, which takes no bits.
const ABSENT: usize = 16 << SHARED_FIRST_BITS;
/// The entry where the first bits do not suffice.
const LONG: u16 = u16::MAX;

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

    /// A symbol's code and its length, or no bits.
    #[inline(always)]
    pub(super) fn code_if(&self, is_there: bool, symbol: u8) -> (u64, u32) {
        let entry = u32::from(self.0[usize::from(symbol)]) & u32::from(is_there).wrapping_neg();
        ((entry >> 4).into(), entry & u32::from(LEN_MASK))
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
                row[usize::from(symbol)] = code << 4 | len as u16;
            });
            Row(row)
        }));
    }

    #[inline(always)]
    pub(super) fn has_contexts(&self) -> bool {
        self.rows.len() > 1
    }

    #[inline(always)]
    pub(crate) fn row(&self, context: u8) -> &Row {
        &self.rows[usize::from(self.map[usize::from(context)])]
    }
}

pub(super) struct SetDecoder {
    map: [u8; 256],
    /// For each code, an entry for each value of the first bits.
    first: [u16; ABSENT + 1],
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

    /// The length, and above its low six bits anything.
    #[inline(always)]
    pub(super) fn shift<const CONTEXTS: bool>(self) -> u32 {
        if CONTEXTS { self.len() } else { self.0.into() }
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
            first: [0; ABSENT + 1],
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
            let entry = |symbol: u8, len: u32| {
                u16::from(symbol) << 8 | u16::from(set.map[usize::from(symbol)]) << 4 | len as u16
            };
            fill_table(lengths, first, entry, |first, code, (symbol, len)| {
                first[usize::from(code) & self.first_mask] = LONG;
                let long = &mut self.long[index << MAX_CODE_LEN..][..1 << MAX_CODE_LEN];
                for slot in long[code.into()..].iter_mut().step_by(1 << len) {
                    *slot = entry(symbol, len);
                }
            });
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

    /// The entry for the next bits. All that does not depend on them is done apart, since each
    /// look-up waits for the one before.
    #[inline(always)]
    pub(super) fn look_up<const CONTEXTS: bool>(
        &self,
        code: usize,
        is_there: bool,
        bits: u64,
    ) -> CodeEntry {
        let (code, bits) = (if CONTEXTS { code } else { 0 }, bits as usize);
        let table = &self.first[pick(is_there, code << SHARED_FIRST_BITS, ABSENT)..];
        match table[bits & pick(is_there, self.first_mask, 0)] {
            LONG => CodeEntry(self.long[(code << MAX_CODE_LEN) | (bits % (1 << MAX_CODE_LEN))]),
            entry => CodeEntry(entry),
        }
    }
}
