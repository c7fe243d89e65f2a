//! Offsets at which a tile's samples may have occurred before.
//!
//! A table's entry is a position plus the hash of the string there. The difference of two entries
//! is their distance if the strings are equal, and otherwise it is seldom small.

use std::hint::select_unpredictable as pick;
use std::ops::Range;

use super::listing::{List, SPARE, TILE, list_marked, vector};
use crate::arch::{Cpu, equal_bytes, marks_below_u32, specialize};
use crate::level::{Samples, Sweep};

/// One comparison covers this much before a sample, and the rest of a vector after it.
pub(super) const BEHIND: usize = 8;
pub(super) const AHEAD: usize = 32 - BEHIND;
/// The offsets start after a vector of zeros.
const LEAD: usize = 8;
/// An old offset is kept this often, since its match may outlast the one that was taken over it.
const RENEWAL: usize = 16;

#[derive(bytemuck::Zeroable)]
#[repr(C, align(32))]
pub(super) struct Proposals {
    /// The tile, after `BEHIND` bytes. What lies outside the text is left from other tiles.
    text: [u8; TILE + 2 * SPARE],
    samples: List<u16>,
    /// For each sample, what each table proposed.
    offsets: [u32; LEAD + TILE + SPARE],
    /// The indices of the offsets that are kept.
    kept: List<u16>,
    tables: usize,
    count: usize,
}

impl Proposals {
    /// Enters the tile's samples in the tables.
    pub(super) fn make(
        &mut self,
        cpu: Cpu,
        sweep: Sweep,
        tables: &mut [u32],
        text: &[u8],
        tile: Range<usize>,
    ) {
        let from = tile.start.saturating_sub(BEHIND);
        let held = &text[from..text.len().min(tile.end + AHEAD)];
        self.text[from + BEHIND - tile.start..][..held.len()].copy_from_slice(held);
        self.tables = sweep.hashed.len();
        let count = self.list_samples(cpu, sweep.samples, tile.len());
        self.count = count * self.tables;
        let tables = tables.chunks_mut(tables.len() / self.tables);
        for (index, (table, &hashed)) in tables.zip(sweep.hashed).enumerate() {
            let (samples, start) = (&self.samples[..count], tile.start);
            let (text, out) = (&self.text, &mut self.offsets[LEAD + index..]);
            match self.tables {
                1 => specialize!(cpu, || swap::<1>(
                    (table, hashed),
                    text,
                    start,
                    samples,
                    out
                )),
                _ => specialize!(cpu, || swap::<2>(
                    (table, hashed),
                    text,
                    start,
                    samples,
                    out
                )),
            }
        }
    }

    /// Samples depend on the next bytes alone, so that equal strings are sampled alike.
    fn list_samples(&mut self, cpu: Cpu, samples: Samples, len: usize) -> usize {
        let (text, list) = (&self.text, &mut self.samples);
        match samples {
            Samples::All => specialize!(cpu, || list_marked(list, len, |_| u32::MAX)),
            Samples::Half => specialize!(cpu, |cpu| list_least::<1>(cpu, text, list, len)),
            Samples::Third => specialize!(cpu, |cpu| list_least::<0>(cpu, text, list, len)),
        }
    }

    /// Keeps the offsets up to `reach` that the sample before did not have too.
    pub(super) fn keep_new(&mut self, cpu: Cpu, reach: u32) {
        self.count = match self.tables {
            1 => specialize!(cpu, || self.list_new::<1>(reach)),
            _ => specialize!(cpu, || self.list_new::<3>(reach)),
        };
    }

    #[inline(always)]
    fn list_new<const BACK: usize>(&mut self, reach: u32) -> usize {
        list_marked(
            &mut self.kept,
            self.count,
            #[inline(always)]
            |first| {
                let offsets = &self.offsets[first..first + LEAD + 32];
                let mut new = [[0; 16]; 2];
                for (i, new) in new.as_flattened_mut().iter_mut().enumerate() {
                    let (offset, mut is_old) = (offsets[LEAD + i], false);
                    for back in 0..BACK {
                        is_old |= offset == offsets[LEAD + i - 1 - back];
                    }
                    // Less one, so that zero is out of reach too.
                    is_old &= i % RENEWAL > BACK / 2;
                    *new = pick(is_old, 0, offset).wrapping_sub(1);
                }
                u32::from(marks_below_u32(&new[0], reach))
                    | u32::from(marks_below_u32(&new[1], reach)) << 16
            },
        )
    }

    pub(super) fn len(&self) -> usize {
        self.count.min(TILE)
    }

    /// A kept offset, its sample's place in the tile, and the bytes around that.
    #[inline(always)]
    pub(super) fn get<const TABLES: usize>(&self, index: usize) -> (u32, usize, &[u8; 32]) {
        let index = usize::from(self.kept[index]) % TILE;
        let at = usize::from(self.samples[index / TABLES]) % TILE;
        let around = vector(&self.text, at).expect("spare room");
        (self.offsets[LEAD + index], at, around)
    }

    pub(super) fn tables(&self) -> usize {
        self.tables
    }
}

/// Lists the positions whose second byte is the least of their first three, from `FIRST` on.
#[inline(always)]
fn list_least<const FIRST: usize>(
    cpu: Cpu,
    text: &[u8; TILE + 2 * SPARE],
    list: &mut List<u16>,
    len: usize,
) -> usize {
    list_marked(
        list,
        len,
        #[inline(always)]
        |at| {
            let bytes = |ahead| vector(text, BEHIND + at + ahead).expect("spare room");
            let (first, second, third) = (bytes(FIRST), bytes(1), bytes(2));
            let mut least = [0; 32];
            for i in 0..32 {
                least[i] = first[i].min(second[i]).min(third[i]);
            }
            equal_bytes(cpu, second, &least).to_set()
        },
    )
}

/// Swaps the samples of the tile at `start` into a table of `hashed` bytes. What that proposes
/// goes to every `STRIDE`th of `out`.
#[inline(always)]
fn swap<const STRIDE: usize>(
    (table, hashed): (&mut [u32], u32),
    text: &[u8; TILE + 2 * SPARE],
    start: usize,
    samples: &[u16],
    out: &mut [u32],
) {
    // The shift drops the bytes that are not hashed.
    let factor = 0x9E37_79B1_85EB_CA87_u64 << (64 - 8 * hashed);
    let shift = 64 - table.len().ilog2();
    let mut swap = |at: u16| {
        let at = usize::from(at) % TILE;
        let word = text[BEHIND + at..].first_chunk().expect("spare room");
        let hash = u64::from_le_bytes(*word).wrapping_mul(factor);
        // These 32 bits lie below those that choose the slot.
        let entry = ((hash >> 14) as u32).wrapping_add((start + at) as u32);
        let old = std::mem::replace(&mut table[(hash >> shift) as usize], entry);
        entry.wrapping_sub(old)
    };
    let (fours, rest) = samples.as_chunks::<4>();
    let (out, last) = (out.as_chunks_mut::<STRIDE>().0).split_at_mut(4 * fours.len());
    for (four, out) in fours.iter().zip(out.as_chunks_mut::<4>().0) {
        for i in 0..4 {
            out[i][0] = swap(four[i]);
        }
    }
    for (&at, out) in rest.iter().zip(last) {
        out[0] = swap(at);
    }
}
