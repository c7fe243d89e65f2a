//! An index as a file. `format-spec/index.md` has the layout.

use std::borrow::Cow;
use std::io::{self, Read, Write};

use crc32fast::Hasher;

use super::answers::LoadError;
use super::core::Core;
use super::long::sample_sort::SampleOrder;
use super::parts::{AnyParts, Parts};
use super::position::Position;
use super::text::kernel::Kernel;
use super::text::landmarks::{Landmarks, MAX_TAU};
use super::text::packed::Text;
use super::text::repeats::Cover;
use crate::arch::Cpu;
use crate::base::memory;
use crate::base::threads::Threads;
use crate::sampling::runs::Run;

const MAGIC: [u8; 8] = *b"\x89LPFIDX\n";
const VERSION: u64 = 1;
/// Arrays pass in pieces of this many bytes, which stay in the cache for the checksum.
const PIECE: usize = 1 << 16;

/// A reader or writer, and the checksum of all that has passed.
struct Summed<T>(T, Hasher);

/// Turns little-endian values into native ones, or back.
fn swap_if_big_endian<T>(bytes: &mut [u8]) {
    if cfg!(target_endian = "big") {
        (bytes.chunks_mut(size_of::<T>())).for_each(<[u8]>::reverse);
    }
}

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
        for piece in bytemuck::cast_slice::<T, u8>(values).chunks(PIECE) {
            let mut piece = piece.to_vec();
            swap_if_big_endian::<T>(&mut piece);
            self.bytes(&piece)?;
        }
        Ok(())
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
            swap_if_big_endian::<T>(piece);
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
    for field in [size_of::<P>(), parts.marks.tau, parts.text.len()] {
        out.number(field as u64)?;
    }
    let mut text_sum = Hasher::new();
    parts.text.for_each_piece(|bytes| text_sum.update(bytes));
    out.number(text_sum.finalize().into())?;
    out.checksum()?;

    let runs = parts.marks.runs.iter();
    let runs = runs.flat_map(|run| [run.start, run.end, run.period]);
    let repeats = parts.repeats.iter();
    let repeats = repeats.flat_map(|repeat| [repeat.start, repeat.end, repeat.source]);
    out.array(&parts.marks.samples)?;
    out.array(&Vec::from_iter(runs.map(P::new)))?;
    out.array(&Vec::from_iter(repeats.map(P::new)))?;
    out.array(parts.core.positions.values())?;
    out.array(parts.core.lcp.values())?;
    for array in parts.anchors().arrays() {
        out.array(array)?;
    }
    out.checksum()?;
    out.0.flush()
}

pub(super) fn load<'a>(
    reader: &mut dyn Read,
    bytes: Cow<'a, [u8]>,
    cpu: Cpu,
    threads: &Threads,
) -> Result<AnyParts<'a>, LoadError> {
    let mut input = Summed(reader, Hasher::new());
    let mut magic = [0; MAGIC.len()];
    match input.bytes(&mut magic) {
        Err(error @ LoadError::Io(_)) => return Err(error),
        Ok(()) if magic == MAGIC => {}
        _ => return Err(LoadError::NotAnIndex),
    }
    let version = input.number()?;
    if version != VERSION {
        return Err(LoadError::UnsupportedVersion { version });
    }
    let (entry_size, tau) = (input.number()?, input.number()?);
    let (text_len, text_sum) = (input.number()?, input.number()?);
    input.checksum()?;
    if text_len != bytes.len() as u64 || text_sum != crc32fast::hash(&bytes).into() {
        return Err(LoadError::OtherText { text_len });
    }
    require((1..=MAX_TAU as u64).contains(&tau), "τ")?;
    let text = Text::packed(&bytes, cpu).unwrap_or_else(|| Text::plain(bytes, cpu));
    match entry_size {
        4 if text_len < u32::MAX.into() => {
            load_parts(input, text, tau as usize, threads).map(AnyParts::Narrow)
        }
        8 => load_parts(input, text, tau as usize, threads).map(AnyParts::Wide),
        _ => Err(LoadError::Damaged { part: "entry size" }),
    }
}

fn load_parts<'a, P: Position>(
    mut input: Summed<&mut dyn Read>,
    text: Text<'a>,
    tau: usize,
    threads: &Threads,
) -> Result<Parts<'a, P>, LoadError> {
    let (len, width) = (text.len(), 3 * tau - 1);
    let samples: Vec<P> = input.array(len)?;
    let runs: Vec<P> = input.array(len.saturating_mul(3))?;
    let repeats: Vec<P> = input.array(len.saturating_mul(3))?;
    let (positions, lcp): (Vec<P>, Vec<u8>) = (input.array(len)?, input.array(len)?);
    let order = SampleOrder::<P> {
        ranks: input.array(samples.len())?,
        positions: input.array(samples.len())?,
        lcp: input.array(samples.len())?,
    };
    input.checksum()?;

    let last_fits = |last: &P| last.get() < len && len - last.get() >= 2 * tau;
    let in_order = samples.is_sorted_by(|a, b| a < b);
    require(in_order && samples.last().is_none_or(last_fits), "samples")?;
    let runs = stretches(&runs, width, len, "runs", |start, end, period| {
        (1..=tau / 3)
            .contains(&period)
            .then_some(Run { start, end, period })
    })?;
    let repeats = stretches(&repeats, width, len, "repeats", |start, end, source| {
        (source < start).then_some(Cover { start, end, source })
    })?;
    let kernel = Kernel::new(len, width, &repeats);
    let is_owned = |at: &P| at.get() < len && kernel.owns(at.get());
    let counts_agree = [positions.len(), lcp.len()] == [kernel.owned_count(); 2];
    require(counts_agree && positions.iter().all(is_owned), "core")?;
    require(order.ranks_all_of(&samples), "sample order")?;

    let core = Core::new(kernel, (positions, lcp), width, threads);
    let marks = Landmarks { tau, samples, runs };
    Ok(Parts::assemble(text, marks, repeats, core, order))
}

/// Runs or repeats from their triples: `width` long or more, inside the text, and in order.
fn stretches<P: Position, T>(
    values: &[P],
    width: usize,
    text_len: usize,
    part: &'static str,
    make: impl Fn(usize, usize, usize) -> Option<T>,
) -> Result<Vec<T>, LoadError> {
    let (triples, rest) = values.as_chunks::<3>();
    let in_order = triples.is_sorted_by(|a, b| a[0] < b[0] && a[1] < b[1]);
    require(in_order && rest.is_empty(), part)?;
    let checked = triples.iter().map(|triple| {
        let [start, end, third] = triple.map(P::get);
        let fits = end <= text_len && end.saturating_sub(start) >= width;
        make(start, end, third).filter(|_| fits)
    });
    let all: Option<_> = checked.collect();
    all.ok_or(LoadError::Damaged { part })
}
