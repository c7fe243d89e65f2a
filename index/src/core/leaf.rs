//! Finishes a small group by comparing all pairs of its heads. Suffixes whose heads are equal go on
//! as groups of their own.

use std::hint::select_unpredictable as pick;

use lpfz_base::arch::{Cpu, KEY_BITS, MAX_KEYS, longest_earlier_keys};

use super::groups::{Group, Suffix, members, note_if};
use super::symbols::Symbols;
use super::{Row, Search};
use crate::position::Position;

/// A set of a leaf's suffixes fits a word.
const MAX_LEAF: usize = MAX_KEYS;

/// One thread's scratch memory for leaves.
pub(super) struct Leaf<S: Symbols, R: Row> {
    heads: [S::Head; MAX_LEAF],
    /// For each head, the length of its longest match above the source's index.
    longest: [u32; MAX_LEAF],
    /// The next two sources that beat all nearer ones, a byte each, and 255 for none.
    nearer: [u16; MAX_LEAF],
    /// Zeros, but while ties are gathered: a set of equal heads, kept at one of them.
    sets: [u64; MAX_LEAF],
    regrouped: [Suffix<R::Position>; MAX_LEAF],
}

impl<S: Symbols, R: Row> Leaf<S, R> {
    /// Whether the start of a head is long enough to compare eight pairs in one vector.
    const BY_KEYS: bool = S::IS_PACKED && R::MATCHES == 1;
    /// The most suffixes for which all pairs cost less than another split.
    pub(super) const MAX_LEN: usize = match (cfg!(test), Self::BY_KEYS) {
        (false, true) => MAX_LEAF,
        (false, false) => 24,
        (true, true) => 20,
        (true, false) => 5,
    };

    pub(super) fn new() -> Self {
        Self {
            heads: [S::Head::default(); MAX_LEAF],
            longest: [0; MAX_LEAF],
            nearer: [0; MAX_LEAF],
            sets: [0; MAX_LEAF],
            regrouped: [Suffix::default(); MAX_LEAF],
        }
    }

    /// Notes each suffix's matches in `rows`, and adds the ties to `groups`.
    #[inline(always)]
    pub(super) fn solve(
        &mut self,
        cpu: Cpu,
        text: S,
        search: Search,
        (group, suffixes): (Group<R::Position>, &mut [Suffix<R::Position>]),
        (rows, groups): (&mut [R], &mut Vec<Group<R::Position>>),
    ) {
        let (depth, log_bits) = (group.depth as usize, text.bits().ilog2());
        let reach = match Self::BY_KEYS {
            true => (KEY_BITS >> log_bits) as usize,
            false => text.head_len(),
        };
        let limit = reach.min(search.max_len - depth);
        let (heads, mask) = (&mut self.heads[..suffixes.len()], text.mask(limit));
        for (head, suffix) in heads.iter_mut().zip(&*suffixes) {
            *head = S::masked(text.head(suffix.position.get() + depth), &mask);
        }
        if Self::BY_KEYS {
            let words = bytemuck::cast_ref(&self.heads);
            longest_earlier_keys(
                cpu,
                words,
                suffixes.len(),
                log_bits,
                R::NEAREST,
                &mut self.longest,
            );
        } else {
            self.compare_heads(cpu, text, suffixes.len());
        }

        let (least, mut tied) = (search.min_len.saturating_sub(depth), 0u64);
        for index in (1..suffixes.len().min(MAX_LEAF)).rev() {
            let (suffix, longest) = (suffixes[index], self.longest[index] as usize);
            for age in (0..R::MATCHES - 1).rev() {
                let record = usize::from((self.nearer[index] >> (8 * age)) as u8);
                let source = record.min(index - 1);
                let len = text.len_of(text.likeness(cpu, &self.heads[index], &self.heads[source]));
                let is_wanted = (record < index) & (len >= least);
                note_if(is_wanted, [suffixes[source], suffix], depth + len, rows);
            }
            let (len, source) = (longest >> 8, suffixes[longest % MAX_LEAF]);
            // A tie is noted later. With one match a row, that note replaces this one.
            let is_wanted = (len >= least) & (R::MATCHES == 1 || len < limit);
            note_if(is_wanted, [source, suffix], depth + len, rows);
            tied = 2 * tied + u64::from(len >= limit);
        }
        if tied != 0 {
            let depth = (depth + limit) as u32;
            self.regroup(2 * tied, (Group { depth, ..group }, suffixes), groups);
        }
    }

    #[inline(always)]
    fn compare_heads(&mut self, cpu: Cpu, text: S, count: usize) {
        let heads = &self.heads[..count];
        for index in 1..count {
            let (own, earlier) = (&heads[index], &heads[..index]);
            let (mut best, mut sources) = (0, 0);
            if R::MATCHES > 1 {
                sources = u32::MAX;
                for (source, head) in earlier.iter().enumerate().rev() {
                    let likeness = text.likeness(cpu, own, head);
                    sources = pick(likeness > best, sources << 8 | source as u32, sources);
                    best = best.max(likeness);
                }
                self.nearer[index] = (sources >> 8) as u16;
            } else {
                for (source, head) in earlier.iter().enumerate() {
                    let likeness = text.likeness(cpu, own, head);
                    let is_worse = likeness < best || !R::NEAREST && likeness == best;
                    (best, sources) = pick(is_worse, (best, sources), (likeness, source as u32));
                }
            }
            self.longest[index] = (text.len_of(best) as u32) << 8 | sources & 255;
        }
    }

    /// Moves each set of equal heads together, at the start of `suffixes`.
    #[inline(always)]
    fn regroup(
        &mut self,
        tied: u64,
        (group, suffixes): (Group<R::Position>, &mut [Suffix<R::Position>]),
        groups: &mut Vec<Group<R::Position>>,
    ) {
        // A set is kept where the next of its heads will look: at its last, or its first.
        let mut keepers = 0u64;
        for index in members(tied) {
            let source = self.longest[index] as usize % MAX_LEAF;
            let keeper = if R::NEAREST { index } else { source };
            self.sets[keeper] = std::mem::take(&mut self.sets[source]) | 1 << source | 1 << index;
            keepers = keepers & !(1 << source) | 1 << keeper;
        }
        let mut count = 0;
        for keeper in members(keepers) {
            let start = count;
            for index in members(std::mem::take(&mut self.sets[keeper])) {
                self.regrouped[count % MAX_LEAF] = suffixes[index];
                count += 1;
            }
            groups.push(Group {
                start: Position::new(group.start.get() + start),
                len: Position::new(count - start),
                ..group
            });
        }
        suffixes[..count].copy_from_slice(&self.regrouped[..count]);
    }
}
