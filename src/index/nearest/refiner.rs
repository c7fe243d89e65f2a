//! Splits one bucket's suffixes rung by rung, and notes each one's neighbour on the way.
//!
//! The bucket's next bytes are first copied out of the text, so that the passes run in the cache.
//! A pass visits the suffixes in text order, and finds the latest that shares the rung's length in
//! an open-addressed table of fingerprints. Suffixes that are then alone drop out. Lengths come
//! from comparing bytes, so two fingerprints that collide can hide a source but never make one up.
//!
//! Each step of a pass is a loop of its own. In one loop, each load would wait for the address of
//! the store before it.

use std::hint::select_unpredictable as pick;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::source::{LEAD, LONG, Ladder, NearSource, SampleSource};
use crate::arch::{Cpu, equal_bytes, prefetch_far};
use crate::base::memory::at_least;

/// Suffixes are numbered from 1 in this many bits, and 0 stands for none.
const NUMBER_BITS: u32 = 18;
const NUMBER_MASK: u32 = (1 << NUMBER_BITS) - 1;
/// A larger bucket must be cut. Each part then keeps its own sources.
pub(super) const MAX_BUCKET: usize = NUMBER_MASK as usize;
/// How many suffixes ahead the text is prefetched.
const AHEAD: usize = 48;
const HEAD: usize = LEAD + LONG;

/// The bytes around a position.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Head([u8; HEAD]);

#[derive(Default)]
pub(super) struct Refiner {
    /// These five go by number.
    positions: Vec<u32>,
    heads: Vec<Head>,
    fingerprints: Vec<u32>,
    /// The last few different neighbours, the latest in the lowest bits.
    neighbours: Vec<u64>,
    has_company: Vec<bool>,
    /// The suffixes that have had company at every rung so far. With each, its fingerprint and then
    /// its neighbour at this rung.
    active: Vec<u32>,
    found: Vec<u32>,
    /// A number, under a tag of its fingerprint whose top bit is set.
    slots: Vec<u32>,
}

impl Refiner {
    /// Finds the neighbours of the positions in `rows`.
    #[inline(always)]
    pub(super) fn refine(&mut self, text: &[u8], ladder: Ladder, rows: &[AtomicU32]) {
        let (mut count, mut depth) = (rows.len() / ladder.sources, 0);
        self.gather(text, rows, ladder.sources);
        let longer = ladder.rungs.iter().filter(|&&rung| rung > ladder.shortest);
        for &rung in [&ladder.shortest].into_iter().chain(longer) {
            let end = usize::from(rung);
            if depth > 0 {
                count = self.drop_lonely(count);
            }
            match end - std::mem::replace(&mut depth, end) {
                _ if count == 0 => break,
                _ if end > LONG => self.lengthen::<3, true>(text, count, end),
                ..=8 => self.lengthen::<1, false>(text, count, end),
                _ => self.lengthen::<3, false>(text, count, end),
            }
            self.find_neighbours(count);
            self.note_neighbours(count);
        }
    }

    #[inline(always)]
    fn gather(&mut self, text: &[u8], rows: &[AtomicU32], stride: usize) {
        let count = rows.len() / stride;
        let positions = &mut at_least(&mut self.positions, count + 1 + AHEAD)[1..];
        for (position, row) in positions.iter_mut().zip(rows.chunks_exact(stride)) {
            *position = row[0].load(Relaxed);
        }
        let heads = &mut at_least(&mut self.heads, count + 1)[1..];
        for ((head, &at), &later) in heads.iter_mut().zip(&*positions).zip(&positions[AHEAD..]) {
            prefetch_far(text, (later as usize).wrapping_sub(LEAD));
            prefetch_far(text, later as usize + LONG - 1);
            head.0 = text[at as usize - LEAD..at as usize + LONG]
                .try_into()
                .expect("a whole head");
        }
        at_least(&mut self.fingerprints, count + 1).fill(0);
        at_least(&mut self.neighbours, count + 1).fill(0);
        at_least(&mut self.has_company, count + 1);
        at_least(&mut self.found, count);
        for (active, number) in at_least(&mut self.active, count).iter_mut().zip(1..) {
            *active = number;
        }
    }

    /// Adds the `WORDS` words that end `end` bytes into each active suffix to its fingerprint. They
    /// come from the text if they are `PAST_HEAD`.
    #[inline(always)]
    fn lengthen<const WORDS: usize, const PAST_HEAD: bool>(
        &mut self,
        text: &[u8],
        count: usize,
        end: usize,
    ) {
        const MULTIPLIERS: [u64; 3] = [
            0x6a4d_c2b5_27d4_eb4f,
            0xc2b2_ae3d_1656_67b1,
            0x9fb2_1c65_1e98_df25,
        ];
        let fingerprints = &mut self.fingerprints[..];
        let (heads, positions) = (
            &self.heads[..fingerprints.len()],
            &self.positions[..fingerprints.len()],
        );
        let mask = u64::MAX >> (64 - 8 * end.min(8));
        let starts: [usize; WORDS] = std::array::from_fn(|back| match PAST_HEAD {
            true => 8 * back,
            false => (LEAD + end.saturating_sub(8 * back + 8)).min(HEAD - 8),
        });
        for (found, &number) in self.found.iter_mut().zip(&self.active[..count]) {
            let mut sum = u64::from(fingerprints[number as usize]);
            let bytes: &[u8; HEAD] = match PAST_HEAD {
                true => {
                    let start = positions[number as usize] as usize + end - 8 * WORDS;
                    text[start..start + HEAD].try_into().expect("it is padded")
                }
                false => &heads[number as usize].0,
            };
            for (start, multiplier) in starts.into_iter().zip(MULTIPLIERS) {
                let word = u64::from_le_bytes(*bytes[start..].first_chunk().expect("in the head"));
                let product = u128::from(word & mask) * u128::from(multiplier);
                sum ^= product as u64 ^ (product >> 64) as u64;
            }
            *found = (sum.wrapping_mul(MULTIPLIERS[0]) >> 32) as u32;
            fingerprints[number as usize] = *found;
        }
    }

    #[inline(always)]
    fn find_neighbours(&mut self, count: usize) {
        // Collisions are the only branch, so small tables, which cost little to clear, are sparse.
        let bits = (6 * count)
            .min(count + count / 2 + (1 << 12))
            .next_power_of_two()
            .ilog2();
        let slots = at_least(&mut self.slots, 1 << bits);
        slots.fill(0);
        for (found, &number) in self.found.iter_mut().zip(&self.active[..count]) {
            let (mut slot, tag) = (
                (*found >> (32 - bits)) as usize,
                *found << NUMBER_BITS | 1 << 31,
            );
            // A free slot gives a negative number, and one with this tag a small one.
            while (slots[slot] ^ tag).cast_signed() > NUMBER_MASK.cast_signed() {
                slot = (slot + 1) & (slots.len() - 1);
            }
            *found = std::mem::replace(&mut slots[slot], tag | number) & NUMBER_MASK;
        }
    }

    #[inline(always)]
    fn note_neighbours(&mut self, count: usize) {
        let neighbours = &mut self.neighbours[..];
        let has_company = &mut self.has_company[..neighbours.len()];
        for (&neighbour, &number) in self.found.iter().zip(&self.active[..count]) {
            let known = &mut neighbours[number as usize];
            // The neighbour only ever moves back, and none wraps round to the greatest.
            let is_new = neighbour.wrapping_sub(1) < (*known as u32 & NUMBER_MASK).wrapping_sub(1);
            *known = pick(is_new, *known << NUMBER_BITS | u64::from(neighbour), *known);
            has_company[number as usize] = neighbour != 0;
            has_company[neighbour as usize] = true;
        }
    }

    /// Returns how many are left.
    #[inline(always)]
    fn drop_lonely(&mut self, count: usize) -> usize {
        let (left, has_company, mut kept) = (&mut self.found[..], &self.has_company[..], 0);
        for &number in &self.active[..count] {
            left[kept] = number;
            kept += usize::from(has_company[number as usize]);
        }
        std::mem::swap(&mut self.active, &mut self.found);
        kept
    }

    /// Replaces the position in each of `rows` with its sources, unless it is in `earlier`, where
    /// the indexed text starts.
    #[inline(always)]
    pub(super) fn write_sources(
        &self,
        cpu: Cpu,
        ladder: Ladder,
        earlier: Range<usize>,
        rows: &[AtomicU32],
    ) {
        let dense = |_, equal: u32, distance| NearSource::new(0, after(equal), distance).0;
        match (ladder.spacing, ladder.sources) {
            (1, 1) => self.measure::<1>(cpu, earlier.end, rows, dense),
            (1, 2) => self.measure::<2>(cpu, earlier.end, rows, dense),
            (1, _) => self.measure::<3>(cpu, earlier.end, rows, dense),
            _ => self.measure::<1>(cpu, earlier.end, rows, |source, equal, distance| {
                let before = (equal << (32 - LEAD)).leading_ones() as usize;
                let before = before.min(source.wrapping_sub(earlier.start));
                SampleSource::new(before, after(equal), distance).0
            }),
        }
    }

    /// `encode` gets a source's position, the equal bytes of its head, and its distance.
    #[inline(always)]
    fn measure<const SOURCES: usize>(
        &self,
        cpu: Cpu,
        from: usize,
        rows: &[AtomicU32],
        encode: impl Fn(usize, u32, usize) -> u32,
    ) {
        let rows = rows.as_chunks::<SOURCES>().0;
        let (heads, positions) = (&self.heads[..=rows.len()], &self.positions[..=rows.len()]);
        let first = positions[1..].partition_point(|&at| (at as usize) < from);
        let own = heads[first + 1..].iter().zip(&positions[first + 1..]);
        let rows = rows[first..].iter().zip(&self.neighbours[first + 1..]);
        for ((row, neighbours), (head, &position)) in rows.zip(own) {
            for (slot, age) in row.iter().zip(0..) {
                let other = (neighbours >> (NUMBER_BITS * age)) as u32 & NUMBER_MASK;
                let equal = equal_bytes(cpu, &head.0, &heads[other as usize].0).to_set();
                let source = positions[other as usize] as usize;
                let encoded = encode(source, equal, position as usize - source);
                slot.store(pick(other == 0, 0, encoded), Relaxed);
            }
        }
    }
}

/// How many bytes from a position on are equal, given those of its head.
#[inline(always)]
fn after(equal: u32) -> usize {
    (equal >> LEAD).trailing_ones() as usize
}
