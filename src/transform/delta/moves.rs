//! How far the targets of fields have moved: one shift for each range of keys.

use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use super::fields::for_each_field;
use super::{DeltaStreams, fold, unfold};
use crate::Error;
use crate::base::memory;
use crate::base::varint::{self, Cursor};

/// A shift is judged by the votes for this many keys.
const JURY: usize = 6;

/// The first key of each range, rising, and its shift. Keys before the first have none.
#[derive(Default)]
pub(super) struct Moves {
    keys: Vec<u64>,
    shifts: Vec<u32>,
}

impl Moves {
    /// The table that most votes agree with. Each is a field's key, and the shift that it needs.
    pub(super) fn elect(mut votes: Vec<(u64, u32)>) -> Self {
        votes.sort_unstable();
        let mut winners = memory::with_capacity(votes.len());
        for ballot in votes.chunk_by(|a, b| a.0 == b.0) {
            let most = ballot.chunk_by(|a, b| a == b).max_by_key(|same| same.len());
            winners.extend(most.map(|same| (same[0], same.len())));
        }
        let (mut moves, mut current) = (Self::default(), None);
        for (index, &((key, shift), _)) in winners.iter().enumerate() {
            if current == Some(shift) {
                continue;
            }
            let jury = &winners[index..winners.len().min(index + JURY)];
            let support = |shift| -> usize {
                let agreeing = jury.iter().filter(|(vote, _)| Some(vote.1) == shift);
                agreeing.map(|&(_, count)| count).sum()
            };
            // A move costs a little more than a field's fixes, and may take another to undo.
            if support(Some(shift)) >= 2 + usize::from(support(current) > 0) {
                moves.push(key, shift);
                current = Some(shift);
            }
        }
        moves
    }

    fn push(&mut self, key: u64, shift: u32) {
        memory::append(&mut self.keys, &[key]);
        memory::append(&mut self.shifts, &[shift]);
    }

    pub(super) fn write(&self, streams: &mut DeltaStreams) {
        let mut last = (0, 0);
        for (&key, &shift) in self.keys.iter().zip(&self.shifts) {
            varint::write(&mut streams.move_gaps, key - last.0);
            varint::write(
                &mut streams.move_changes,
                fold((shift.wrapping_sub(last.1) as i32).into()),
            );
            last = (key, shift);
        }
    }

    pub(super) fn read(streams: &DeltaStreams) -> Result<Self, Error> {
        let (mut gaps, mut changes) = (
            Cursor::new(&streams.move_gaps),
            Cursor::new(&streams.move_changes),
        );
        let (mut moves, mut key, mut shift) = (Self::default(), 0u64, 0u32);
        while !gaps.rest().is_empty() || !changes.rest().is_empty() {
            key = key.saturating_add(gaps.varint()?);
            shift = shift.wrapping_add(unfold(changes.varint()?) as u32);
            moves.push(key, shift);
        }
        Ok(moves)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// Fills `copy`, which is for position `to` of the block, from `source`, and moves its fields.
    pub(super) fn copy(&self, reference: &[u8], source: Range<usize>, copy: &mut [u8], to: usize) {
        copy.copy_from_slice(&reference[source.clone()]);
        if self.is_empty() {
            return;
        }
        for_each_field(reference, source, to, |field| {
            if let Some(index) = self
                .keys
                .partition_point(|&key| key <= field.key)
                .checked_sub(1)
            {
                LittleEndian::write_u32(
                    &mut copy[field.at..],
                    field.unmoved.wrapping_add(self.shifts[index]),
                );
            }
        });
    }
}
