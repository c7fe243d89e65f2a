//! Lists with an item for each position of a tile or fewer, and how to make one from sets.

/// A tile's lists stay in the first-level cache.
pub(super) const TILE: usize = 2048;
/// Lists are read and written a vector at a time, and so past their ends.
pub(super) const SPARE: usize = 32;

/// An index is taken modulo `TILE`. That changes nothing, and spares its bounds check.
pub(super) type List<T> = [T; TILE + SPARE];

/// The members of each set of eight.
static MEMBERS: [[u16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut index = 0;
    while index < 256 * 8 {
        let (set, member) = (index / 8, index % 8);
        if set >> member & 1 != 0 {
            table[set][(set & ((1 << member) - 1)).count_ones() as usize] = member as u16;
        }
        index += 1;
    }
    table
};

/// Lists the indices below `end` that are marked, and returns their number. `marks` gives those
/// of 32 indices from one on, as bits.
#[inline(always)]
pub(super) fn list_marked(list: &mut List<u16>, end: usize, marks: impl Fn(usize) -> u32) -> usize {
    let (mut len, mut next) = (0, [0; 8]);
    for first in (0..end).step_by(32) {
        len %= TILE;
        for eight in marks(first % TILE).to_le_bytes().map(usize::from) {
            let mut members = MEMBERS[eight];
            for i in 0..8 {
                members[i] += next[i];
                next[i] += 8;
            }
            list[len..len + 8].copy_from_slice(&members);
            len += eight.count_ones() as usize;
        }
    }
    let listed = list[..len].iter().rev();
    len - listed.take_while(|&&at| usize::from(at) >= end).count()
}

/// The 32 bytes at `at`, if there are that many.
#[inline(always)]
pub(super) fn vector(bytes: &[u8], at: usize) -> Option<&[u8; 32]> {
    (at < bytes.len().saturating_sub(31)).then(|| bytes[at..at + 32].try_into().expect("32 bytes"))
}
