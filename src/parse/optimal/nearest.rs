//! From the core's suffix order, the nearest earlier source of each length at every position.
//!
//! A compressor wants more than the longest previous factor: a shorter, nearer source often costs
//! fewer bits. Suffixes that share a few bytes form a bucket of the order. Within one, the LCP
//! values give a tree of intervals; visiting its leaves in text order and stamping each ancestor
//! leaves in every node the latest occurrence of its string. A bucket mostly fits the cache.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::arch::prefetch;
use crate::base::memory;
use crate::level::Ladder;

/// Positions take 24 bits of a source, and its length the other 8.
pub(crate) const MAX_TEXT: usize = 1 << 24;
const SOURCES: usize = 3;
const MAX_BUCKET: usize = 1 << 19;
/// The length that marks a position outside the core, where only the index's long parts know a source.
pub(crate) const COVERED: usize = 255;

impl Ladder {
    fn rung(self, lcp: u8) -> u8 {
        match lcp.min(self.longest) {
            exact if exact < self.exact_below => exact,
            len if len / 2 < self.exact_below => len & !0 << (len.ilog2() - 2),
            len => len & !0 << (len.ilog2() - 1),
        }
    }
}

/// For each position from some start on, its sources from the longest to the nearest.
pub(crate) struct NearSources {
    from: usize,
    min_len: u8,
    rungs: [u8; 256],
    table: Vec<[AtomicU32; SOURCES]>,
}

#[derive(Clone, Copy)]
struct Interval {
    parent: u32,
    /// The node's depth in the top byte, under it one more than the latest position, or 0.
    stamp: u32,
}

#[derive(Default)]
struct Scratch {
    nodes: Vec<Interval>,
    /// A position in the high half, its leaf's parent in the low.
    leaves: Vec<u64>,
    spare: Vec<u64>,
}

impl NearSources {
    /// Makes an empty table for positions `from..len`.
    pub(crate) fn new(from: usize, len: usize, ladder: Ladder) -> Self {
        assert!(len < MAX_TEXT);
        let table = memory::zeroed(len - from);
        Self {
            from,
            min_len: ladder.shortest,
            rungs: std::array::from_fn(|lcp| ladder.rung(lcp as u8)),
            table,
        }
    }

    /// Cuts the suffix order between buckets into about `count` parts, which `fill` takes in any
    /// order and on any thread.
    pub(crate) fn parts(&self, lcp: &[u8], count: usize) -> Vec<std::ops::Range<usize>> {
        let mut parts = Vec::new();
        let mut start = 0;
        while start < lcp.len() {
            let least = lcp.len().min(start + lcp.len() / count + 1);
            let end = least
                + lcp[least..]
                    .iter()
                    .take_while(|&&lcp| lcp >= self.min_len)
                    .count();
            parts.push(start..end);
            start = end;
        }
        parts
    }

    /// Enters the sources for one part of the suffix order, none of them farther than `reach`.
    pub(crate) fn fill(&self, mut positions: &[u32], lcp: &[u8], reach: u32) {
        let mut scratch = Scratch::default();
        for lcp in lcp.chunk_by(|_, &next| next >= self.min_len) {
            let bucket = positions
                .split_off(..lcp.len())
                .expect("an LCP for each position");
            // An enormous bucket is cut, to bound the scratch; each side keeps its own sources.
            for (bucket, lcp) in bucket.chunks(MAX_BUCKET).zip(lcp.chunks(MAX_BUCKET)) {
                if bucket.len() > 1 {
                    scratch.build_tree(bucket, lcp, self.min_len, &self.rungs);
                    scratch.sort_leaves();
                    self.walk(&mut scratch, reach);
                }
            }
        }
    }

    /// Marks positions as `COVERED`.
    pub(crate) fn cover(&self, positions: std::ops::Range<usize>) {
        for position in positions.start.max(self.from)..positions.end {
            self.table[position - self.from][0].store((COVERED as u32) << 24 | 1, Relaxed);
        }
    }

    fn walk(&self, Scratch { nodes, leaves, .. }: &mut Scratch, reach: u32) {
        for (index, &leaf) in leaves.iter().enumerate() {
            if let Some(&ahead) = leaves.get(index + 12) {
                prefetch(
                    &self.table,
                    ((ahead >> 32) as usize).wrapping_sub(self.from),
                );
                prefetch(nodes, ahead as u32 as usize);
            }
            let position = (leaf >> 32) as u32;
            let mut found = [0; SOURCES + 1];
            let mut count = 0;
            let mut limit = reach.min(position);
            let mut at = leaf as u32;
            while let Some(node) = nodes.get_mut(at as usize) {
                let distance = position + 1 - (node.stamp & 0xFF_FFFF);
                // A shorter source is kept only if it is clearly nearer.
                let keep = distance <= limit;
                found[count % (SOURCES + 1)] = std::hint::select_unpredictable(keep, node.stamp, 0);
                count = (count + usize::from(keep)).min(SOURCES);
                limit = std::hint::select_unpredictable(keep, distance - distance / 4 - 1, limit);
                node.stamp = node.stamp & 0xFF00_0000 | (position + 1);
                at = node.parent;
            }
            if let Some(row) = self.table.get((position as usize).wrapping_sub(self.from)) {
                row.iter()
                    .zip(found)
                    .for_each(|(slot, stamp)| slot.store(stamp, Relaxed));
            }
        }
    }

    /// The sources at `position`, each as its length and its start.
    #[inline(always)]
    pub(crate) fn at(&self, position: usize) -> impl Iterator<Item = (usize, usize)> {
        let stamps = self.table[position - self.from]
            .iter()
            .map(|slot| slot.load(Relaxed));
        stamps
            .take_while(|&stamp| stamp != 0)
            .map(|stamp| ((stamp >> 24) as usize, (stamp & 0xFF_FFFF) as usize - 1))
    }
}

impl Scratch {
    fn build_tree(&mut self, positions: &[u32], lcp: &[u8], min_len: u8, rungs: &[u8; 256]) {
        let Self { nodes, leaves, .. } = self;
        let new_node = |depth: u32, parent| Interval {
            parent,
            stamp: depth << 24,
        };
        nodes.clear();
        leaves.clear();
        nodes.push(new_node(u32::from(min_len), u32::MAX));
        let (mut top, mut top_depth) = (0, u32::from(min_len));
        let following = lcp[1..].iter().chain([&min_len]);
        for (&position, &lcp) in positions.iter().zip(following) {
            let depth = u32::from(rungs[usize::from(lcp)]);
            let mut closed = None;
            let mut parent = top;
            while top_depth > depth {
                closed = Some(top);
                top = nodes[top as usize].parent;
                top_depth = nodes[top as usize].stamp >> 24;
            }
            if top_depth < depth {
                nodes.push(new_node(depth, top));
                (top, top_depth) = (nodes.len() as u32 - 1, depth);
                match closed {
                    Some(child) => nodes[child as usize].parent = top,
                    None => parent = top,
                }
            }
            leaves.push(u64::from(position) << 32 | u64::from(parent));
        }
    }

    fn sort_leaves(&mut self) {
        if self.leaves.len() < 96 {
            return self.leaves.sort_unstable();
        }
        self.spare.resize(self.leaves.len(), 0);
        let mut starts = [[0u32; 256]; 3];
        let digit = |leaf: u64, pass: usize| usize::from((leaf >> (32 + 8 * pass)) as u8);
        for &leaf in &self.leaves {
            (0..3).for_each(|pass| starts[pass][digit(leaf, pass)] += 1);
        }
        for (pass, starts) in starts.iter_mut().enumerate() {
            let mut sum = 0;
            starts
                .iter_mut()
                .for_each(|count| (*count, sum) = (sum, sum + *count));
            for &leaf in &self.leaves {
                let next = &mut starts[digit(leaf, pass)];
                self.spare[*next as usize] = leaf;
                *next += 1;
            }
            std::mem::swap(&mut self.leaves, &mut self.spare);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::LpfIndex;

    fn shared(text: &[u8], a: usize, b: usize) -> usize {
        text[a..]
            .iter()
            .zip(&text[b..])
            .take_while(|(a, b)| a == b)
            .count()
    }

    #[test]
    fn sources_are_the_nearest_of_their_length_and_the_first_is_the_lpf() {
        let mut rng = fastrand::Rng::with_seed(6);
        for alphabet in [2, 3, 5] {
            let text: Vec<u8> = (0..1500).map(|_| rng.u8(..alphabet)).collect();
            let index = LpfIndex::builder().tau(64).build(&text);
            let core = index.sorted_core();
            let sources = NearSources::new(
                100,
                text.len(),
                Ladder {
                    shortest: 3,
                    exact_below: 32,
                    longest: 192,
                },
            );
            for part in sources.parts(&core.lcp, 3) {
                sources.fill(&core.positions[part.clone()], &core.lcp[part], u32::MAX);
            }
            for at in 100..text.len() {
                let longest = (0..at).map(|source| shared(&text, source, at)).max();
                let first = sources.at(at).next().map(|(len, _)| len);
                assert_eq!(first, longest.filter(|&len| len >= 3));
                for (len, source) in sources.at(at) {
                    let nearest = (0..at).rfind(|&source| shared(&text, source, at) >= len);
                    assert_eq!(Some(source), nearest);
                }
            }
        }
    }
}
