//! Arrays of floats, such as a model's weights. Their exponents are predictable and the rest is
//! not, so each byte of a number goes to a plane with a code of its own, and nothing is parsed.

mod planes;
mod recognize;

use super::columns;
use super::interface::{Finder, Reading, Tag, Transform, Verdict, Writing};
use super::probes::{self, Texture};
use crate::Error;
use crate::arch::Cpu;
use crate::base::memory;
use crate::base::varint::Cursor;
use crate::entropy::{ArrayDecoder, ArrayEncoder, entropy_bits, histogram};
use crate::format::frame::Version;
use crate::level::Strategy;
use crate::plan::Block;
use planes::Planes;
use recognize::Floats;

pub(super) const TRANSFORM: Transform = Transform {
    name: "floats",
    tag: Tag::Id(3),
    since: Version::V2,
    least_level: 2,
    chained: false,
    finder: Some(Finder::new(|block, range, _| {
        probes::find(block, range, Floats::at)
    })),
    write,
    read,
};

/// The numbers that share their codes. The format fixes it.
const GROUP: usize = 1 << 15;
const SHORT: usize = 96 << 10;
/// None, or one that makes a byte of an 8-bit exponent, or of the low 8 bits of an 11-bit one.
const ROTATIONS: [u32; 3] = [0, 1, 4];

#[derive(Default)]
struct FloatScratch<Coder> {
    planes: [Vec<u8>; 8],
    arrays: Coder,
}

fn write(block: Block, writing: &mut Writing, out: &mut Vec<u8>) -> Verdict {
    let (cpu, text, level) = (block.cpu, block.content(), writing.level);
    let Some(Floats { width, phase }) = probes::commonest(cpu, text) else {
        return Verdict::Declined;
    };
    let sample = columns::sample_of(text);
    let FloatScratch { planes, arrays } =
        writing.scratch.get(FloatScratch::<ArrayEncoder>::default);
    let numbers = &sample[phase..];
    let (size, shape) = best_planes(cpu, numbers, width, planes);
    let usual = columns::least_size(block, &sample);
    // A short array must also make up for the neighbours that it is parted from.
    let is_short = text.len() < SHORT;
    if size >= usual || is_short && (size + size / 32 >= usual || !are_varied(numbers, width)) {
        return Verdict::Declined;
    }
    memory::reserve(out, text.len() + text.len() / 1024 + 64);
    out.extend([width as u8, shape.rotation as u8, phase as u8]);
    let (head, rest) = text.split_at(phase);
    let (whole, tail) = rest.split_at(rest.len() - rest.len() % width);
    out.extend([head, tail].concat());
    for group in whole.chunks(GROUP * width) {
        shape.split(cpu, group, planes);
        for plane in &planes[..width] {
            arrays.encode(cpu, plane, level.effort, out);
        }
    }
    // A parse of the whole can gain what a sample does not show: from repeats, or from few values.
    let repeated = probes::repeated(block, 0..text.len(), 0) as u64;
    let is_sure = 2 * repeated * (usual as u64) < (usual - size) as u64 * text.len() as u64
        && (matches!(level.strategy, Strategy::Fast(_)) || are_varied(numbers, width));
    if is_sure {
        Verdict::Taken
    } else {
        Verdict::Doubtful
    }
}

/// The shape whose planes have the least entropy, and that in bytes.
fn best_planes(
    cpu: Cpu,
    numbers: &[u8],
    width: usize,
    planes: &mut [Vec<u8>; 8],
) -> (usize, Planes) {
    let sized = ROTATIONS.map(|rotation| {
        let shape = Planes { width, rotation };
        shape.split(cpu, numbers, planes);
        let bits = planes[..width]
            .iter()
            .map(|plane| entropy_bits(&histogram(plane)));
        (bits.sum::<u64>() as usize / 8, shape)
    });
    let better = |best: (usize, _), next: (usize, _)| if next.0 < best.0 { next } else { best };
    sized.into_iter().fold(sized[0], better)
}

/// Whether hardly any number, or pair of short ones, occurs twice.
fn are_varied(numbers: &[u8], width: usize) -> bool {
    let mut values: Vec<_> = numbers.chunks_exact(width.max(4)).collect();
    let count = values.len();
    values.sort_unstable();
    values.dedup();
    32 * (count - values.len()) < count
}

fn read(input: &mut Cursor, reading: &mut Reading, out: &mut [u8]) -> Result<(), Error> {
    let shape = Planes::new(input.byte()?, input.byte()?)?;
    let phase = input.size("phase of floats", out.len().min(shape.width - 1))?;
    let (head, rest) = out.split_at_mut(phase);
    let (whole, tail) = rest.split_at_mut(rest.len() - rest.len() % shape.width);
    head.copy_from_slice(input.bytes(phase)?);
    tail.copy_from_slice(input.bytes(tail.len())?);
    let FloatScratch { planes, arrays } = reading.state.get(FloatScratch::<ArrayDecoder>::default);
    for group in whole.chunks_mut(GROUP * shape.width) {
        let count = group.len() / shape.width;
        for plane in &mut planes[..shape.width] {
            let len = arrays.decode(reading.cpu, input, count, plane)?;
            if len != count {
                return Err(Error::corrupt("length of a plane", len));
            }
        }
        shape.join(reading.cpu, planes, group);
    }
    Ok(())
}
