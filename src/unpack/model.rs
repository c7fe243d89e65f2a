//! The settings of a compressor, as a record states them.

use super::chains::Hash;
use super::deflate::{MAX_MATCH, WINDOW};
use crate::Error;
use crate::base::varint::{self, Cursor};

/// When a match gives way to a literal and a later match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Deferral {
    /// The next position has a longer one: zlib, gzip, miniz and Go.
    Longer,
    /// The next position has a better one, by length and distance: libdeflate.
    Better,
    /// The match after it reaches back to the next position: zlib-ng.
    Covered,
}

/// A compressor's settings. `format-spec/unpack.md` defines them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Model {
    pub(super) hash: Hash,
    pub(super) hash_bits: usize,
    pub(super) shortest: usize,
    pub(super) far: usize,
    pub(super) reach: usize,
    pub(super) chain: usize,
    pub(super) good: usize,
    pub(super) nice: usize,
    pub(super) lazy: usize,
    pub(super) insert: usize,
    pub(super) inserts_last: bool,
    pub(super) deferral: Deferral,
    /// Whether its Huffman codes are made from sorted symbols, and not as zlib's are.
    pub(super) sorted: bool,
}

impl Model {
    pub(super) const MAX_CHAIN: usize = 4096;

    pub(super) fn write(&self, out: &mut Vec<u8>) {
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

    pub(super) fn read(input: &mut Cursor) -> Result<Self, Error> {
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
