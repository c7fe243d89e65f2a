//! Splits a bucket of suffixes into leaves, keeping text order within each.
//!
//! Every split gives each suffix a key, and moves equal keys together. Text repeats itself, so
//! the keys are first numbered through a hash table, and only the distinct ones are sorted.
//!
//! Numbering, counting and placing are loops of their own. In one loop, each load would wait for the
//! address of the store before it.

use std::cmp::Ordering;
use std::hint::select_unpredictable;
use std::ops::Range;

use crate::base::memory::at_least;
use crate::index::position::Position;
use crate::index::text::packed::Text;

/// Saved indexes depend on this.
pub(crate) const LEAF: usize = if cfg!(test) { 3 } else { 32 };
/// In place of an LCP: the rank is in the same leaf as the one before.
pub(crate) const TIED: u8 = u8::MAX;
/// Greater LCPs are stored as this.
pub(crate) const MAX_LCP: u8 = TIED - 1;

/// Keys are read this many at a time, so that their cache misses overlap.
const BATCH: usize = 64;
/// The hash table starts no larger than this, since a large group may have few keys.
const FIRST_SLOTS: usize = if cfg!(test) { 4 * BATCH } else { 1 << 13 };
const LINE_BITS: u32 = 512;
/// No key has this bit.
const TAKEN: u64 = 1 << 63;

/// Ranks whose suffixes agree on `depth` symbols.
struct Group {
    ranks: Range<usize>,
    depth: usize,
    /// It was most of the group that it came from, so its suffixes may well agree for long.
    is_stubborn: bool,
}

pub(super) struct Splitter<'a, P> {
    text: &'a Text<'a>,
    width: usize,
    groups: Vec<Group>,
    /// For each suffix of a group, its key's number, its rank among those with that key, and its
    /// position.
    numbered: Vec<[P; 3]>,
    /// By number, from 1: the key with its number, and how many have it; later, where the first of them goes.
    keys: Vec<u64>,
    counts: Vec<P>,
    /// A key with its number, and with `TAKEN`.
    slots: Vec<u64>,
}

impl<'a, P: Position> Splitter<'a, P> {
    pub(super) fn new(text: &'a Text<'a>, width: usize) -> Self {
        Self {
            text,
            width,
            groups: Vec::new(),
            numbered: Vec::new(),
            keys: Vec::new(),
            counts: Vec::new(),
            slots: Vec::new(),
        }
    }

    /// Sorts suffixes that agree on `depth` symbols, and sets all their LCPs but the first.
    #[inline(always)]
    pub(super) fn sort(&mut self, positions: &mut [P], lcp: &mut [u8], depth: usize) {
        lcp[1..].fill(TIED);
        if positions.len() <= LEAF || depth >= self.width {
            return;
        }
        if self.text.is_packed() {
            self.split_by_digit(positions, lcp, depth);
        } else {
            self.defer(0..positions.len(), depth, false);
        }
        while let Some(group) = self.groups.pop() {
            if group.is_stubborn {
                self.split_by_pivot(positions, lcp, group);
            } else {
                self.split_by_word(positions, lcp, group);
            }
        }
    }

    #[inline(always)]
    fn defer(&mut self, ranks: Range<usize>, depth: usize, is_stubborn: bool) {
        if ranks.len() > LEAF && depth < self.width {
            self.groups.push(Group {
                ranks,
                depth,
                is_stubborn,
            });
        }
    }

    /// Packed suffixes tend to spread evenly, and then a few bits are their own number.
    #[inline(always)]
    fn split_by_digit(&mut self, positions: &mut [P], lcp: &mut [u8], depth: usize) {
        let text = self.text;
        let symbols =
            (text.symbols_in(positions.len().ilog2().min(16))).clamp(1, self.width - depth);
        let bits = symbols as u32 * text.bits();
        let counts = at_least(&mut self.counts, 1 << bits);
        counts.fill(P::new(0));
        let numbered = at_least(&mut self.numbered, positions.len());
        for (rank, (entry, &at)) in numbered.iter_mut().zip(&*positions).enumerate() {
            if let Some(later) = positions.get(rank + BATCH) {
                text.prefetch(later.get());
            }
            let digit = text.word(at.get() + depth) >> (64 - bits);
            *entry = [P::new(digit as usize), at, at];
        }
        for [digit, rank, _] in numbered {
            *rank = counts[digit.get()];
            counts[digit.get()] = P::new(rank.get() + 1);
        }
        let (first_lcp, mut start, mut last) = (lcp[0], 0, 0);
        for digit in 0..1 << bits {
            let count = std::mem::replace(&mut self.counts[digit], P::new(start)).get();
            let key = (digit as u64) << (64 - bits);
            // What a digit that nothing has writes here, the next one replaces.
            if let Some(lcp) = lcp.get_mut(start) {
                *lcp = (depth + text.symbols_in((key ^ last).leading_zeros())) as u8;
            }
            last = select_unpredictable(count > 0, key, last);
            self.defer(start..start + count, depth + symbols, false);
            start += count;
        }
        lcp[0] = first_lcp;
        self.place(positions);
    }

    /// The key is as many symbols as leave room for a number below them.
    #[inline(always)]
    fn split_by_word(&mut self, positions: &mut [P], lcp: &mut [u8], group: Group) {
        let (text, depth, len) = (self.text, group.depth, group.ranks.len());
        let symbols = (text.symbols_in((62 - len.ilog2()).min(56))).min(self.width - depth);
        let mask = !(u64::MAX >> (symbols as u32 * text.bits()));
        self.split(
            positions,
            lcp,
            (group, 1),
            |at| (text.word(at + depth) & mask) >> 1,
            |last, key| depth + text.symbols_in((last ^ key).leading_zeros() - 1),
            |_, count| (depth + symbols, 2 * count > len),
        );
    }

    /// The key is where and to which side a suffix parts from one of them.
    #[inline(always)]
    fn split_by_pivot(&mut self, positions: &mut [P], lcp: &mut [u8], group: Group) {
        let (text, depth, rest) = (self.text, group.depth, self.width - group.depth);
        let pivot = positions[group.ranks.start.midpoint(group.ranks.end)].get();
        let line = text.symbols_in(LINE_BITS);
        let shift = group.ranks.len().ilog2() + 1;
        let common = |key: u64| depth + rest - rest.abs_diff((key >> shift) as usize);
        self.split(
            positions,
            lcp,
            (group, rest.min(3 * line).div_ceil(line)),
            |at| match text.diverge_padded(at + depth, text, pivot + depth, rest) {
                (common, Ordering::Greater) => ((2 * rest - common) as u64) << shift,
                (common, _) => (common as u64) << shift,
            },
            |last, key| common(last).min(common(key)),
            |key, _| (common(key), false),
        );
    }

    /// Orders a group by keys whose low bits are free for a number, and that read up to `lines`
    /// of text. `between` gives the LCP of two keys, and
    /// `part` the depth and stubbornness of so many suffixes with one key.
    #[inline(always)]
    fn split(
        &mut self,
        positions: &mut [P],
        lcp: &mut [u8],
        (Group { ranks, depth, .. }, lines): (Group, usize),
        key_at: impl Fn(usize) -> u64,
        between: impl Fn(u64, u64) -> usize,
        part: impl Fn(u64, usize) -> (usize, bool),
    ) {
        let (positions, lcp) = (&mut positions[ranks.clone()], &mut lcp[ranks.clone()]);
        let end = self.number(positions, (depth, lines), key_at);
        let keys = &mut self.keys[1..end];
        keys.sort_unstable();
        let number_mask = u64::MAX >> (63 - positions.len().ilog2());
        let (first_lcp, mut start, mut last) = (lcp[0], 0, 0);
        for index in 1..end {
            let key = self.keys[index] & !number_mask;
            let number = (self.keys[index] & number_mask) as usize;
            let count = std::mem::replace(&mut self.counts[number], P::new(start)).get();
            lcp[start] = between(last, key).min(MAX_LCP.into()) as u8;
            let (depth, is_stubborn) = part(key, count);
            let first = ranks.start + start;
            self.defer(first..first + count, depth, is_stubborn);
            (start, last) = (start + count, key);
        }
        lcp[0] = first_lcp;
        if end > 2 {
            self.place(positions);
        }
    }

    /// Numbers and counts the distinct keys, and returns the first number not used.
    #[inline(always)]
    fn number(
        &mut self,
        positions: &[P],
        (depth, lines): (usize, usize),
        key_at: impl Fn(usize) -> u64,
    ) -> usize {
        let number_mask = u64::MAX >> (63 - positions.len().ilog2());
        let mut size = (3 * positions.len()).min(FIRST_SLOTS).next_power_of_two();
        at_least(&mut self.slots, size).fill(0);
        at_least(&mut self.numbered, positions.len());
        let (text, mut next, mut words) = (self.text, 1, [0; BATCH]);
        for (batch, first) in positions.chunks(BATCH).zip((0..).step_by(BATCH)) {
            let words = &mut words[..batch.len()];
            for (index, (word, at)) in words.iter_mut().zip(batch).enumerate() {
                if let Some(later) = positions.get(first + index + BATCH) {
                    for line in 0..lines {
                        text.prefetch(later.get() + depth + line * text.symbols_in(LINE_BITS));
                    }
                }
                *word = key_at(at.get());
            }
            if 3 * next > size {
                size *= 4;
                self.rehash(size, next, number_mask);
            }
            at_least(&mut self.counts, next + BATCH)[next..].fill(P::new(0));
            let keys = at_least(&mut self.keys, next + BATCH);
            let (slots, counts) = (&mut self.slots[..size], &mut self.counts[..keys.len()]);
            for word in &mut *words {
                let slot = &mut slots[find_slot(slots, *word, number_mask)];
                let is_new = *slot == 0;
                *word |= select_unpredictable(is_new, next as u64, *slot & number_mask);
                *slot = *word | TAKEN;
                next += usize::from(is_new);
            }
            for ((entry, &word), &at) in self.numbered[first..].iter_mut().zip(&*words).zip(batch) {
                let number = (word & number_mask) as usize;
                *entry = [P::new(number), counts[number], at];
                (keys[number], counts[number]) = (word, P::new(entry[1].get() + 1));
            }
        }
        next
    }

    #[cold]
    fn rehash(&mut self, size: usize, end: usize, number_mask: u64) {
        let slots = at_least(&mut self.slots, size);
        slots.fill(0);
        for &key in &self.keys[1..end] {
            slots[find_slot(slots, key & !number_mask, number_mask)] = key | TAKEN;
        }
    }

    /// Moves each numbered position to its place, once `counts` says where each key starts.
    #[inline(always)]
    fn place(&self, positions: &mut [P]) {
        let starts = &self.counts[..];
        for &[number, rank, at] in &self.numbered[..positions.len()] {
            positions[starts[number.get()].get() + rank.get()] = at;
        }
    }
}

/// The slot that holds `key`, or the free one for it. Only a collision branches.
#[inline(always)]
fn find_slot(slots: &[u64], key: u64, number_mask: u64) -> usize {
    let mixed = (key ^ key >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut slot = (mixed >> (64 - slots.len().trailing_zeros())) as usize;
    // A free slot gives a negative number, and one with this key a small one.
    while (slots[slot] ^ key ^ TAKEN).cast_signed() > number_mask.cast_signed() {
        slot = (slot + 1) & (slots.len() - 1);
    }
    slot
}
