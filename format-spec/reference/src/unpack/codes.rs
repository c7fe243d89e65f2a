//! prediction.md, "Predicting code lengths", and the tables of RFC 1951.

pub const PRECODE_ORDER: [usize; 19] = [
    16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];
/// For the symbols 16, 17 and 18: the least count, and the extra bits.
pub const REPEATS: [(usize, u32); 3] = [(3, 2), (3, 3), (11, 7)];

fn bases(first: usize, count: usize, extra_bits: fn(u32) -> u32) -> Vec<(usize, u32)> {
    let mut table = vec![(first, 0)];
    for symbol in 1..count {
        let (base, bits) = table[symbol - 1];
        table.push((base + (1 << bits), extra_bits(symbol as u32)));
    }
    table
}

/// For each length symbol from 257 on: the least length, and the extra bits.
pub fn length_bases() -> Vec<(usize, u32)> {
    [
        bases(3, 28, |symbol| (symbol / 4).max(1) - 1),
        vec![(258, 0)],
    ]
    .concat()
}

pub fn distance_bases() -> Vec<(usize, u32)> {
    bases(1, 30, |symbol| (symbol / 2).max(1) - 1)
}

pub fn fixed_lengths() -> [Vec<usize>; 2] {
    let literal = |symbol| match symbol {
        144..256 => 9,
        256..280 => 7,
        _ => 8,
    };
    [(0..288).map(literal).collect(), vec![5; 32]]
}

/// Each symbol's code, as a number.
pub fn canonical(lengths: &[usize]) -> Vec<usize> {
    let (mut codes, mut next) = (vec![0; lengths.len()], 0);
    for length in 1..=15 {
        next *= 2;
        for symbol in (0..lengths.len()).filter(|&symbol| lengths[symbol] == length) {
            codes[symbol] = next;
            next += 1;
        }
    }
    codes
}

struct Node {
    /// The weight and the height.
    key: (usize, usize),
    leaves: Vec<usize>,
}

fn sift(heap: &mut [Node], mut at: usize) {
    while 2 * at + 1 < heap.len() {
        let mut child = 2 * at + 1;
        if child + 1 < heap.len() && heap[child + 1].key <= heap[child].key {
            child += 1;
        }
        if heap[at].key <= heap[child].key {
            return;
        }
        heap.swap(at, child);
        at = child;
    }
}

pub fn predict_lengths(counts: &[usize], limit: usize, sorted: bool) -> Vec<usize> {
    let mut symbols: Vec<usize> = (0..counts.len())
        .filter(|&symbol| counts[symbol] > 0)
        .collect();
    match symbols[..] {
        [] => symbols.extend([0, 1]),
        [only] => symbols.push(if only < 2 { only + 1 } else { 0 }),
        _ => {}
    }
    let leaf = |symbol: usize| Node {
        key: (counts[symbol].max(1), 0),
        leaves: vec![symbol],
    };
    let mut heap: Vec<Node> = symbols.into_iter().map(leaf).collect();
    for at in (0..heap.len() / 2).rev() {
        sift(&mut heap, at);
    }
    let (mut lengths, mut order) = (vec![0; counts.len()], Vec::new());
    while heap.len() > 1 {
        let first = heap.swap_remove(0);
        sift(&mut heap, 0);
        for node in [&first, &heap[0]] {
            order.extend(node.leaves.iter().filter(|_| node.key.1 == 0));
            for &symbol in &node.leaves {
                lengths[symbol] = limit.min(lengths[symbol] + 1);
            }
        }
        let (weight, height) = heap[0].key;
        heap[0].key = (weight + first.key.0, 1 + height.max(first.key.1));
        heap[0].leaves.extend(first.leaves);
        sift(&mut heap, 0);
    }

    let mut pool: Vec<usize> = lengths
        .iter()
        .copied()
        .filter(|&length| length > 0)
        .collect();
    let excess = pool
        .iter()
        .map(|length| 1 << (limit - length))
        .sum::<usize>()
        - (1 << limit);
    pool.sort_unstable();
    for _ in 0..excess {
        let (below, end) = (
            pool.partition_point(|&length| length < limit) - 1,
            pool.len() - 1,
        );
        pool[below] += 1;
        pool[end] = pool[below];
        pool.sort_unstable();
    }
    if sorted {
        order.sort_by_key(|&symbol: &usize| (counts[symbol], symbol));
    }
    if sorted || excess > 0 {
        for (symbol, length) in order.into_iter().zip(pool.into_iter().rev()) {
            lengths[symbol] = length;
        }
    }
    lengths
}
