//! Puts a block together again, in place: the letters start out at the end of the output, and
//! move towards its front as rare symbols, line endings and text go in between them.

use super::bases::Bases;
use super::letters::unpack;
use super::{ENDINGS, LOWER, Sides, URACIL};
use crate::Error;
use crate::arch::Cpu;
use crate::base::varint::Cursor;
use crate::format::frame::Version;

/// Fills `out` from the side strings and the bases from `start` on, which are no more than fit.
pub(crate) fn join(
    cpu: Cpu,
    version: Version,
    bases: &Bases,
    start: u64,
    sides: &Sides,
    out: &mut [u8],
) -> Result<(), Error> {
    let letters = out.len() - (bases.len() - start) as usize;
    unpack(cpu, bases, start, &mut out[letters..]);
    let to_uracil = |letter| if letter == b'T' { URACIL } else { 0 };
    respell(
        "length of a uracil run",
        &sides.uracil,
        &mut out[letters..],
        to_uracil,
    )?;
    respell(
        "length of a case run",
        &sides.case,
        &mut out[letters..],
        |_| LOWER,
    )?;
    let symbols = insert_rare(&sides.rare, out, letters)?;
    let endings = &ENDINGS[..if version >= Version::V2 { 4 } else { 3 }];
    insert_layout(sides, endings, out, symbols)
}

/// Sets `bits` in the letters of every second run.
fn respell(
    field: &'static str,
    runs: &[u8],
    mut letters: &mut [u8],
    bits: impl Fn(u8) -> u8,
) -> Result<(), Error> {
    let (mut runs, mut is_second) = (Cursor::new(runs), false);
    while !letters.is_empty() || !runs.rest().is_empty() {
        let len = match runs.rest() {
            [] => letters.len(),
            _ => runs.size(field, letters.len())?,
        };
        let run;
        (run, letters) = letters.split_at_mut(len);
        if is_second {
            run.iter_mut().for_each(|letter| *letter |= bits(*letter));
        }
        is_second = !is_second;
    }
    Ok(())
}

/// Widens `out[from..]` by the rare runs, and returns where it then starts.
fn insert_rare(runs: &[u8], out: &mut [u8], mut from: usize) -> Result<usize, Error> {
    let (mut ahead, mut start) = (Cursor::new(runs), from);
    while !ahead.rest().is_empty() {
        ahead.varint()?;
        start -= ahead.size("length of a rare run", start)?;
        ahead.byte()?;
    }
    let (mut runs, mut to) = (Cursor::new(runs), start);
    while !runs.rest().is_empty() {
        let gap = runs.size("gap before a rare run", out.len() - from)?;
        let len = runs.varint()? as usize;
        out.copy_within(from..from + gap, to);
        out[to + gap..][..len].fill(runs.byte()?);
        from += gap;
        to += gap + len;
    }
    Ok(start)
}

/// Widens `out[from..]` to all of `out`.
fn insert_layout(
    sides: &Sides,
    endings: &[&[u8]],
    out: &mut [u8],
    mut from: usize,
) -> Result<(), Error> {
    let (mut layout, mut text, mut to) = (Cursor::new(&sides.layout), Cursor::new(&sides.text), 0);
    while !layout.rest().is_empty() {
        let len = layout.size("length of a text", from - to)?;
        out[to..to + len].copy_from_slice(text.bytes(len)?);
        to += len;
        let count = layout.size("number of lines", out.len())?;
        let shape = layout.size("shape of a line", 4 * out.len() + 3)?;
        let (width, ending) = (shape / 4, endings.get(shape % 4));
        let ending = ending.ok_or_else(|| Error::corrupt("shape of a line", shape))?;
        if count.saturating_mul(width) > out.len() - from
            || count * ending.len() > from - to
            || (shape == 0 && count > 0)
        {
            return Err(Error::corrupt("number of lines", count));
        }
        for _ in 0..count {
            out.copy_within(from..from + width, to);
            from += width;
            to += width;
            if let (Some(&first), Some(&last)) = (ending.first(), ending.last()) {
                out[to] = first;
                to += ending.len();
                out[to - 1] = last;
            }
        }
    }
    if to != out.len() || !text.rest().is_empty() {
        return Err(Error::corrupt("size of a DNA layout", to));
    }
    Ok(())
}
