//! Suffix arrays by induced sorting (SA-IS: Nong, Zhang and Chan, 2009).
//!
//! A suffix *rises* if it is less than the next one, and *falls* if not; the last one falls. A
//! *valley* is a rising suffix after a falling one. Once the valleys are sorted, one pass to the
//! right places every falling suffix, and one to the left every rising one. The same two passes,
//! from unsorted valleys, sort the stretches between valleys; their ranks make a string of at most
//! half the length, whose suffix array sorts the valleys.
//!
//! An entry's top bit says that the suffix before it rises, so each pass reads the text only for
//! the suffixes that it places. Zero is both an empty entry and the suffix with none before it.

use crate::position::Position;
use lpfz_base::arch::prefetch_far;
use lpfz_base::memory;

/// How many entries ahead memory is prefetched.
const AHEAD: usize = 64;
/// With more symbols than this, their buckets are prefetched too.
const CACHED_BUCKETS: usize = 1 << 15;

/// The suffix array of `text`, whose symbols are less than `alphabet`.
pub(crate) fn suffix_array<T: Position, P: Position>(text: &[T], alphabet: usize) -> Vec<P> {
    if text.len() >= top_bit::<P>() && size_of::<P>() < size_of::<u64>() {
        let wide = suffix_array::<T, u64>(text, alphabet);
        return wide.iter().map(|at| P::new(at.get())).collect();
    }
    let mut order = memory::zeroed(text.len());
    sort_into(text, alphabet, &mut order);
    order
}

#[inline(always)]
fn top_bit<P: Position>() -> usize {
    P::NONE.get() / 2 + 1
}

/// `order` is as long as `text`, and zeroed.
fn sort_into<T: Position, P: Position>(text: &[T], alphabet: usize, order: &mut [P]) {
    if text.is_empty() {
        return;
    }
    let mut room = memory::zeroed(text.len() / 2 + 1);
    let valleys = list_valleys(text, &mut room);
    let mut sorter = InducedSorter::new(text, alphabet);
    sorter.sort_stretches(valleys, order);
    let (sorted, rest) = order.split_at_mut(valleys.len());
    let distinct = name_stretches(text, valleys, sorted, rest);
    if distinct < valleys.len() {
        for (index, at) in valleys.iter().enumerate() {
            rest[index] = P::new(rest[at.get() / 2].get() - 1);
        }
        sorted.fill(P::new(0));
        sort_into(&rest[..valleys.len()], distinct, sorted);
        sorted
            .iter_mut()
            .for_each(|entry| *entry = valleys[entry.get()]);
    }
    sorter.spread_valleys(order, valleys.len());
    sorter.induce::<true>(order);
}

/// The valleys, in order, at the end of `room`, which has an entry to spare.
fn list_valleys<'r, T: Position, P: Position>(text: &[T], room: &'r mut [P]) -> &'r [P] {
    let (mut slot, mut next_rises) = (room.len() - 1, false);
    for (at, pair) in text.windows(2).enumerate().rev() {
        let rises = pair[0].get() < pair[1].get() + usize::from(next_rises);
        room[slot] = P::new(at + 1);
        slot -= usize::from(next_rises & !rises);
        next_rises = rises;
    }
    &room[slot + 1..]
}

/// Ranks the stretches that start at the `sorted` valleys, from 1, and returns the last rank. That
/// of the valley at `at` goes to `names[at / 2]`.
fn name_stretches<T: Position, P: Position>(
    text: &[T],
    valleys: &[P],
    sorted: &[P],
    names: &mut [P],
) -> usize {
    // Until it is named, a valley's entry holds its stretch's length, next valley included.
    for pair in valleys.windows(2) {
        names[pair[0].get() / 2] = P::new(pair[1].get() - pair[0].get() + 1);
    }
    // The last stretch equals no other, and all others are longer than this.
    if let Some(last) = valleys.last() {
        names[last.get() / 2] = P::new(1);
    }
    let (mut name, mut last, mut last_len) = (0, 0, 0);
    for (rank, at) in sorted.iter().map(|at| at.get()).enumerate() {
        if let Some(later) = sorted.get(rank + AHEAD / 2) {
            prefetch_far(text, later.get());
            prefetch_far(names, later.get() / 2);
        }
        let len = names[at / 2].get();
        name += usize::from((len != last_len) | !agree(&text[at..], &text[last..], len));
        names[at / 2] = P::new(name);
        (last, last_len) = (at, len);
    }
    name
}

/// Whether `a` and `b` agree on their first `len` symbols, which `a` has.
#[inline(always)]
fn agree<T: Position>(a: &[T], b: &[T], len: usize) -> bool {
    a[..len].iter().zip(b).all(|(x, y)| x == y)
}

struct InducedSorter<'t, T, P> {
    text: &'t [T],
    /// Where each symbol's bucket starts, and then the text's length.
    bounds: Vec<P>,
    /// The next free entry of each bucket, from the left or the right.
    cursors: Vec<P>,
    /// Where each bucket's valleys start, when they fill its end.
    first_valleys: Vec<P>,
}

impl<'t, T: Position, P: Position> InducedSorter<'t, T, P> {
    fn new(text: &'t [T], alphabet: usize) -> Self {
        let mut bounds: Vec<P> = memory::zeroed(alphabet + 1);
        for symbol in text {
            let size = &mut bounds[symbol.get() + 1];
            *size = P::new(size.get() + 1);
        }
        for symbol in 0..alphabet {
            bounds[symbol + 1] = P::new(bounds[symbol].get() + bounds[symbol + 1].get());
        }
        Self {
            text,
            first_valleys: bounds[1..].to_vec(),
            bounds,
            cursors: memory::zeroed(alphabet),
        }
    }

    /// Sorts the valleys by their stretches into the front of `order`.
    fn sort_stretches(&mut self, valleys: &[P], order: &mut [P]) {
        for &at in valleys {
            let first = &mut self.first_valleys[self.text[at.get()].get()];
            *first = P::new(first.get() - 1);
            order[first.get()] = at;
        }
        self.induce::<false>(order);
        let mut count = 0;
        for rank in 0..order.len() {
            let entry = order[rank];
            order[count] = entry;
            count += usize::from(entry.get() != 0);
        }
    }

    /// Moves the sorted valleys from the front of `order` to the ends of their buckets, and
    /// empties all other entries.
    fn spread_valleys(&self, order: &mut [P], mut count: usize) {
        order[count..].fill(P::new(0));
        for (first, end) in self.first_valleys.iter().zip(&self.bounds[1..]).rev() {
            for slot in (first.get()..end.get()).rev() {
                count -= 1;
                order[slot] = std::mem::replace(&mut order[count], P::new(0));
            }
        }
    }

    /// The two passes. Unless `KEEP`, they leave only the valleys.
    fn induce<const KEEP: bool>(&mut self, order: &mut [P]) {
        let (text, top, len) = (self.text, top_bit::<P>(), order.len());
        let cursors = &mut self.cursors[..];
        let many_buckets = cursors.len() > CACHED_BUCKETS;
        // Entries that a pass skips count as position 0, which is always in cache.
        let falling = |entry: P| if entry.get() < top { entry.get() } else { 0 };
        let rising = |entry: P| entry.get().saturating_sub(top);

        cursors.copy_from_slice(&self.bounds[..self.bounds.len() - 1]);
        place::<false, _, _>(text, len - 1, cursors, order);
        for rank in 0..len {
            if let Some(&later) = order.get(rank + AHEAD) {
                prefetch_far(text, falling(later).wrapping_sub(1));
                if many_buckets {
                    prefetch_far(
                        cursors,
                        text[falling(order[rank + AHEAD / 2]).saturating_sub(1)].get(),
                    );
                }
            }
            if let Some(at) = falling(order[rank]).checked_sub(1) {
                if !KEEP {
                    order[rank] = P::new(0);
                }
                place::<false, _, _>(text, at, cursors, order);
            }
        }

        cursors.copy_from_slice(&self.bounds[1..]);
        for rank in (0..len).rev() {
            if rank >= AHEAD {
                prefetch_far(text, rising(order[rank - AHEAD]).wrapping_sub(1));
                if many_buckets {
                    prefetch_far(
                        cursors,
                        text[rising(order[rank - AHEAD / 2]).saturating_sub(1)].get(),
                    );
                }
            }
            if let Some(at) = rising(order[rank]).checked_sub(1) {
                order[rank] = P::new(if KEEP { at + 1 } else { 0 });
                place::<true, _, _>(text, at, cursors, order);
            }
        }
    }
}

/// Puts the suffix at `at` in its bucket: from the right if it `RISES`, else from the left.
#[inline(always)]
fn place<const RISES: bool, T: Position, P: Position>(
    text: &[T],
    at: usize,
    cursors: &mut [P],
    order: &mut [P],
) {
    let (symbol, before) = (text[at].get(), text[at.saturating_sub(1)].get());
    let before_rises = (at > 0) & (before < symbol + usize::from(RISES));
    let cursor = cursors[symbol].get();
    let (slot, next) = if RISES {
        (cursor - 1, cursor - 1)
    } else {
        (cursor, cursor + 1)
    };
    cursors[symbol] = P::new(next);
    prefetch_far(
        order,
        if RISES {
            slot.wrapping_sub(16)
        } else {
            slot + 16
        },
    );
    order[slot] = P::new(at | (usize::from(before_rises) * top_bit::<P>()));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(text: &[u8]) {
        let mut expected: Vec<u32> = (0..text.len() as u32).collect();
        expected.sort_unstable_by_key(|&at| &text[at as usize..]);
        let names = Vec::from_iter(text.iter().map(|&name| u32::from(name)));
        assert_eq!(suffix_array::<u32, u32>(&names, 256), expected, "{text:?}");
    }

    #[test]
    fn all_short_ternary_strings() {
        for len in 0..=9 {
            for number in 0..3u32.pow(len) {
                check(&Vec::from_iter(
                    (0..len).map(|at| (number / 3u32.pow(at) % 3) as u8),
                ));
            }
        }
    }

    #[test]
    fn texts_that_recurse_deeply() {
        let mut rng = fastrand::Rng::with_seed(9);
        for _ in 0..300 {
            let last_letter = [1, 2, 5, 255][rng.usize(..4)];
            let mut text = vec![0];
            while text.len() < 1500 {
                text.extend((0..rng.usize(..4)).map(|_| rng.u8(..=last_letter)));
                text.extend_from_within(rng.usize(..text.len())..);
            }
            check(&text);
        }
    }

    #[test]
    fn names_of_a_large_alphabet() {
        let mut rng = fastrand::Rng::with_seed(17);
        let alphabet = 2 * CACHED_BUCKETS;
        let mut names: Vec<u64> = (0..2000).map(|_| rng.u64(..alphabet as u64)).collect();
        names.extend_from_within(100..900);
        let mut expected: Vec<u64> = (0..names.len() as u64).collect();
        expected.sort_unstable_by_key(|&at| &names[at as usize..]);
        assert_eq!(suffix_array::<u64, u64>(&names, alphabet), expected);
    }
}
