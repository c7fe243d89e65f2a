//! Rebuilds a block from its streams and the reference.

use super::moves::Moves;
use super::{DeltaStreams, unfold};
use crate::Error;
use crate::base::memory;
use crate::base::varint::Cursor;
use crate::transform::Reading;

pub(super) fn read(input: &mut Cursor, reading: &mut Reading, out: &mut [u8]) -> Result<(), Error> {
    let Reading { cpu, reference, .. } = *reading;
    let (mut streams, mut room) = (DeltaStreams::default(), out.len());
    for stream in streams.in_order() {
        let len = input.size("length of a delta stream", room)?;
        room -= len;
        memory::append(stream, reading.streams.read(cpu, input, len)?);
    }
    let len = input.size("number of delta literals", out.len())?;
    let literals = reading.streams.read_after(cpu, reference, input, len)?;
    copy(&streams, reference, literals, out)?;
    fix(&streams, out)
}

fn copy(
    streams: &DeltaStreams,
    reference: &[u8],
    literals: &[u8],
    out: &mut [u8],
) -> Result<(), Error> {
    let moves = Moves::read(streams)?;
    let mut literals = Cursor::new(literals);
    let mut numbers = [
        &streams.literal_lengths,
        &streams.copy_lengths,
        &streams.jumps,
    ]
    .map(|stream| Cursor::new(stream));
    let (mut done, mut source_end) = (0, 0);
    while numbers.iter().any(|stream| !stream.rest().is_empty()) {
        let [literal_lengths, copy_lengths, jumps] = &mut numbers;
        let skipped = literal_lengths.size("length of a literal run", out.len() - done)?;
        out[done..][..skipped].copy_from_slice(literals.bytes(skipped)?);
        done += skipped;
        let len = copy_lengths.size("length of a delta copy", out.len() - done)?;
        let start =
            (source_end as u64 + skipped as u64).wrapping_add_signed(unfold(jumps.varint()?));
        if start.saturating_add(len as u64) > reference.len() as u64 {
            return Err(Error::corrupt("source of a delta copy", start));
        }
        source_end = start as usize + len;
        moves.copy(
            reference,
            start as usize..source_end,
            &mut out[done..][..len],
            done,
        );
        done += len;
    }
    if literals.rest().len() != out.len() - done {
        return Err(Error::corrupt(
            "number of delta literals",
            literals.rest().len(),
        ));
    }
    out[done..].copy_from_slice(literals.rest());
    Ok(())
}

fn fix(streams: &DeltaStreams, mut out: &mut [u8]) -> Result<(), Error> {
    let mut gaps = Cursor::new(&streams.fix_gaps);
    for &change in &streams.fixes {
        let gap = gaps.size("gap before a fix", out.len())?;
        let byte;
        (byte, out) = (out[gap..].split_first_mut())
            .ok_or_else(|| Error::corrupt("gap before a fix", gap))?;
        *byte = byte.wrapping_add(change);
    }
    match gaps.rest().len() {
        0 => Ok(()),
        unused => Err(Error::corrupt("count of unused gaps", unused)),
    }
}
