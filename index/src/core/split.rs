//! Splits a bucket into ever smaller groups of suffixes that start alike, each in text order.
//!
//! A split gives each suffix a key, counts the keys, and moves equal ones together. The first key is
//! more of the hash that chose the bucket. Later ones say how far a suffix agrees with a pivot, and
//! which symbol it has there, so a prefix that most of a group shares takes one split.

use std::ops::Range;

use lpfz_base::arch::{Cpu, specialize};
use lpfz_base::memory;

use super::buckets::{PrefixHash, Share};
use super::groups::{CountingSort, Group, Suffix, len_in, note_if};
use super::leaf::Leaf;
use super::symbols::{MAX_HEAD, Symbols};
use super::{Row, Search};
use crate::position::Position;

const MAX_HASH_BITS: u32 = 13;
/// How many suffixes ahead the text is prefetched.
const AHEAD: usize = 32;

/// One thread's scratch memory.
pub(super) struct Splitter<S: Symbols, R: Row> {
    text: S,
    search: Search,
    hash: PrefixHash,
    rows: Vec<R>,
    suffixes: [Vec<Suffix<R::Position>>; 2],
    groups: Vec<Group<R::Position>>,
    sorter: CountingSort<R::Position>,
    leaf: Leaf<S, R>,
}

impl<S: Symbols, R: Row> Splitter<S, R> {
    pub(super) fn new(text: S, search: Search, hash: PrefixHash) -> Self {
        Self {
            text,
            search,
            hash,
            rows: Vec::new(),
            suffixes: Default::default(),
            groups: Vec::new(),
            sorter: CountingSort::new(),
            leaf: Leaf::new(),
        }
    }

    /// The matches of the `later` rows of a share's current bucket, among those and the `earlier`.
    pub(super) fn solve(
        &mut self,
        cpu: Cpu,
        share: &mut Share<R>,
        earlier: Range<usize>,
        later: Range<usize>,
    ) -> &[R] {
        let asked = earlier.len()..earlier.len() + later.len();
        self.load(share, [earlier, later]);
        if asked.end > 1 {
            let start = self.suffixes[0][asked.start].position.get();
            self.split_by_hash(cpu, asked.end);
            specialize!(cpu, |cpu| self
                .solve_groups(cpu, start.max(self.search.start)));
        }
        &self.rows[asked]
    }

    /// Groups with no suffix from `start` on are dropped.
    #[inline(always)]
    fn solve_groups(&mut self, cpu: Cpu, start: usize) {
        let (text, search) = (self.text, self.search);
        while let Some(group) = self.groups.pop() {
            let (all, depth) = (
                &mut self.suffixes[usize::from(group.side)],
                group.depth as usize,
            );
            let (before, suffixes) = all[..group.range().end].split_at_mut(group.start.get());
            if suffixes[suffixes.len() - 1].position.get() < start {
                continue;
            }
            if depth >= search.max_len {
                note_ties(suffixes, search.max_len, &mut self.rows);
            } else if let &mut [source, suffix] = suffixes {
                let (a, b) = (source.position.get() + depth, suffix.position.get() + depth);
                let len = depth + text.common_prefix(cpu, a, b, search.max_len - depth);
                note_if(len >= search.min_len, [source, suffix], len, &mut self.rows);
            } else if suffixes.len() <= Leaf::<S, R>::MAX_LEN {
                // Packed suffixes spread so evenly that their text has left the cache again. The
                // groups before this one come next.
                if S::IS_PACKED {
                    let next = &before[before.len().saturating_sub(AHEAD.max(suffixes.len()))..];
                    for suffix in next.iter().take(suffixes.len()) {
                        text.prefetch(suffix.position.get() + depth);
                    }
                }
                let out = (&mut self.rows[..], &mut self.groups);
                self.leaf.solve(cpu, text, search, (group, suffixes), out);
            } else {
                self.split_by_pivot(cpu, group);
            }
        }
    }

    /// Lists the suffixes of some ranges of the bucket.
    fn load(&mut self, share: &mut Share<R>, ranges: [Range<usize>; 2]) {
        let len = ranges[0].len() + ranges[1].len();
        if self.rows.len() < len {
            // Growing would copy what is of no use, and double the largest bucket.
            (self.rows, self.suffixes) = Default::default();
            self.sorter.reserve(len);
            self.rows = memory::zeroed(len);
            self.suffixes = [(); 2].map(|()| memory::zeroed(len));
        }
        let mut first = 0;
        for range in ranges.into_iter().filter(|range| !range.is_empty()) {
            for rows in share.rows(range) {
                let pairs = self.suffixes[0][first..].iter_mut().zip(&*rows);
                for (index, (suffix, row)) in pairs.enumerate() {
                    (suffix.position, suffix.row) = (row.position(), Position::new(first + index));
                }
                first += rows.len();
            }
        }
        self.rows[..len].fill(R::zeroed());
    }

    #[inline(never)]
    fn split_by_hash(&mut self, cpu: Cpu, len: usize) {
        let text = self.text;
        let (hash, bits) = (self.hash, (len.ilog2() + 2).min(MAX_HASH_BITS));
        // Prefixes that collide stay together until the next step.
        let depth = if hash.tells_prefix(bits) {
            self.search.min_len as u32
        } else {
            0
        };
        let key_at = |at| (hash.within_bucket(text.word(at)) >> (32 - bits)) as u16;
        specialize!(cpu, || set_keys(
            text,
            &self.suffixes[0][..len],
            0,
            &mut self.sorter.keys,
            key_at
        ));
        let whole = Group {
            len: Position::new(len),
            depth,
            ..Group::default()
        };
        (self.sorter).sort(cpu, whole, false, &mut self.suffixes, &mut self.groups);
    }

    #[inline(never)]
    fn split_by_pivot(&mut self, cpu: Cpu, group: Group<R::Position>) {
        let text = self.text;
        let (depth, suffixes) = (
            group.depth as usize,
            &self.suffixes[usize::from(group.side)][group.range()],
        );
        let pivot = text.head(suffixes[suffixes.len() / 2].position.get() + depth);
        let limit = (text.head_len() - 1).min(self.search.max_len - depth - 1);
        specialize!(cpu, |cpu| set_keys(
            text,
            suffixes,
            depth,
            &mut self.sorter.keys,
            #[inline(always)]
            |at| {
                let (len, symbol) = text.parting(cpu, at, &pivot, limit);
                (len as u16) << 8 | u16::from(symbol)
            }
        ));
        let parts = (self.sorter).sort(cpu, group, true, &mut self.suffixes, &mut self.groups);
        if R::MATCHES > 1 {
            self.note_neighbours(group);
        }
        self.note_firsts(group, parts);
    }

    /// The first suffix of each part agrees with an earlier one of the group as far as both agree
    /// with the pivot, and so has its longest match here.
    #[inline(never)]
    fn note_firsts(&mut self, group: Group<R::Position>, parts: usize) {
        let (keys, suffixes) = (
            &self.sorter.keys,
            &self.suffixes[usize::from(group.side)][group.range()],
        );
        // The first suffix that agrees with the pivot for each length, up to the farthest so far.
        let (mut leftmost, mut farthest) = ([0; MAX_HEAD + 1], len_in(keys[0]));
        for &first in &self.sorter.firsts[1..parts] {
            let own = len_in(keys[first]);
            let len = own.min(farthest);
            let source = match R::NEAREST {
                true => (keys[..first].iter().rposition(|&key| len_in(key) >= len)).unwrap_or(0),
                false => leftmost[len],
            };
            if own > farthest {
                leftmost[farthest + 1..=own].fill(first);
                farthest = own;
            }
            let is_noted = R::MATCHES > 1 && source + 1 == first;
            let is_wanted = (group.depth as usize + len >= self.search.min_len) & !is_noted;
            let pair = [suffixes[source], suffixes[first]];
            note_if(is_wanted, pair, group.depth as usize + len, &mut self.rows);
        }
    }

    /// The suffix before each one is its nearest source of some length, unless they stay together.
    #[inline(always)]
    fn note_neighbours(&mut self, group: Group<R::Position>) {
        let suffixes = &self.suffixes[usize::from(group.side)][group.range()];
        for (pair, keys) in suffixes.windows(2).zip(self.sorter.keys.windows(2)) {
            let len = group.depth as usize + len_in(keys[0].min(keys[1]));
            let is_wanted = (keys[0] != keys[1]) & (len >= self.search.min_len);
            note_if(is_wanted, [pair[0], pair[1]], len, &mut self.rows);
        }
    }
}

/// Finishes a group that agrees as far as is asked.
#[inline(always)]
fn note_ties<R: Row>(suffixes: &[Suffix<R::Position>], len: usize, rows: &mut [R]) {
    for pair in suffixes.windows(2) {
        let source = if R::NEAREST { pair[0] } else { suffixes[0] };
        note_if(true, [source, pair[1]], len, rows);
    }
}

#[inline(always)]
fn set_keys<P: Position>(
    text: impl Symbols,
    suffixes: &[Suffix<P>],
    depth: usize,
    keys: &mut [u16],
    key_at: impl Fn(usize) -> u16,
) {
    let later = suffixes.get(AHEAD..).unwrap_or_default();
    let (keys, last_keys) = keys.split_at_mut(later.len());
    for ((key, suffix), later) in keys.iter_mut().zip(suffixes).zip(later) {
        text.prefetch(later.position.get() + depth);
        *key = key_at(suffix.position.get() + depth);
    }
    for (key, suffix) in last_keys.iter_mut().zip(&suffixes[later.len()..]) {
        *key = key_at(suffix.position.get() + depth);
    }
}
