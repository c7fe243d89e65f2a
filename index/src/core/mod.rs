//! The core: for each of a set of suffixes, its longest match among the earlier ones, up to a length.
//!
//! It is a radix sort that keeps text order within each group, and never orders the groups:
//!
//! 1. `buckets` deals the suffixes by a hash of their first symbols, so that a bucket's text fits
//!    the cache.
//! 2. `split` divides a group by where and how each suffix parts from one of them, the pivot. The
//!    first suffix of each part has then met its longest match.
//! 3. `leaf` compares all pairs of a small group.
//! 4. `buckets` deals the answers back into text order.
//!
//! So the answers are only ever read and written in streams. The text counts as followed by zeros.

mod buckets;
mod groups;
mod leaf;
mod split;
mod symbols;
mod tiles;

use std::ops::Range;

use self::buckets::Buckets;
use self::split::Splitter;
use self::symbols::{Bytes, Packed, Symbols};
use crate::position::Position;
use crate::text::packed::Text;
use crate::workers::Workers;

/// What the core notes for one suffix. Zeros stand for no match.
pub(crate) trait Row: bytemuck::Pod + Default + Send + Sync {
    type Position: Position;
    /// Whether the nearest of equally long sources is wanted, or else the leftmost.
    const NEAREST: bool;
    /// How many matches it keeps, up to 3. All but the longest are nearer and shorter.
    const MATCHES: usize;

    /// A row holds its suffix's position while it waits in a bucket.
    fn from_position(position: Self::Position) -> Self;
    fn position(self) -> Self::Position;

    /// The row of the suffix at `at`, after a match that is no shorter than those before it.
    fn with_match(self, at: usize, len: usize, source: usize) -> Self;
    /// The row after a search that took in earlier sources than all before it.
    fn with_earlier(self, found: Self) -> Self;
}

/// Which matches are wanted.
#[derive(Clone, Copy)]
pub(crate) struct Search {
    /// Shorter ones are not. From 1 symbol to 64 bits of them, or 56 if they are packed.
    pub(crate) min_len: usize,
    /// Longer ones are cut to this, which is at least `min_len`.
    pub(crate) max_len: usize,
    /// Suffixes before this position are only sources, and their rows mean nothing.
    pub(crate) start: usize,
}

/// The positions of the suffixes, rising.
pub(crate) trait Suffixes<P>: Sync {
    /// Fills `positions`, from that of suffix number `first` on.
    fn positions(&self, first: usize, positions: &mut [P]);
}

impl<P: Position> Suffixes<P> for Vec<P> {
    fn positions(&self, first: usize, positions: &mut [P]) {
        positions.copy_from_slice(&self[first..first + positions.len()]);
    }
}

impl<P: Position> Suffixes<P> for Range<usize> {
    fn positions(&self, first: usize, positions: &mut [P]) {
        for (offset, position) in positions.iter_mut().enumerate() {
            *position = P::new(self.start + first + offset);
        }
    }
}

/// Fills `rows`, which has one for each of `suffixes`, in their order.
pub(crate) fn find_matches<R: Row>(
    text: &Text,
    suffixes: &dyn Suffixes<R::Position>,
    search: Search,
    rows: &mut [R],
    workers: Workers,
) {
    match text.plain_bytes() {
        Some(bytes) => find_in(
            Bytes::new(bytes, &Bytes::tail(bytes)),
            suffixes,
            search,
            rows,
            workers,
        ),
        None => find_in(Packed::new(text), suffixes, search, rows, workers),
    }
}

fn find_in<S: Symbols, R: Row>(
    text: S,
    suffixes: &dyn Suffixes<R::Position>,
    search: Search,
    rows: &mut [R],
    workers: Workers,
) {
    let buckets = Buckets::deal(text, suffixes, search.min_len, rows, workers);
    let splitter = || Splitter::new(text, search, buckets.hash);
    let most = tiles::most_at_once(rows.len());
    let shares = buckets.shares(rows, workers.threads.count());
    (workers.threads).map_with(shares, splitter, |splitter, mut share| {
        while !workers.is_cancelled() && share.next_bucket() {
            tiles::solve_bucket(workers.cpu, splitter, &mut share, most);
        }
    });
    buckets.restore_order(text, suffixes, search.start, rows, workers);
}
