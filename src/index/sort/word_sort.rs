//! Sorts the owned positions of a packed text, a word at a time, to depth w.
//!
//! One pass deals the positions into buckets that fit the cache. Each bucket is then radix-sorted
//! on the next bits of its suffixes, and the LCPs fall out of the keys. Ties go one level deeper.

use crate::arch::{prefetch, specialize};
use crate::base::memory;
use crate::base::threads::Threads;
use crate::index::position::Position;
use crate::index::text::kernel::Kernel;
use crate::index::text::packed::Text;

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
pub(crate) fn sort<P: Position>(
    text: &Text,
    kernel: &Kernel,
    width: usize,
    cap: u8,
    threads: &Threads,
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

    let mut sizes = vec![0; 1 << bits];
    for_each_owned(text, kernel, bits, |_, bucket| sizes[bucket] += 1);
    if sizes.iter().any(|&size| size > SMALL_BUCKET.max(count / 8)) {
        return None;
    }
    let mut next = sizes.clone();
    starts_from_sizes(&mut next);
    let mut positions: Vec<P> = memory::zeroed(count);
    for_each_owned(text, kernel, bits, |at, bucket| {
        let slot = next[bucket];
        next[bucket] = slot + 1;
        positions[slot] = P::new(at);
        prefetch(&positions, slot + 16);
    });

    let mut lcp = memory::zeroed(count);
    let mut rest = (&mut positions[..], &mut lcp[..]);
    let buckets = sizes
        .iter()
        .filter_map(|&size| Some((rest.0.split_off_mut(..size)?, rest.1.split_off_mut(..size)?)));
    let sorter = || BucketSorter {
        text,
        width,
        cap: cap.into(),
        keyed: Vec::new(),
        spare: Vec::new(),
        edges: Vec::new(),
    };
    threads.map_with(buckets, sorter, |sorter, (positions, lcp)| {
        specialize!(text.cpu(), || sorter.sort(positions, lcp, depth))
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

/// Visits each owned position with the first `bits` bits, at most 16, of its suffix.
#[inline(always)]
fn for_each_owned(text: &Text, kernel: &Kernel, bits: u32, mut visit: impl FnMut(usize, usize)) {
    let step = text.symbols_in(32);
    for stretch in &kernel.stretches {
        for start in stretch.clone().step_by(step) {
            let mut word = text.word(start);
            for at in start..stretch.end.min(start + step) {
                visit(at, (word >> (64 - bits)) as usize);
                word <<= text.bits();
            }
        }
    }
}

fn starts_from_sizes(sizes: &mut [usize]) {
    sizes
        .iter_mut()
        .fold(0, |start, size| start + std::mem::replace(size, start));
}

struct BucketSorter<'a, P> {
    text: &'a Text<'a>,
    width: usize,
    cap: usize,
    keyed: Vec<(u32, P)>,
    spare: Vec<(u32, P)>,
    edges: Vec<P>,
}

impl<P: Position> BucketSorter<'_, P> {
    /// Sorts suffixes that agree on `depth` symbols, and sets all their LCPs but the first.
    #[inline(always)]
    fn sort(&mut self, positions: &mut [P], lcp: &mut [u8], depth: usize) {
        let mut groups = vec![(0..positions.len(), depth)];
        while let Some((group, depth)) = groups.pop() {
            let (positions, lcp) = (&mut positions[group.clone()], &mut lcp[group.clone()]);
            if positions.len() <= FEW {
                self.sort_few(positions, lcp, depth);
                continue;
            }
            if depth >= self.width {
                // A suffix that the text's end cuts short goes before those that it ties with.
                positions.sort_unstable_by_key(|&at| std::cmp::Reverse(at));
                lcp[1..].fill(self.cap as u8);
                continue;
            }
            let deeper = depth + self.sort_by_keys(positions, depth);
            // The LCP of keys that tie is set again below.
            for (lcp, pair) in lcp[1..].iter_mut().zip(self.keyed.windows(2)) {
                let common = self
                    .text
                    .symbols_in((pair[0].0 ^ pair[1].0).leading_zeros());
                *lcp = (depth + common).min(self.cap) as u8;
            }
            let edges = self.find_ties();
            for &[start, last] in self.edges[..edges].as_chunks().0 {
                let tie = start.get()..last.get() + 1;
                if tie.len() > FEW {
                    groups.push((group.start + tie.start..group.start + tie.end, deeper));
                } else {
                    self.sort_few(&mut positions[tie.clone()], &mut lcp[tie], deeper);
                }
            }
        }
    }

    /// Lists the first and the last rank of each group of equal keys in `edges`, and counts them.
    #[inline(always)]
    fn find_ties(&mut self) -> usize {
        self.edges.resize(self.keyed.len() + 1, P::NONE);
        let (mut count, mut was_tied) = (0, false);
        for (rank, pair) in self.keyed.windows(2).enumerate() {
            let tied = pair[0].0 == pair[1].0;
            self.edges[count] = P::new(rank);
            count += usize::from(tied != was_tied);
            was_tied = tied;
        }
        self.edges[count] = P::new(self.keyed.len() - 1);
        count + usize::from(was_tied)
    }

    /// Sorts by the next few symbols, leaves the keys in `keyed`, and returns how many symbols.
    #[inline(always)]
    fn sort_by_keys(&mut self, positions: &mut [P], depth: usize) -> usize {
        let text = self.text;
        let digit = (positions.len().ilog2() / 2 + 4)
            .next_multiple_of(2)
            .min(MAX_DIGIT_BITS);
        let mask = (1 << digit) - 1;
        let digits = |key: u32| [key >> (32 - 2 * digit) & mask, key >> (32 - digit)];
        let mut counts = vec![0; 2 << digit];
        let (low, high) = counts.split_at_mut(1 << digit);
        self.keyed.resize(positions.len(), (0, P::NONE));
        self.spare.resize(positions.len(), (0, P::NONE));
        for (rank, (keyed, &at)) in self.keyed.iter_mut().zip(&*positions).enumerate() {
            if let Some(later) = positions.get(rank + AHEAD) {
                text.prefetch(later.get() + depth);
                text.prefetch(later.get() + depth + text.symbols_in(192));
            }
            let key = (text.word(at.get() + depth) >> 32) as u32;
            *keyed = (key & !(u32::MAX >> (2 * digit)), at);
        }
        for &(key, _) in &self.keyed {
            low[digits(key)[0] as usize] += 1;
            high[digits(key)[1] as usize] += 1;
        }
        deal(&self.keyed, &mut self.spare, low, |key| digits(key)[0]);
        deal(&self.spare, &mut self.keyed, high, |key| digits(key)[1]);
        for (position, &(_, at)) in positions.iter_mut().zip(&self.keyed) {
            *position = at;
        }
        text.symbols_in(2 * digit)
    }

    /// Like [`Self::sort`], for at most `FEW` suffixes.
    #[inline(always)]
    fn sort_few(&self, positions: &mut [P], lcp: &mut [u8], depth: usize) {
        if let [a, b] = *positions {
            let (common, order) = self.diverge(a, b, depth);
            let first = usize::from(order.is_gt());
            (positions[first], positions[1 - first]) = (a, b);
            lcp[1] = common.min(self.cap) as u8;
        } else if positions.len() > 2 {
            specialize!(self.text.cpu(), || self.split(positions, lcp, depth));
        }
    }

    /// Compares each suffix with the first. Where and to which side they part from it orders all
    /// but those that part alike.
    #[inline(always)]
    fn split(&self, positions: &mut [P], lcp: &mut [u8], depth: usize) {
        let (pivot, width) = (positions[0], self.width);
        let mut places = [width as u32; FEW];
        for rank in 1..positions.len() {
            let at = positions[rank];
            let (common, order) = self.diverge(at, pivot, depth);
            let place = if order.is_gt() {
                2 * width - common
            } else {
                common
            } as u32;
            let mut slot = rank;
            while slot > 0 && places[slot - 1] > place {
                (places[slot], positions[slot]) = (places[slot - 1], positions[slot - 1]);
                slot -= 1;
            }
            (places[slot], positions[slot]) = (place, at);
        }
        let (mut start, mut last_common) = (0, 0);
        for alike in places[..positions.len()].chunk_by(|a, b| a == b) {
            let common = width - width.abs_diff(alike[0] as usize);
            let part = start..start + alike.len();
            if start > 0 {
                lcp[start] = common.min(last_common).min(self.cap) as u8;
            }
            (start, last_common) = (part.end, common);
            if common == width {
                lcp[part.start + 1..part.end].fill(self.cap as u8);
            } else if part.len() > 1 {
                self.sort_part(&mut positions[part.clone()], &mut lcp[part], common);
            }
        }
    }

    #[inline(never)]
    fn sort_part(&self, positions: &mut [P], lcp: &mut [u8], depth: usize) {
        self.sort_few(positions, lcp, depth);
    }

    /// The LCP, up to w, and the order of two suffixes whose keys agree on `depth` symbols.
    #[inline(always)]
    fn diverge(&self, a: P, b: P, depth: usize) -> (usize, std::cmp::Ordering) {
        let (text, a, b) = (self.text, a.get(), b.get());
        let known = depth.min(self.width).min(text.len() - a.max(b));
        let (common, order) = text.diverge(a + known, text, b + known, self.width - known);
        (known + common, order)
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
