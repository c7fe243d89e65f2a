//! Matches from a consistent sample of positions.
//!
//! As with the paper's long strings, a match holds a sample at the same offset as its source does.
//! So only the samples go through the core, and their matches are extended both ways.

use lpfz_base::arch::{Cpu, equal_bytes, prefetch_far, specialize};
use lpfz_base::compare::{common_prefix, common_suffix};
use lpfz_base::memory;

use super::row::{MAX_LEN, Match, Matches, shortened, to_bits};
use crate::core::{self, Search};
use crate::text::packed::Text;
use crate::workers::Workers;

/// Positions in one thread's job.
const JOB: usize = if cfg!(test) { 4 * TILE } else { 1 << 16 };
/// Positions whose samples are chosen in one go, and the bytes after them that this reads.
const TILE: usize = 128;
const SLACK: usize = 33;
/// How far before a sample its match is extended: one word.
pub(super) const LEAD: usize = 8;
/// How many samples ahead a source is prefetched.
const AHEAD: usize = 16;

/// Fills `rows` with a match for each position from the search's start on.
pub(super) fn find(
    (text, bytes): (&Text, &[u8]),
    search: Search,
    spacing: usize,
    rows: &mut [u32],
    workers: Workers,
) {
    let Workers { cpu, threads, .. } = workers;
    let samples = samples(bytes, spacing, workers);
    let mut found: Vec<Matches<1>> = memory::zeroed(samples.len());
    core::find_matches(text, &samples, search, &mut found, workers);
    threads.map(rows.chunks_mut(JOB).enumerate(), |(job, rows)| {
        let start = search.start + job * JOB;
        let from = |position: usize| samples.partition_point(|&at| (at as usize) < position);
        let near =
            from(start.saturating_sub(MAX_LEN).max(search.start))..from(start + rows.len() + LEAD);
        let (samples, found) = (&samples[near.clone()], &found[near]);
        specialize!(cpu, |cpu| {
            note_starts(cpu, bytes, search.max_len, (samples, found), start, rows);
            let mut longest = 0;
            for row in rows {
                longest = shortened(longest).max(*row);
                *row = longest;
            }
        });
    });
}

/// Enters each sample's match in the row where it starts. `rows` begin at the position `start`.
#[inline(always)]
fn note_starts(
    cpu: Cpu,
    bytes: &[u8],
    max_len: usize,
    (samples, found): (&[u32], &[Matches<1>]),
    start: usize,
    rows: &mut [u32],
) {
    rows.fill(0);
    for (index, (&at, row)) in samples.iter().zip(found).enumerate() {
        if let (Some(&later), Some(row)) = (samples.get(index + AHEAD), found.get(index + AHEAD)) {
            let distance = Match::from_bits(row.0[0]).map_or(0, Match::distance);
            prefetch_far(bytes, (later as usize - distance).wrapping_sub(LEAD / 2));
        }
        let Some(found) = Match::from_bits(row.0[0]) else {
            continue;
        };
        let (at, source) = (at as usize, at as usize - found.distance());
        let mut len = found.len().min(bytes.len() - at);
        if len == max_len {
            let most = bytes.len().min(at + MAX_LEN - LEAD).max(at + len);
            len += common_prefix(cpu, &bytes[at + len..most], &bytes[source + len..]);
        }
        let back = match (bytes[..at].last_chunk(), bytes[..source].last_chunk()) {
            (Some(&own), Some(&other)) => {
                (u64::from_le_bytes(own) ^ u64::from_le_bytes(other)).leading_zeros() as usize / 8
            }
            _ => common_suffix(cpu, &bytes[..at], &bytes[..source]),
        };
        let first = (at - back).max(start);
        if let Some(row) = rows.get_mut(first - start) {
            let len = (at + len).saturating_sub(first).min(MAX_LEN);
            *row = to_bits(len, found.distance()).max(*row);
        }
    }
}

/// A position is a sample if, of the `spacing` pairs of bytes from it on, the middle one is the
/// first with the least id. That depends only on bytes that any source of it shares.
fn samples(bytes: &[u8], spacing: usize, workers: Workers) -> Vec<u32> {
    let marks = workers.threads.map((0..bytes.len()).step_by(JOB), |start| {
        let tiles = (start..bytes.len().min(start + JOB)).step_by(TILE);
        let mut marks = Vec::with_capacity(2 * tiles.len());
        specialize!(workers.cpu, |cpu| for start in tiles {
            let mut padded;
            let tile = match bytes[start..].first_chunk() {
                Some(tile) => tile,
                None => {
                    padded = [0; TILE + SLACK];
                    padded[..bytes.len() - start].copy_from_slice(&bytes[start..]);
                    &padded
                }
            };
            marks.extend(match spacing {
                3 => mark_tile::<3>(cpu, tile),
                _ => mark_tile::<7>(cpu, tile),
            });
        });
        marks
    });
    let marks = || marks.iter().flatten().copied();
    let count: usize = marks().map(|word| word.count_ones() as usize).sum();
    let (mut samples, mut done) = (memory::zeroed::<u32>(count + 8), 0);
    specialize!(workers.cpu, || {
        for (mut word, first) in marks().zip((0..).step_by(64)) {
            let count = word.count_ones() as usize;
            // Eight at a time, set or not: a loop over single bits mispredicts its end.
            for eight in &mut samples[done..].as_chunks_mut::<8>().0[..count.div_ceil(8)] {
                for sample in eight {
                    (*sample, word) = (first + word.trailing_zeros(), word & word.wrapping_sub(1));
                }
            }
            done += count;
        }
    });
    samples.truncate(samples[..count].partition_point(|&at| (at as usize) < bytes.len()));
    samples
}

#[inline(always)]
fn mark_tile<const PAIRS: usize>(cpu: Cpu, bytes: &[u8; TILE + SLACK]) -> [u64; TILE / 64] {
    let mut ids = [0; TILE + SLACK - 1];
    for (at, id) in ids.iter_mut().enumerate() {
        *id = pair_id(bytes[at], bytes[at + 1]);
    }
    let mut flags = [0; TILE];
    for (at, flag) in flags.iter_mut().enumerate() {
        let (mut before, mut after) = (u8::MAX, u8::MAX);
        for step in 0..PAIRS / 2 {
            before = before.min(ids[at + step]);
            after = after.min(ids[at + PAIRS - 1 - step]);
        }
        let middle = ids[at + PAIRS / 2];
        *flag = u8::from((middle < before) & (middle <= after));
    }
    let mut words = [0; TILE / 64];
    for (index, flags) in flags.as_chunks().0.iter().enumerate() {
        let marks = equal_bytes(cpu, flags, &[1; 32]).to_set();
        words[index / 2] |= u64::from(marks) << (index % 2 * 32);
    }
    words
}

#[inline(always)]
pub(super) fn pair_id(first: u8, second: u8) -> u8 {
    first.wrapping_mul(0x9d) ^ second.wrapping_mul(0x6b).wrapping_add(0x35)
}
