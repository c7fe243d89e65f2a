//! An index as a file. `format-spec/index.md` has the layout.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::ops::Range;

use crc32fast::Hasher;
use lpfz_base::memory;

use crate::answers::LoadError;
use crate::parts::{AnyParts, Parts};
use crate::position::Position;
use crate::sampling::MAX_TAU;
use crate::short::{Entry, ShortFactors};
use crate::text::kernel::Kernel;
use crate::text::packed::Text;
use crate::text::sync_set::width;
use crate::workers::Workers;

const MAGIC: [u8; 8] = *b"\x89LPFIDX\n";
const VERSION: u64 = 2;
/// Arrays pass in pieces of this many bytes, which stay in the cache for the checksum.
const PIECE: usize = 1 << 16;

/// A reader or writer, and the checksum of all that has passed.
struct Summed<T>(T, Hasher);

impl Summed<&mut dyn Write> {
    fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.1.update(bytes);
        self.0.write_all(bytes)
    }

    fn number(&mut self, number: u64) -> io::Result<()> {
        self.bytes(&number.to_le_bytes())
    }

    fn checksum(&mut self) -> io::Result<()> {
        self.number(self.1.clone().finalize().into())
    }

    fn array<T: bytemuck::Pod>(&mut self, values: &[T]) -> io::Result<()> {
        self.number(values.len() as u64)?;
        let bytes = bytemuck::cast_slice::<T, u8>(values);
        bytes.chunks(PIECE).try_for_each(|piece| self.bytes(piece))
    }
}

impl Summed<&mut dyn Read> {
    fn bytes(&mut self, bytes: &mut [u8]) -> Result<(), LoadError> {
        self.0
            .read_exact(bytes)
            .map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => LoadError::Damaged { part: "length" },
                _ => LoadError::Io(error),
            })?;
        self.1.update(bytes);
        Ok(())
    }

    fn number(&mut self) -> Result<u64, LoadError> {
        let mut bytes = [0; 8];
        self.bytes(&mut bytes)?;
        Ok(u64::from_le_bytes(bytes))
    }

    fn checksum(&mut self) -> Result<(), LoadError> {
        let computed = self.1.clone().finalize();
        require(self.number()? == computed.into(), "checksum")
    }

    /// An array of at most `most` values.
    fn array<T: bytemuck::Pod>(&mut self, most: usize) -> Result<Vec<T>, LoadError> {
        let len = self.number()?;
        require(len <= most as u64, "array length")?;
        let mut values: Vec<T> = memory::zeroed(len as usize);
        for piece in bytemuck::cast_slice_mut::<T, u8>(&mut values).chunks_mut(PIECE) {
            self.bytes(piece)?;
        }
        Ok(values)
    }
}

fn require(holds: bool, part: &'static str) -> Result<(), LoadError> {
    holds.then_some(()).ok_or(LoadError::Damaged { part })
}

pub(super) fn save<P: Position>(parts: &Parts<P>, writer: &mut dyn Write) -> io::Result<()> {
    let mut out = Summed(writer, Hasher::new());
    out.bytes(&MAGIC)?;
    out.number(VERSION)?;
    for field in [size_of::<P>(), parts.tau, parts.text.len()] {
        out.number(field as u64)?;
    }
    let mut text_sum = Hasher::new();
    parts.text.for_each_piece(|bytes| text_sum.update(bytes));
    out.number(text_sum.finalize().into())?;
    out.checksum()?;

    let stretches = parts.short.kernel.stretches.iter();
    let bounds = stretches.flat_map(|stretch| [stretch.start, stretch.end]);
    out.array(&Vec::from_iter(bounds.map(|at| (at as u64).to_le_bytes())))?;
    out.array(&parts.short.entries)?;
    out.checksum()?;
    out.0.flush()
}

pub(super) fn load<'a>(
    reader: &mut dyn Read,
    bytes: Cow<'a, [u8]>,
    workers: Workers,
) -> Result<AnyParts<'a>, LoadError> {
    let mut input = Summed(reader, Hasher::new());
    let mut magic = [0; MAGIC.len()];
    match input.bytes(&mut magic) {
        Err(error @ LoadError::Io(_)) => return Err(error),
        Ok(()) if magic == MAGIC => {}
        _ => return Err(LoadError::NotAnIndex),
    }
    let version = input.number()?;
    if !(1..=VERSION).contains(&version) {
        return Err(LoadError::UnsupportedVersion { version });
    }
    let (entry_size, tau) = (input.number()?, input.number()?);
    let (text_len, text_sum) = (input.number()?, input.number()?);
    input.checksum()?;
    if text_len != bytes.len() as u64 || text_sum != crc32fast::hash(&bytes).into() {
        return Err(LoadError::OtherText { text_len });
    }
    require((1..=MAX_TAU as u64).contains(&tau), "τ")?;
    let (tau, is_narrow) = (tau as usize, entry_size == 4);
    let fits = entry_size == 8 || is_narrow && text_len < u32::MAX.into();
    require(fits, "entry size")?;
    if version == 1 {
        pass_version_1(input, entry_size as usize, text_len)?;
        let parts = AnyParts::new(bytes, tau, !is_narrow, workers);
        return Ok(parts.expect("nothing can cancel it"));
    }
    let cpu = workers.cpu;
    let text = Text::packed(&bytes, cpu).unwrap_or_else(|| Text::plain(bytes, cpu));
    match is_narrow {
        true => load_parts(input, text, tau).map(AnyParts::Narrow),
        false => load_parts(input, text, tau).map(AnyParts::Wide),
    }
}

/// What a query relies on is checked: with any other values it gives an answer, if a wrong one.
fn load_parts<'a, P: Position>(
    mut input: Summed<&mut dyn Read>,
    text: Text<'a>,
    tau: usize,
) -> Result<Parts<'a, P>, LoadError> {
    let (text_len, width) = (text.len(), width(tau));
    let bounds: Vec<[u8; 8]> = input.array(text_len.saturating_mul(2))?;
    let entries: Vec<Entry<P>> = input.array(text_len)?;
    input.checksum()?;

    let bound = |bytes| usize::try_from(u64::from_le_bytes(bytes)).unwrap_or(usize::MAX);
    let (pairs, rest) = bounds.as_chunks();
    let stretches = Vec::from_iter(pairs.iter().map(|&[start, end]| bound(start)..bound(end)));
    let in_order = stretches.is_sorted_by(|a, b| a.end <= b.start);
    let is_inside = |stretch: &Range<usize>| !stretch.is_empty() && stretch.end <= text_len;
    let is_whole = rest.is_empty() && stretches.iter().all(is_inside);
    require(in_order && is_whole, "kernel")?;
    // A covered position has w symbols after it, and a source before it.
    let starts = (stretches.iter().map(|stretch| stretch.start)).chain([text_len]);
    let ends = [0].into_iter().chain(stretches.iter().map(|it| it.end));
    let may_be_covered = |(start, end)| start == end || start > 0 && end - 1 + width <= text_len;
    require(ends.zip(starts).all(may_be_covered), "kernel")?;

    let kernel = Kernel::new(stretches, text_len);
    let fits = |(at, entry): (usize, &Entry<P>)| {
        let (source, len) = entry.source_and_len();
        (len <= width.min(text_len - at)) & ((source < at) | (source == 0) & (len == 0))
    };
    let mut rest = &entries[..];
    let all_fit = kernel.from(0).all(|stretch| {
        let entries = rest.split_off(..stretch.len());
        entries.is_some_and(|entries| stretch.zip(entries).all(fits))
    });
    require(all_fit && rest.is_empty(), "factors")?;
    let short = ShortFactors::assemble(kernel, entries, width);
    Ok(Parts::assemble(text, tau, short))
}

/// Reads past the eight arrays of version 1, which are of no use now, and checks them as far as
/// that is free.
fn pass_version_1(
    mut input: Summed<&mut dyn Read>,
    entry_size: usize,
    text_len: u64,
) -> Result<(), LoadError> {
    const LCP_BYTES: usize = 4;
    let (mut piece, mut all_fit) = (vec![0; PIECE], true);
    for array in 0..8 {
        let (count, size) = (
            input.number()?,
            if array == LCP_BYTES { 1 } else { entry_size },
        );
        require(count / 3 <= text_len, "array length")?;
        let mut left = count * size as u64;
        while left > 0 {
            let piece = &mut piece[..left.min(PIECE as u64) as usize];
            input.bytes(piece)?;
            left -= piece.len() as u64;
            let fits = |value: &[u8]| {
                let number = (value.iter().rev()).fold(0, |all, &byte| all << 8 | u64::from(byte));
                number <= text_len || value.iter().all(|&byte| byte == u8::MAX)
            };
            all_fit &= array == LCP_BYTES || piece.chunks(size).all(fits);
        }
    }
    input.checksum()?;
    require(all_fit, "positions")
}
