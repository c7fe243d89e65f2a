//! The lengths of a prefix code: choosing, checking and sending them.

use super::bits::{BitReader, BitWriter};
use super::levels::{Description, Levels};
use super::statistics::Ranking;
use crate::Error;
use crate::arch::{Cpu, specialize};

pub(super) const MAX_CODE_LEN: usize = 12;

/// A complete prefix code over bytes, or a lone symbol of length 1. Length 0 means no code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct CodeLengths([u8; 256]);

impl CodeLengths {
    /// A near-optimal code of at most `max_len` bits, which must be enough for the symbols that
    /// occur, and at most 12. If none occurs, symbol 0 gets a code.
    pub(crate) fn from_counts(counts: &[u32; 256], max_len: u32) -> Self {
        specialize!(Cpu::detect(), || Self::from_ranking(
            &Ranking::new(counts),
            max_len
        ))
    }

    #[inline(always)]
    pub(super) fn from_ranking(ranking: &Ranking, max_len: u32) -> Self {
        let mut lengths = [0; 256];
        if ranking.len() < 2 {
            lengths[ranking.iter().next().map_or(0, |(symbol, _)| symbol)] = 1;
            return Self(lengths);
        }
        // The rarest symbols get the longest codes. Each length is written blindly, and then partly
        // covered by the next.
        let per_length = leaves_per_depth(ranking, max_len as usize);
        let (mut by_rank, mut rank) = ([0; 2 * 256], 0);
        for (len, &count) in per_length.iter().enumerate().rev() {
            by_rank[rank..rank + 256].fill(len as u8);
            rank += count as usize;
        }
        for ((symbol, _), len) in ranking.iter().zip(by_rank) {
            lengths[symbol] = len;
        }
        Self(lengths)
    }

    pub(crate) fn from_lengths(lengths: [u8; 256]) -> Result<Self, Error> {
        Self::checked(lengths, MAX_CODE_LEN as u32)
    }

    #[inline(always)]
    fn checked(lengths: [u8; 256], max_len: u32) -> Result<Self, Error> {
        const WHOLE: u32 = 1 << MAX_CODE_LEN;
        let longest = lengths.iter().fold(0, |longest, &len| len.max(longest));
        if u32::from(longest) > max_len {
            return Err(Error::corrupt("code length", longest));
        }
        let space: u32 = lengths.iter().map(|&len| (WHOLE >> len) % WHOLE).sum();
        if space != WHOLE && (space, longest) != (WHOLE / 2, 1) {
            return Err(Error::corrupt("sum of a prefix code", space));
        }
        Ok(Self(lengths))
    }

    pub(crate) fn lengths(&self) -> &[u8; 256] {
        &self.0
    }

    pub(crate) fn write(&self, writer: &mut BitWriter) {
        Description::new(&self.0).write(writer);
    }

    /// The number of bits that `write` writes.
    pub(crate) fn description_bits(&self) -> usize {
        Description::new(&self.0).bits()
    }

    #[inline(always)]
    pub(crate) fn read(reader: &mut BitReader, max_len: u32) -> Result<Self, Error> {
        Self::checked(Levels::read(reader)?.of, max_len)
    }
}

/// How many codes of each length Huffman's tree has, once cut to `max_len`.
#[inline(always)]
fn leaves_per_depth(ranking: &Ranking, max_len: usize) -> [u32; MAX_CODE_LEN + 1] {
    // A rare symbol takes the room of the longest code whatever its count. Saying so beforehand
    // lets the tree share out the rest well, and leaves little to cut.
    let least = ranking.total() >> max_len;
    let mut leaves = [u64::MAX; 257];
    for (leaf, (_, count)) in leaves.iter_mut().zip(ranking.iter()) {
        *leaf = count.max(least);
    }
    let root = ranking.len() - 2;
    let (mut nodes, mut parents) = ([u64::MAX; 256], [0u8; 256]);
    let mut leaf_children = [0u8; 256];
    let (mut leaf, mut node) = (0, 0);
    for parent in 0..=root {
        let (mut weight, first_leaf) = (0, leaf);
        for _ in 0..2 {
            let take_leaf = leaves[leaf] <= nodes[node];
            weight += leaves[leaf].min(nodes[node]);
            parents[node] = parent as u8;
            leaf += usize::from(take_leaf);
            node += usize::from(!take_leaf);
        }
        nodes[parent] = weight;
        leaf_children[parent] = (leaf - first_leaf) as u8;
    }
    let (mut depths, mut per_length) = ([0u8; 256], [0; MAX_CODE_LEN + 1]);
    for node in (0..=root).rev() {
        depths[node] = depths[usize::from(parents[node])] * u8::from(node != root) + 1;
        per_length[usize::from(depths[node]).min(max_len)] += u32::from(leaf_children[node]);
    }
    // Each round frees one longest code's room, by pairing it with the deepest shorter code.
    let space: u32 = (1..=max_len)
        .map(|len| per_length[len] << (max_len - len))
        .sum();
    for _ in 1 << max_len..space {
        let len = (1..max_len).rfind(|&len| per_length[len] > 0);
        let len = len.expect("the longest code is long enough for the alphabet");
        per_length[len] -= 1;
        per_length[len + 1] += 2;
        per_length[max_len] -= 1;
    }
    per_length
}
