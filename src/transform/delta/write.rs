//! Turns a block's copies into streams.

use byteorder::{ByteOrder, LittleEndian};

use super::copies::{self, Inexact};
use super::fields::for_each_field;
use super::moves::Moves;
use super::{DeltaStreams, fold};
use crate::arch::{Cpu, specialize};
use crate::base::compare::common_prefix;
use crate::base::{memory, varint};
use crate::plan::Block;
use crate::plan::kernel::total_len;
use crate::transform::Writing;

pub(super) fn write(block: Block, writing: &mut Writing, out: &mut Vec<u8>) -> bool {
    let suits = |index: &&_| {
        writing.level.transforms && (has_many_edits(block) || copies::abound(block, index))
    };
    let Some(index) = block.reference.filter(suits) else {
        return false;
    };
    let (cpu, old, new) = (block.cpu, block.history.reference(), block.content());
    let copies = specialize!(cpu, || copies::find(block, index));
    let moves = match has_moved_fields(old, new, &copies) {
        true => Moves::elect(votes(old, new, &copies)),
        false => Moves::default(),
    };
    let (mut streams, literals) = spell(cpu, old, new, &copies, &moves);
    let streams = streams.in_order();
    if streams.iter().map(|stream| stream.len()).sum::<usize>() > new.len() {
        return false;
    }
    let (level, threads) = (writing.level.for_sparse_block(), writing.threads);
    for stream in streams {
        varint::write(out, stream.len() as u64);
        writing.plain.write_alone(cpu, stream, level, threads, out);
    }
    varint::write(out, literals.len() as u64);
    writing
        .plain
        .write_after(cpu, Some((old, index)), &literals, level, threads, out);
    true
}

/// Whether a good part of what is new in the block is a few bytes between repeats of the reference.
fn has_many_edits(block: Block) -> bool {
    let old_len = block.history.reference().len() as u64;
    let edits = block.plan.repeats.windows(2).filter(|pair| {
        let (before, after) = (pair[0], pair[1]);
        after.offset == before.offset
            && after.start <= before.end + 8
            && after.start - after.offset < old_len
    });
    edits.count() as u64 >= (total_len(&block.plan.kernel) / 1024).max(32)
}

/// Whether a sample of the copies has fields that changed. Text has none, and both sides are twice
/// as fast on it if they need not look.
fn has_moved_fields(old: &[u8], new: &[u8], copies: &[Inexact]) -> bool {
    const SPOTS: usize = 512;
    const SPOT_LEN: usize = 256;
    let (stride, mut changed) = (SPOT_LEN.max(new.len() / SPOTS), 0);
    for copy in copies {
        for start in (copy.start.next_multiple_of(stride)..copy.end).step_by(stride) {
            let from = copy.source().start + (start - copy.start);
            let spot = from..copy.source().end.min(from + SPOT_LEN);
            for_each_field(old, spot, start, |field| {
                changed += usize::from(old[from + field.at..][..4] != new[start + field.at..][..4]);
            });
        }
    }
    changed >= 8
}

/// The key of each field, and the shift that would give its new value.
fn votes(old: &[u8], new: &[u8], copies: &[Inexact]) -> Vec<(u64, u32)> {
    let mut votes = Vec::new();
    for copy in copies {
        for_each_field(old, copy.source(), copy.start, |field| {
            let value = LittleEndian::read_u32(&new[copy.start + field.at..]);
            memory::append(
                &mut votes,
                &[(field.key, value.wrapping_sub(field.unmoved))],
            );
        });
    }
    votes
}

/// The streams and the literals.
fn spell(
    cpu: Cpu,
    old: &[u8],
    new: &[u8],
    copies: &[Inexact],
    moves: &Moves,
) -> (DeltaStreams, Vec<u8>) {
    let (mut streams, mut literals) = (DeltaStreams::default(), Vec::new());
    let mut moved = Vec::new();
    let (mut done, mut source_end, mut fixed) = (0, 0, 0);
    for copy in copies {
        let (source, skipped) = (copy.source(), copy.start - done);
        memory::append(&mut literals, &new[done..copy.start]);
        varint::write(&mut streams.literal_lengths, skipped as u64);
        varint::write(&mut streams.copy_lengths, source.len() as u64);
        varint::write(
            &mut streams.jumps,
            fold(source.start as i64 - (source_end + skipped) as i64),
        );
        (done, source_end) = (copy.end, source.end);

        let predicted = if moves.is_empty() {
            &old[source]
        } else {
            let moved = memory::at_least(&mut moved, source.len());
            moves.copy(old, source, moved, copy.start);
            moved
        };
        let mut at = copy.start;
        loop {
            at += common_prefix(cpu, &new[at..done], &predicted[at - copy.start..]);
            if at == done {
                break;
            }
            memory::reserve(&mut streams.fix_gaps, 8);
            varint::write(&mut streams.fix_gaps, (at - fixed) as u64);
            memory::append(
                &mut streams.fixes,
                &[new[at].wrapping_sub(predicted[at - copy.start])],
            );
            at += 1;
            fixed = at;
        }
    }
    memory::append(&mut literals, &new[done..]);
    moves.write(&mut streams);
    (streams, literals)
}
