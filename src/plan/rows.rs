//! A hash table whose rows hold the latest occurrences of five bytes, each row in a cache line.

use crate::arch::prefetch;
use crate::base::memory;
use crate::window::MAX_SEGMENT;

/// An entry is a position within a segment above a tag, which spares most looks at the text.
pub(crate) const TAG_BITS: u32 = 7;
pub(crate) const TAG_MASK: u32 = (1 << TAG_BITS) - 1;
const WAYS: usize = 16;
const _: () = assert!(MAX_SEGMENT as u64 <= 1 << (u32::BITS - TAG_BITS));

/// The eight bytes at `at`.
#[inline(always)]
pub(crate) fn word(text: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(text[at..at + 8].try_into().expect("eight bytes"))
}

/// The slot, among `1 << bits`, and the tag of the first `LEN` bytes of a word.
#[inline(always)]
pub(crate) fn hash<const LEN: u32>(word: u64, bits: u32) -> (usize, u32) {
    let hash =
        (word << (64 - 8 * LEN)).wrapping_mul(0x9E37_79B1_85EB_CA87) >> (64 - TAG_BITS - bits);
    ((hash >> TAG_BITS) as usize, hash as u32 & TAG_MASK)
}

#[derive(Debug, Default)]
pub(crate) struct Rows {
    entries: Vec<u32>,
    /// Entries before the first cache line boundary are unused.
    first: usize,
    bits: u32,
}

impl Rows {
    pub(crate) const ENTRIES_PER_ROW_BITS: u32 = WAYS.ilog2();

    /// Empties the table, and gives it `1 << bits` rows.
    pub(crate) fn reset(&mut self, bits: u32) {
        clear(&mut self.entries, (WAYS << bits) + WAYS);
        self.first = self.entries.as_ptr().addr().wrapping_neg() / 4 % WAYS;
        self.bits = bits;
    }

    #[inline(always)]
    fn locate(&self, word: u64) -> (usize, u32) {
        let (row, tag) = hash::<5>(word, self.bits);
        (self.first + row * WAYS, tag)
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, word: u64) {
        prefetch(&self.entries, self.locate(word).0);
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, word: u64, position: usize) {
        let (start, tag) = self.locate(word);
        let row: &mut [u32; WAYS] = self.entries[start..]
            .first_chunk_mut()
            .expect("a whole row");
        row.copy_within(..WAYS - 1, 1);
        row[0] = (position as u32) << TAG_BITS | tag;
    }

    /// The positions that may hold the word's first five bytes, latest first.
    #[inline(always)]
    pub(crate) fn candidates(&self, word: u64) -> impl Iterator<Item = usize> {
        let (start, tag) = self.locate(word);
        let row: &[u32; WAYS] = self.entries[start..].first_chunk().expect("a whole row");
        let mut hits = 0u32;
        for (way, entry) in row.iter().enumerate() {
            hits |= u32::from(entry & TAG_MASK == tag) << way;
        }
        std::iter::from_fn(move || {
            let entry = row.get(hits.trailing_zeros() as usize)?;
            hits &= hits - 1;
            Some((entry >> TAG_BITS) as usize)
        })
    }
}

/// Makes `table` all zeros, and `len` long.
pub(crate) fn clear(table: &mut Vec<u32>, len: usize) {
    if table.len() == len {
        table.fill(0);
    } else {
        *table = memory::zeroed(len);
    }
}
