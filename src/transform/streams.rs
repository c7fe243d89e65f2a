//! A fixed number of streams, each as its length and a chunk list with no history.

use super::interface::{Reading, Writing};
use crate::Error;
use crate::arch::Cpu;
use crate::base::memory;
use crate::base::varint::{self, Cursor};
use crate::window::SLACK;

#[derive(Default)]
struct Buffer(Vec<u8>);

pub(super) fn write<const N: usize>(
    cpu: Cpu,
    streams: [&[u8]; N],
    writing: &mut Writing,
    out: &mut Vec<u8>,
) {
    for stream in streams {
        varint::write(out, stream.len() as u64);
        (writing.plain).write_alone(cpu, stream, writing.level, writing.threads, out);
    }
}

/// The streams may have `most` bytes in all.
pub(super) fn read<'a, const N: usize>(
    input: &mut Cursor,
    reading: &'a mut Reading,
    most: usize,
) -> Result<[&'a [u8]; N], Error> {
    let Buffer(buffer) = reading.state.get(Buffer::default);
    if buffer.len() < most + SLACK {
        *buffer = memory::zeroed(most + most / 4 + SLACK);
    }
    let (mut ranges, mut done) = ([const { 0..0 }; N], 0);
    for range in &mut ranges {
        let len = input.size("length of a stream", most - done)?;
        (reading.streams).read_into(reading.cpu, input, len, &mut buffer[done..])?;
        (*range, done) = (done..done + len, done + len);
    }
    Ok(ranges.map(|range| &buffer[range]))
}
