//! Blocks of the transforms that need a reference.

use super::chunk::{invent_list, list_for};
use super::dice::Dice;
use super::output::Output;
use crate::delta::{ABSOLUTE, Streams, moved, rebuild};
use crate::filter::undo_branches;
use crate::phrase::History;

/// Returns a payload and its content, of about `size` bytes.
pub fn invent(
    dice: &mut Dice,
    reference: &[u8],
    size: usize,
    alphabet: &[u8],
) -> (Vec<u8>, Vec<u8>) {
    let mut buffer = History {
        reference,
        ..History::none()
    };
    if dice.feature(4, "branch-filter-with-reference") {
        let list = invent_list(dice, &mut buffer, size, &[0xE8, 0x00, 0xFF, alphabet[0]]);
        return ([vec![9], list].concat(), undo_branches(buffer.content));
    }
    let count = if reference.len() < 20 {
        size
    } else {
        dice.up_to(size / 4)
    };
    let list = invent_list(dice, &mut buffer, count, alphabet);
    let streams = invent_streams(dice, reference, count, size);
    let content = rebuild(&streams, &buffer.content, reference, usize::MAX).expect("it is valid");
    let mut payload = vec![8];
    for stream in &streams {
        payload.put_varint(stream.len() as u64);
        payload.extend(list_for(dice, &[], stream));
    }
    payload.put_varint(count as u64);
    payload.extend(list);
    match dice.note(streams.concat().len() <= content.len(), "delta") {
        true => (payload, content),
        false => Default::default(),
    }
}

fn invent_streams(dice: &mut Dice, reference: &[u8], mut literals: usize, size: usize) -> Streams {
    let mut streams = Streams::default();
    let [skips, lengths, jumps, gaps, changes, fix_gaps, fixes] = &mut streams;
    let fold = |change: i64| (change << 1 ^ change >> 63) as u64;
    let (mut moves, mut key, mut shift) = (Vec::new(), 0, 0u32);
    for _ in 0..dice.up_to(6) {
        let far = if key < ABSOLUTE && dice.one_in(4) {
            ABSOLUTE - key
        } else {
            0
        };
        let (gap, change) = (
            far + dice.up_to(reference.len()) as u64,
            dice.rng.i64(..) >> dice.below(64),
        );
        gaps.put_varint(gap);
        changes.put_varint(fold(change));
        (key, shift) = (key + gap, shift.wrapping_add(change as u32));
        moves.push((key, shift));
    }
    let relative: Vec<_> = moves
        .iter()
        .copied()
        .filter(|&(key, _)| key < ABSOLUTE)
        .collect();

    let (mut done, mut source_end) = (0, 0);
    for _ in 0..=dice.up_to(8) {
        let skipped = dice.up_to(literals);
        let source = dice.up_to(reference.len());
        let length = dice.below(1 + size.min(reference.len() - source));
        skips.put_varint(skipped as u64);
        lengths.put_varint(length as u64);
        jumps.put_varint(fold(source as i64 - (source_end + skipped) as i64));
        let with = |moves| moved(reference, source, length, done + skipped, moves);
        dice.note(with(&relative) != with(&[]), "moved-fields");
        dice.note(with(&moves) != with(&relative), "moved-pointers");
        dice.note(length == 0, "empty-delta-copy");
        (done, source_end, literals) =
            (done + skipped + length, source + length, literals - skipped);
    }

    let mut left = done + literals;
    while left > 0 && dice.feature(2, "fixes") {
        let gap = dice.up_to(left - 1);
        fix_gaps.put_varint(gap as u64);
        fixes.push(dice.rng.u8(..));
        left -= gap + 1;
    }
    streams
}
