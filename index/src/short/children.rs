//! The edges of the tree of sources, downwards.
//!
//! The first few searches scan the entries. Once that has cost as much as a hash table would, the
//! table is built.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lpfz_base::arch::prefetch_far;
use lpfz_base::memory;

use super::{Entry, ShortFactors};
use crate::position::Position;
use crate::text::packed::Text;

/// Entering a position in the table costs about as much as scanning this many.
const INSERT_COST: usize = if cfg!(test) { 2 } else { 12 };
/// Positions whose slots are prefetched together.
const BATCH: usize = 64;
/// Chance makes no cluster this long in a table that is a third free.
const MAX_PROBES: usize = 2048;

/// A factor's source, its length, and the byte after it. At most one position has all three.
type Edge = (usize, usize, u8);

#[derive(Default)]
pub(super) struct Children<P> {
    table: OnceLock<Option<Table<P>>>,
    scanned: AtomicUsize,
}

impl<P: Position> Children<P> {
    /// The position with this edge. It is after the edge's source.
    pub(super) fn get(
        &self,
        text: &Text,
        factors: &ShortFactors<P>,
        edge @ (source, len, byte): Edge,
    ) -> Option<usize> {
        let (kernel, entries) = (&factors.kernel, &factors.entries);
        let fits = |at: usize, entry: Entry<P>| {
            entry.source_and_len() == (source, len)
                && at > source
                && at + len < text.len()
                && text.byte(at + len) == byte
        };
        if self.scanned.load(Relaxed) / INSERT_COST > entries.len()
            && let Some(table) = self.table.get_or_init(|| Table::new(text, factors))
        {
            let is_child =
                |&at: &usize| kernel.rank(at).is_some_and(|rank| fits(at, entries[rank]));
            return table.candidates(edge).find(is_child);
        }
        let mut scanned = 0;
        let found = kernel.from(source + 1).find_map(|stretch| {
            let entries = &entries[kernel.rank(stretch.start)?..][..stretch.len()];
            let mut pairs = stretch.clone().zip(entries);
            let found = pairs
                .find(|&(at, &entry)| fits(at, entry))
                .map(|(at, _)| at);
            scanned += found.unwrap_or(stretch.end) - stretch.start;
            found
        });
        self.scanned.fetch_add(scanned, Relaxed);
        found
    }
}

/// Open addressing. A slot has a position in its low bits, and more of the hash above them.
struct Table<P> {
    slots: Vec<P>,
    position_mask: usize,
}

impl<P: Position> Table<P> {
    /// `None` if the slots cluster, as the equal edges of a forged index make them.
    fn new(text: &Text, factors: &ShortFactors<P>) -> Option<Self> {
        let (kernel, entries) = (&factors.kernel, &factors.entries);
        let mut table = Self {
            slots: memory::zeroed(entries.len() + entries.len() / 2 + 1),
            position_mask: usize::MAX >> (text.len() | 1).leading_zeros(),
        };
        let mut batch = Vec::with_capacity(BATCH);
        for (at, entry) in kernel.from(0).flatten().zip(entries).skip(1) {
            let (source, len) = entry.source_and_len();
            // A factor that was cut to w is no edge, and many may be alike.
            if at + len == text.len() || len == factors.width {
                continue;
            }
            let (home, tag) = table.hash((source, len, text.byte(at + len)));
            prefetch_far(&table.slots, home);
            batch.push((home, P::new(tag | at)));
            if batch.len() == BATCH {
                table.insert(&mut batch)?;
            }
        }
        table.insert(&mut batch)?;
        Some(table)
    }

    fn insert(&mut self, batch: &mut Vec<(usize, P)>) -> Option<()> {
        for (home, value) in batch.drain(..) {
            let free = self
                .probes(home)
                .find(|&slot| self.slots[slot].get() == 0)?;
            self.slots[free] = value;
        }
        Some(())
    }

    /// An edge's first slot, and its tag.
    fn hash(&self, (source, len, byte): Edge) -> (usize, usize) {
        let key = (source as u64) << 16 ^ (len as u64) << 8 ^ u64::from(byte);
        let product = u128::from(key) * 0x9e37_79b9_7f4a_7c15;
        let hash = (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
        let home = ((u128::from(hash) * self.slots.len() as u128) >> 64) as usize;
        (home, hash as usize & P::NONE.get() & !self.position_mask)
    }

    fn probes(&self, home: usize) -> impl Iterator<Item = usize> + use<P> {
        (home..self.slots.len()).chain(0..home).take(MAX_PROBES)
    }

    fn candidates(&self, edge: Edge) -> impl Iterator<Item = usize> {
        let (home, tag) = self.hash(edge);
        (self.probes(home).map(|slot| self.slots[slot].get()))
            .take_while(|&value| value != 0)
            .filter(move |value| value & !self.position_mask == tag)
            .map(|value| value & self.position_mask)
    }
}
