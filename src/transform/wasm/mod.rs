//! WebAssembly code. The numbers of locals and the depths of branches differ between functions
//! that are otherwise alike, so they go to streams of their own, and the rest matches further.

use super::interface::{Finder, Reading, Tag, Transform, Verdict, Writing};
use super::probes::{self, Texture};
use super::streams;
use crate::Error;
use crate::arch::Cpu;
use crate::base::memory;
use crate::base::varint::Cursor;
use crate::format::frame::Version;
use crate::plan::Block;

pub(super) const TRANSFORM: Transform = Transform {
    name: "WebAssembly",
    tag: Tag::Id(5),
    since: Version::V2,
    // It saves about 7% and more than doubles the time to decode, which only the last levels accept.
    least_level: 8,
    chained: false,
    finder: Some(Finder::new(|block, range, _| {
        probes::find(block, range, WasmCode::at)
    })),
    write,
    read,
};

const CODE: u8 = 0;
const LOCALS: u8 = 1;
const DEPTHS: u8 = 2;

/// For each opcode, how many numbers follow it, and their stream.
const OPERANDS: [(u8, u8); 256] = {
    let (mut operands, mut opcode) = ([(0, CODE); 256], 0);
    while opcode < 256 {
        operands[opcode] = match opcode {
            0x20..=0x22 => (1, LOCALS),
            0x0C | 0x0D => (1, DEPTHS),
            0x02..=0x04 | 0x0E | 0x10 | 0x23 | 0x24 | 0x3F..=0x42 | 0xFC => (1, CODE),
            0x11 | 0x28..=0x3E => (2, CODE),
            _ => (0, CODE),
        };
        opcode += 1;
    }
    operands
};

/// Has `next` move one byte after another, each from or to the stream that it names, until it ends.
#[inline(always)]
fn walk(mut next: impl FnMut(u8) -> Option<u8>) -> Option<()> {
    loop {
        let (count, stream) = OPERANDS[usize::from(next(CODE)?)];
        for _ in 0..count {
            while next(stream)? >= 0x80 {}
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
struct WasmCode;

impl Texture for WasmCode {
    const WINDOW: usize = 1024;

    /// Locals are used all the time, and mostly the first few.
    fn at(_: Cpu, text: &[u8], at: usize) -> Option<Self> {
        let spot = text.get(at..at + Self::WINDOW)?;
        let uses = |opcodes: std::ops::RangeInclusive<u8>| {
            let is_use =
                |pair: &&[u8]| opcodes.contains(&pair[0]) && matches!(pair[1], 1..=8 | 14..=31);
            spot.windows(2).filter(is_use).count()
        };
        (uses(0x20..=0x20) >= 12 && uses(0x21..=0x22) >= 2).then_some(Self)
    }
}

fn write(block: Block, writing: &mut Writing, out: &mut Vec<u8>) -> Verdict {
    let mut text = block.content().iter();
    let mut parts = [(); 3].map(|()| memory::with_capacity(text.len()));
    walk(|stream| {
        text.next()
            .copied()
            .inspect(|&byte| parts[usize::from(stream)].push(byte))
    });
    streams::write(
        block.cpu,
        parts.each_ref().map(|part| &part[..]),
        writing,
        out,
    );
    // The gain is too slight to be sure that it outweighs the earlier blocks' text.
    Verdict::Doubtful
}

fn read(input: &mut Cursor, reading: &mut Reading, out: &mut [u8]) -> Result<(), Error> {
    let size = out.len();
    let mut parts = streams::read::<3>(input, reading, size)?.map(<[u8]>::iter);
    let mut out = out.iter_mut();
    walk(|stream| {
        let byte = *parts[usize::from(stream)].next()?;
        out.next().map(|place| *place = byte).map(|()| byte)
    });
    match out.len() {
        0 => Ok(()),
        missing => Err(Error::corrupt("count of missing code bytes", missing)),
    }
}
