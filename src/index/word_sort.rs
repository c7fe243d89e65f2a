//! Sorts the owned positions of a packed text, a word at a time, to depth w.
//!
//! One pass deals the positions into buckets that fit the cache. Each bucket is then radix-sorted
//! on the next bits of its suffixes, and the LCPs fall out of the keys. Ties go one level deeper.

use super::kernel::Kernel;
use super::position::Position;
use super::workers::Workers;
use crate::memory;
use crate::text::packed::Text;

/// Up to this many suffixes are sorted by comparing them.
const FEW: usize = 24;
/// Buckets aim at 2^13 suffixes or a few times that.
const BUCKET_BITS: u32 = if cfg!(test) { 5 } else { 13 };
/// A bucket this large is fine in any text.
const SMALL_BUCKET: usize = 8 << BUCKET_BITS;
const MAX_DIGIT_BITS: u32 = 12;
/// How many suffixes ahead the text is prefetched.
const AHEAD: usize = 24;

/// The owned positions in suffix order, and their LCPs up to `cap`. Gives up when many suffixes
/// start alike: they tend to agree for long, and induced sorting is then faster and smaller.
pub(super) fn sort<P: Position>(
    text: &Text,
    kernel: &Kernel,
    width: usize,
    cap: u8,
    workers: Workers,
) -> Option<(Vec<P>, Vec<u8>)> {
    let count = kernel.owned_count();
    let wanted = count
        .max(1)
        .ilog2()
        .saturating_sub(BUCKET_BITS)
        .clamp(4, 16);
    let depth = text
        .symbols_in(wanted.next_multiple_of(text.bits()))
        .min(width);
    let bits = depth as u32 * text.bits();
    let bucket_of = |at: usize| (text.word(at) >> (64 - bits)) as usize;
    let owned = || kernel.stretches.iter().flat_map(Clone::clone);

    let mut sizes = vec![0; 1 << bits];
    owned().for_each(|at| sizes[bucket_of(at)] += 1);
    if sizes.iter().any(|&size| size > SMALL_BUCKET.max(count / 8)) {
        return None;
    }
    let mut next = sizes.clone();
    starts_from_sizes(&mut next);
    let mut positions: Vec<P> = memory::zeroed(count);
    owned().for_each(|at| {
        let slot = &mut next[bucket_of(at)];
        positions[*slot] = P::new(at);
        *slot += 1;
    });

    let mut lcp = memory::zeroed(count);
    let mut rest = (&mut positions[..], &mut lcp[..]);
    let buckets = sizes
        .iter()
        .filter_map(|&size| Some((rest.0.split_off_mut(..size)?, rest.1.split_off_mut(..size)?)));
    let sorter = || Sorter {
        text,
        width,
        cap: cap.into(),
        keyed: Vec::new(),
        spare: Vec::new(),
    };
    workers.map(buckets, sorter, |sorter, (positions, lcp)| {
        sorter.sort(positions, lcp, depth)
    });

    // Buckets meet without a key between them, and keys take the text's end for zeros.
    let joints = next
        .iter()
        .copied()
        .filter(|&rank| 0 < rank && rank < count);
    let near_end =
        |rank: &usize| positions[rank - 1].max(positions[*rank]).get() + width > text.len();
    for rank in joints.chain((1..count).filter(near_end)) {
        let (a, b) = (positions[rank - 1].get(), positions[rank].get());
        lcp[rank] = text.common_prefix(a, b, cap.into()) as u8;
    }
    Some((positions, lcp))
}

fn starts_from_sizes(sizes: &mut [usize]) {
    sizes
        .iter_mut()
        .fold(0, |start, size| start + std::mem::replace(size, start));
}

struct Sorter<'a, P> {
    text: &'a Text<'a>,
    width: usize,
    cap: usize,
    keyed: Vec<(u32, P)>,
    spare: Vec<(u32, P)>,
}

impl<P: Position> Sorter<'_, P> {
    /// Sorts suffixes that agree on `depth` symbols, and sets all their LCPs but the first.
    fn sort(&mut self, positions: &mut [P], lcp: &mut [u8], depth: usize) {
        let mut groups = vec![(0..positions.len(), depth)];
        while let Some((group, depth)) = groups.pop() {
            let (positions, lcp) = (&mut positions[group.clone()], &mut lcp[group.clone()]);
            if positions.len() <= FEW || depth >= self.width {
                self.sort_by_comparing(positions, lcp, depth);
                continue;
            }
            let deeper = depth + self.sort_by_keys(positions, depth);
            let mut start = 0;
            let mut previous = self.keyed[0].0;
            for rank in 1..=positions.len() {
                if let Some(&(key, _)) = self.keyed.get(rank) {
                    if key == previous {
                        continue;
                    }
                    let common = depth + self.text.symbols_in((key ^ previous).leading_zeros());
                    lcp[rank] = common.min(self.cap) as u8;
                    previous = key;
                }
                if rank - start > FEW {
                    groups.push((group.start + start..group.start + rank, deeper));
                } else if rank - start > 1 {
                    self.sort_by_comparing(
                        &mut positions[start..rank],
                        &mut lcp[start..rank],
                        deeper,
                    );
                }
                start = rank;
            }
        }
    }

    /// Sorts by the next few symbols, leaves the keys in `keyed`, and returns how many symbols.
    fn sort_by_keys(&mut self, positions: &mut [P], depth: usize) -> usize {
        let text = self.text;
        let digit = (positions.len().ilog2() / 2 + 4)
            .next_multiple_of(2)
            .min(MAX_DIGIT_BITS);
        let mask = (1 << digit) - 1;
        let digits = |key: u32| [key >> (32 - 2 * digit) & mask, key >> (32 - digit)];
        let mut counts = vec![0; 2 << digit];
        let (low, high) = counts.split_at_mut(1 << digit);
        self.keyed.clear();
        self.keyed
            .extend(positions.iter().enumerate().map(|(rank, &at)| {
                if let Some(later) = positions.get(rank + AHEAD) {
                    text.prefetch(later.get() + depth);
                }
                let key = (text.word(at.get() + depth) >> 32) as u32 & !(u32::MAX >> (2 * digit));
                low[digits(key)[0] as usize] += 1;
                high[digits(key)[1] as usize] += 1;
                (key, at)
            }));
        self.spare.resize(positions.len(), (0, P::NONE));
        deal(&self.keyed, &mut self.spare, low, |key| digits(key)[0]);
        deal(&self.spare, &mut self.keyed, high, |key| digits(key)[1]);
        for (position, &(_, at)) in positions.iter_mut().zip(&self.keyed) {
            *position = at;
        }
        text.symbols_in(2 * digit)
    }

    fn sort_by_comparing(&self, positions: &mut [P], lcp: &mut [u8], depth: usize) {
        let (text, width) = (self.text, self.width);
        let known = |a: P, b: P| depth.min(width).min(text.len() - a.max(b).get());
        positions.sort_unstable_by(|&a, &b| {
            let known = known(a, b);
            text.compare(a.get() + known, b.get() + known, width - known)
        });
        for (rank, pair) in (1..).zip(positions.windows(2)) {
            let known = known(pair[0], pair[1]).min(self.cap);
            let more = text.common_prefix(
                pair[0].get() + known,
                pair[1].get() + known,
                self.cap - known,
            );
            lcp[rank] = (known + more) as u8;
        }
    }
}

/// One stable pass of a radix sort. `sizes` holds the count of each digit.
#[inline(always)]
fn deal<P: Copy>(
    from: &[(u32, P)],
    to: &mut [(u32, P)],
    sizes: &mut [usize],
    digit: impl Fn(u32) -> u32,
) {
    starts_from_sizes(sizes);
    for &item in from {
        let slot = &mut sizes[digit(item.0) as usize];
        to[*slot] = item;
        *slot += 1;
    }
}
