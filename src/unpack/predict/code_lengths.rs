//! Predicts a compressor's Huffman codes. The order of ties is part of the format.

/// A subtree. As in zlib, of equal weights the lower is merged first, and other ties fall as the
/// heap has them.
#[derive(Clone, Copy)]
struct Node(u64);

impl Node {
    /// One word, so that comparing takes one instruction.
    fn new(weight: u32, height: u8, id: usize) -> Self {
        Self(u64::from(weight) << 32 | u64::from(height) << 16 | id as u64)
    }

    fn id(self) -> usize {
        usize::from(self.0 as u16)
    }

    fn is_at_most(self, other: Self) -> bool {
        self.0 <= other.0 | 0xFFFF
    }

    fn parent_with(self, other: Self, id: usize) -> Self {
        let weight = ((self.0 >> 32) + (other.0 >> 32)) as u32;
        let height = ((self.0 >> 16) as u8).max((other.0 >> 16) as u8);
        Self::new(weight, height + 1, id)
    }
}

#[inline(always)]
fn sift_down(heap: &mut [Node], mut at: usize) {
    let node = heap[at];
    while let Some(&left) = heap.get(2 * at + 1) {
        let right = heap.get(2 * at + 2).copied().unwrap_or(Node(u64::MAX));
        let child = 2 * at + 1 + usize::from(right.is_at_most(left));
        if node.is_at_most(heap[child]) {
            break;
        }
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = node;
}

/// The length of each symbol's code, at most `limit`. With `sorted`, the same lengths are dealt
/// out by count and then by symbol, as most compressors but zlib and gzip do.
pub(in crate::unpack) fn predict(counts: &[u32], limit: u8, sorted: bool) -> Vec<u8> {
    let leaf = |id: usize| Node::new(counts[id].max(1), 0, id);
    let used = (0..counts.len()).filter(|&symbol| counts[symbol] > 0);
    let mut heap = Vec::with_capacity(counts.len());
    heap.extend(used.map(leaf));
    while heap.len() < 2 {
        let next = heap.last().map_or(0, |node| node.id() + 1);
        heap.push(leaf(if next <= 2 { next } else { 0 }));
    }
    for at in (0..heap.len() / 2).rev() {
        sift_down(&mut heap, at);
    }

    // Each node but the root, with its parent, in the order of merging.
    let mut merged = Vec::with_capacity(2 * heap.len());
    let mut id = counts.len();
    while heap.len() > 1 {
        let first = heap.swap_remove(0);
        sift_down(&mut heap, 0);
        let second = heap[0];
        merged.extend([(first.id(), id), (second.id(), id)]);
        heap[0] = first.parent_with(second, id);
        sift_down(&mut heap, 0);
        id += 1;
    }
    let mut lengths = vec![0; id];
    for &(child, parent) in merged.iter().rev() {
        lengths[child] = limit.min(lengths[parent] + 1);
    }
    lengths.truncate(counts.len());

    let mut per_length = [0usize; 16];
    for &len in &lengths {
        per_length[usize::from(len)] += 1;
    }
    let limit = usize::from(limit);
    let space: usize = (1..=limit)
        .map(|len| per_length[len] << (limit - len))
        .sum();
    let excess = space - (1 << limit);
    for _ in 0..excess {
        if let Some(len) = (1..limit).rfind(|&len| per_length[len] > 0) {
            per_length[len] -= 1;
            per_length[len + 1] += 2;
            per_length[limit] -= 1;
        }
    }
    if sorted || excess > 0 {
        merged.retain(|&(child, _)| child < counts.len());
        if sorted {
            merged.sort_unstable_by_key(|&(symbol, _)| (counts[symbol], symbol));
        }
        let longest_first = (1..=limit).rev();
        let dealt = longest_first.flat_map(|len| std::iter::repeat_n(len as u8, per_length[len]));
        for (&(symbol, _), len) in merged.iter().zip(dealt) {
            lengths[symbol] = len;
        }
    }
    lengths
}
