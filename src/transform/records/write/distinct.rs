//! Numbering the distinct cells of a column, in the order in which they first occur.

use crate::arch::prefetch;
use crate::base::memory;
use crate::transform::records::grid::Cells;
use crate::transform::records::layout::padded;

/// Cells up to this long are their own key.
const SHORT: usize = 15;
/// After so many taken slots a cell counts as new, which costs an entry but bounds the time.
const PROBES: usize = 16;
/// From so many cells on, a column that has shown next to no repeat is given up.
const PATIENCE: usize = 4096;
/// Cells lie a row apart, so each is a miss of the cache.
const AHEAD: usize = 16;
const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;

#[derive(Default)]
pub(super) struct Distinct {
    /// An entry's number plus one.
    slots: Vec<u32>,
    keys: Vec<u128>,
    pub(super) starts: Vec<u32>,
    pub(super) ends: Vec<u32>,
}

impl Distinct {
    /// Gives each cell the number of its entry, unless nearly all of them differ.
    #[inline(always)]
    pub(super) fn number(&mut self, cells: Cells, numbers: &mut [u64]) -> Option<()> {
        self.keys.clear();
        self.starts.clear();
        self.ends.clear();
        self.resize(cells.len().next_power_of_two().clamp(16, 1 << 13));
        let mut row = 0;
        loop {
            row = self.number_known(cells, row, numbers);
            if row == cells.len() {
                return Some(());
            }
            if row >= PATIENCE && self.keys.len() > row - row / 32 {
                return None;
            }
            numbers[row] = self.find_or_add(cells, row);
            row += 1;
        }
    }

    /// Goes on from `row` for as long as each cell is in its first slot, and says where that ends.
    #[inline(always)]
    fn number_known(&self, cells: Cells, mut row: usize, numbers: &mut [u64]) -> usize {
        let (text, slots, keys) = (cells.text, &self.slots[..], &self.keys[..]);
        let (ends, numbers) = (&cells.ends[..cells.len()], &mut numbers[..cells.len()]);
        while row < cells.len() {
            if let Some(&later) = cells.starts.get(row + AHEAD) {
                prefetch(text, later as usize);
            }
            let (start, len) = (cells.starts[row], ends[row] - cells.starts[row]);
            let key = key_of(text, start as usize, len as usize);
            let entry = (slots[slot_of(key, slots.len())] as usize).wrapping_sub(1);
            if keys.get(entry) != Some(&key) || len as usize > SHORT && !self.is(entry, cells, row)
            {
                break;
            }
            numbers[row] = entry as u64;
            row += 1;
        }
        row
    }

    #[inline(always)]
    fn find_or_add(&mut self, cells: Cells, row: usize) -> u64 {
        let (start, len) = (cells.starts[row] as usize, cells.get(row).len());
        let key = key_of(cells.text, start, len);
        let mut slot = slot_of(key, self.slots.len());
        for _ in 0..PROBES {
            let Some(entry) = (self.slots[slot] as usize).checked_sub(1) else {
                break;
            };
            if self.keys[entry] == key && (len <= SHORT || self.is(entry, cells, row)) {
                return entry as u64;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        self.add(slot, key, start, len)
    }

    #[inline(always)]
    fn is(&self, entry: usize, cells: Cells, row: usize) -> bool {
        cells.text[self.starts[entry] as usize..self.ends[entry] as usize] == *cells.get(row)
    }

    #[inline(always)]
    fn add(&mut self, slot: usize, key: u128, start: usize, len: usize) -> u64 {
        self.keys.push(key);
        self.starts.push(start as u32);
        self.ends.push((start + len) as u32);
        self.slots[slot] = self.keys.len() as u32;
        // A sparse table spares most cells a second probe, whose branch cannot be predicted.
        if 4 * self.keys.len() >= self.slots.len() {
            self.resize(4 * self.slots.len());
        }
        self.keys.len() as u64 - 1
    }

    fn resize(&mut self, len: usize) {
        self.slots.clear();
        memory::at_least(&mut self.slots, len);
        let room = len / 4 - self.keys.len();
        memory::reserve(&mut self.keys, room);
        memory::reserve(&mut self.starts, room);
        memory::reserve(&mut self.ends, room);
        for (entry, &key) in self.keys.iter().enumerate() {
            let mut slots = (slot_of(key, len)..)
                .take(PROBES)
                .map(|slot| slot & (len - 1));
            if let Some(slot) = slots.find(|&slot| self.slots[slot] == 0) {
                self.slots[slot] = entry as u32 + 1;
            }
        }
    }
}

#[inline(always)]
fn slot_of(key: u128, slots: usize) -> usize {
    let hash = mix((key >> 64) as u64, key as u64);
    ((u128::from(hash) * slots as u128) >> 64) as usize
}

#[inline(always)]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(29) ^ word).wrapping_mul(SPREAD)
}

/// A short cell with its length, or the hash of a long one.
#[inline(always)]
fn key_of(text: &[u8], start: usize, len: usize) -> u128 {
    const MASKS: [u128; SHORT + 1] = {
        let (mut masks, mut len) = ([0; SHORT + 1], 0);
        while len <= SHORT {
            masks[len] = (1 << (8 * len)) - 1;
            len += 1;
        }
        masks
    };
    if len <= SHORT {
        return u128::from_le_bytes(padded(text, start)) & MASKS[len] | (len as u128) << 120;
    }
    let cell = &text[start..start + len];
    let words = cell.as_chunks::<16>().0.iter().chain(cell.last_chunk());
    let (low, high) = words.fold((len as u64, 0), |(low, high), &word| {
        let word = u128::from_le_bytes(word);
        (mix(low, word as u64), mix(high, (word >> 64) as u64))
    });
    u128::from(low) | u128::from(high) << 64 | 0xFF << 120
}
