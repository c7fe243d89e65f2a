//! Groups of suffixes, and the stable counting sort that divides one by its keys.

use std::hint::select_unpredictable as pick;
use std::ops::Range;

use bytemuck::Zeroable;
use lpfz_base::arch::{Cpu, specialize};
use lpfz_base::memory::{self, at_least};

use super::Row;
use super::symbols::MAX_HEAD;
use crate::position::Position;
use crate::rmq::group::GROUP;

/// A pivot's key is a length above a symbol.
const KEYS: usize = ((MAX_HEAD + 1) << 8).next_power_of_two();

#[inline(always)]
pub(super) fn len_in(key: u16) -> usize {
    usize::from(key >> 8)
}

#[derive(Clone, Copy, Default, Zeroable)]
pub(super) struct Suffix<P> {
    pub(super) position: P,
    /// Its place among the bucket's rows.
    pub(super) row: P,
}

/// Two or more suffixes that agree on `depth` symbols. Those with `min_len` or more in common with
/// one of them are all in the group.
#[derive(Clone, Copy, Default)]
pub(super) struct Group<P> {
    pub(super) start: P,
    pub(super) len: P,
    pub(super) depth: u32,
    /// Which of the two arrays of suffixes has them.
    pub(super) side: bool,
}

impl<P: Position> Group<P> {
    #[inline(always)]
    pub(super) fn range(self) -> Range<usize> {
        self.start.get()..self.start.get() + self.len.get()
    }
}

/// Notes a match of the second suffix with the first, without a branch.
#[inline(always)]
pub(super) fn note_if<R: Row>(
    is_wanted: bool,
    [source, suffix]: [Suffix<R::Position>; 2],
    len: usize,
    rows: &mut [R],
) {
    let row = &mut rows[suffix.row.get()];
    let noted = row.with_match(suffix.position.get(), len, source.position.get());
    *row = pick(is_wanted, noted, *row);
}

pub(super) struct CountingSort<P> {
    /// One for each suffix of the group.
    pub(super) keys: Vec<u16>,
    /// For each, how many before it have its key.
    ranks: Vec<P>,
    /// Zeros, but during a sort: how many suffixes have each key, and then where the first one goes.
    counts: Box<[P; KEYS]>,
    /// The index of the first suffix with each key, rising.
    pub(super) firsts: Vec<usize>,
}

impl<P: Position> CountingSort<P> {
    pub(super) fn new() -> Self {
        Self {
            keys: Vec::new(),
            ranks: Vec::new(),
            counts: bytemuck::zeroed_box(),
            firsts: Vec::new(),
        }
    }

    /// Makes room for groups of up to `len` suffixes, and no more.
    pub(super) fn reserve(&mut self, len: usize) {
        (self.keys, self.ranks) = Default::default();
        (self.keys, self.ranks) = (memory::zeroed(len), memory::zeroed(len + GROUP));
    }

    /// Moves suffixes with equal keys together on the other side, and adds them to `groups`. Returns
    /// the number of different keys.
    #[inline(never)]
    pub(super) fn sort(
        &mut self,
        cpu: Cpu,
        group: Group<P>,
        is_by_pivot: bool,
        suffixes: &mut [Vec<Suffix<P>>; 2],
        groups: &mut Vec<Group<P>>,
    ) -> usize {
        specialize!(cpu, || self.distribute(
            group,
            is_by_pivot,
            suffixes,
            groups
        ))
    }

    #[inline(always)]
    fn distribute(
        &mut self,
        group: Group<P>,
        is_by_pivot: bool,
        suffixes: &mut [Vec<Suffix<P>>; 2],
        groups: &mut Vec<Group<P>>,
    ) -> usize {
        let (keys, counts) = (&self.keys[..group.len.get()], &mut *self.counts);
        let firsts = at_least(&mut self.firsts, keys.len().min(KEYS));
        let [from, to] = (suffixes.get_disjoint_mut([group.side, !group.side].map(usize::from)))
            .expect("there are two sides");
        let (from, to) = (&from[group.range()], &mut to[group.range()]);
        let ranks = &mut self.ranks[..keys.len().next_multiple_of(GROUP)];
        count(keys, counts, ranks);
        ranks[keys.len()..].fill(P::new(1));
        let mut parts = 0;
        for (ranks, first) in ranks.chunks(64).zip((0..).step_by(64)) {
            let mut are_new = 0;
            for (ranks, shift) in ranks.as_chunks().0.iter().zip((0..).step_by(GROUP)) {
                are_new |= u64::from(P::marks_below(ranks, P::new(1))) << shift;
            }
            for index in members(are_new) {
                firsts[parts] = first + index;
                parts += 1;
            }
        }

        let (mut start, mut pending) = (0, groups.len());
        groups.resize(pending + parts, Group::default());
        for &first in &firsts[..parts] {
            let count = &mut counts[usize::from(keys[first]) % KEYS];
            let len = std::mem::replace(count, Position::new(start)).get();
            groups[pending] = Group {
                start: Position::new(group.start.get() + start),
                len: Position::new(len),
                depth: group.depth + u32::from(is_by_pivot) * (len_in(keys[first]) as u32 + 1),
                side: !group.side,
            };
            (start, pending) = (start + len, pending + usize::from(len > 1));
        }
        groups.truncate(pending);

        let place = |key: u16, rank: P| counts[usize::from(key) % KEYS].get() + rank.get();
        let fours = (keys.as_chunks::<4>().0.iter().zip(ranks.as_chunks::<4>().0))
            .zip(from.as_chunks::<4>().0);
        for ((keys, ranks), &suffixes) in fours {
            let mut places = [0; 4];
            for index in 0..4 {
                places[index] = place(keys[index], ranks[index]);
            }
            for index in 0..4 {
                to[places[index]] = suffixes[index];
            }
        }
        for index in keys.len() / 4 * 4..keys.len() {
            to[place(keys[index], ranks[index])] = from[index];
        }
        for &first in &firsts[..parts] {
            counts[usize::from(keys[first]) % KEYS] = Position::new(0);
        }
        parts
    }
}

/// Counts the keys, and notes how many equal ones come before each.
#[inline(always)]
fn count<P: Position>(keys: &[u16], counts: &mut [P; KEYS], ranks: &mut [P]) {
    let mut count = |key: u64| {
        let count = &mut counts[key as usize % KEYS];
        std::mem::replace(count, P::new(count.get() + 1))
    };
    // Four keys are loaded at once, since a load may wait for the address of the store before it.
    let (fours, rest) = keys.as_chunks::<4>();
    for (&keys, ranks) in fours.iter().zip(ranks.as_chunks_mut::<4>().0) {
        let word: u64 = bytemuck::cast(keys);
        for (index, rank) in ranks.iter_mut().enumerate() {
            let lane = if cfg!(target_endian = "big") {
                3 - index
            } else {
                index
            };
            *rank = count(word >> (16 * lane));
        }
    }
    for (&key, rank) in rest.iter().zip(&mut ranks[4 * fours.len()..]) {
        *rank = count(key.into());
    }
}

/// The places of a word's set bits, rising.
#[inline(always)]
pub(super) fn members(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let member = (set != 0).then_some(set.trailing_zeros() as usize % 64);
        set &= set.wrapping_sub(1);
        member
    })
}
