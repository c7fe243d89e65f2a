//! The settings of a compressor, as a record states them.

use super::chains::Hash;
use crate::Error;
use crate::base::varint::{self, Cursor};
use crate::unpack::deflate::{MAX_MATCH, WINDOW};

/// When a match gives way to a literal and a later match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::unpack) enum Deferral {
    /// The next position has a longer one: zlib, gzip, miniz and Go.
    Longer,
    /// The next position has a better one, by length and distance: libdeflate.
    Better,
    /// The match after it reaches back to the next position: zlib-ng.
    Covered,
}

/// A compressor's settings. `format-spec/unpack.md` defines them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::unpack) struct Model {
    pub(in crate::unpack) hash: Hash,
    pub(in crate::unpack) hash_bits: usize,
    pub(in crate::unpack) shortest: usize,
    pub(in crate::unpack) far: usize,
    pub(in crate::unpack) reach: usize,
    pub(in crate::unpack) chain: usize,
    pub(in crate::unpack) good: usize,
    pub(in crate::unpack) nice: usize,
    pub(in crate::unpack) lazy: usize,
    pub(in crate::unpack) insert: usize,
    pub(in crate::unpack) inserts_last: bool,
    pub(in crate::unpack) deferral: Deferral,
    /// Whether its Huffman codes are made from sorted symbols, and not as zlib's are.
    pub(in crate::unpack) sorted: bool,
}

impl Model {
    pub(in crate::unpack) const MAX_CHAIN: usize = 4096;

    pub(in crate::unpack) fn write(&self, out: &mut Vec<u8>) {
        let search = [
            self.hash as usize,
            self.hash_bits - 1,
            self.shortest - 3,
            self.far,
            self.reach,
            self.chain,
        ];
        let lengths = [self.good, self.nice, self.lazy, self.insert];
        let manner = [
            self.inserts_last.into(),
            self.deferral as usize,
            self.sorted.into(),
        ];
        for number in search.into_iter().chain(lengths).chain(manner) {
            varint::write(out, number as u64);
        }
    }

    pub(in crate::unpack) fn read(input: &mut Cursor) -> Result<Self, Error> {
        let mut number = |max| input.size("setting of a deflate model", max);
        Ok(Self {
            hash: [Hash::Shifted, Hash::Golden, Hash::Snappy][number(2)?],
            hash_bits: number(15)? + 1,
            shortest: number(6)? + 3,
            far: number(WINDOW - 1)?,
            reach: number(WINDOW - 1)?,
            chain: number(Self::MAX_CHAIN)?,
            good: number(MAX_MATCH)?,
            nice: number(MAX_MATCH)?,
            lazy: number(MAX_MATCH)?,
            insert: number(MAX_MATCH)?,
            inserts_last: number(1)? == 1,
            deferral: [Deferral::Longer, Deferral::Better, Deferral::Covered][number(2)?],
            sorted: number(1)? == 1,
        })
    }
}
