//! ARM64 code: with the distances of its calls and branches out of the way, it matches further.

mod instructions;

use super::interface::{Finder, Reading, Tag, Transform, Verdict, Writing};
use super::probes::{self, Texture};
use super::streams;
use crate::Error;
use crate::arch::Cpu;
use crate::base::varint::{self, Cursor};
use crate::format::frame::Version;
use crate::plan::{Block, STEP};
use instructions::Key;

pub(super) const TRANSFORM: Transform = Transform {
    name: "ARM64 code",
    tag: Tag::Id(4),
    since: Version::V2,
    // It saves about a tenth and doubles the time to decode, so the levels for speed go without.
    least_level: 7,
    chained: false,
    finder: Some(Finder {
        wants_more: |cpu, content, _| goes_on(cpu, content),
        ..Finder::new(|block, range, _| probes::find(block, range, Arm64Code::at))
    }),
    write,
    read,
};

const PAGE_WORDS: u64 = 1024;

#[derive(Clone, Copy, PartialEq)]
struct Arm64Code {
    /// Where the text's first whole instruction starts.
    phase: usize,
}

impl Texture for Arm64Code {
    const WINDOW: usize = 512;

    /// Most instructions are moves, loads, stores, sums and branches, of several kinds.
    fn at(_: Cpu, text: &[u8], at: usize) -> Option<Self> {
        const COMMON_TOPS: &[u8] =
            b"\x14\x17\x2A\x34\x35\x39\x52\x54\x71\x8B\x91\x94\x97\xA9\xAA\xB4\xB9\xD1\xEB\xF1\xF9";
        let words = text[at - at % 4..].as_chunks::<4>().0.get(..128)?;
        let holds_tops = |&lane: &usize| {
            let kind = |word: &[u8; 4]| COMMON_TOPS.iter().position(|&top| top == word[lane]);
            let kinds = words.iter().filter_map(kind);
            let (count, seen) = kinds.fold((0, 0u32), |(count, seen), kind| {
                (count + 1, seen | 1 << kind)
            });
            // Those from 0x80 on are not text.
            3 * count >= words.len() && seen.count_ones() >= 6 && (seen >> 9).count_ones() >= 4
        };
        let phase = ((0..4).find(holds_tops)? + 1) % 4;
        Some(Self { phase })
    }
}

/// Whether `content` ends in code. Functions have near copies all over a program, so a block that
/// has it all is some per cent smaller than several.
fn goes_on(cpu: Cpu, content: &[u8]) -> bool {
    let end = &content[content.len().saturating_sub(STEP / 4)..];
    probes::commonest::<Arm64Code>(cpu, end).is_some()
}

fn write(block: Block, writing: &mut Writing, out: &mut Vec<u8>) -> Verdict {
    let (cpu, text) = (block.cpu, block.content());
    let Some(Arm64Code { phase }) = probes::commonest(cpu, text) else {
        return Verdict::Declined;
    };
    let (head, (code, tail)) = (&text[..phase], text[phase..].as_chunks());
    let Some(mark) = instructions::unused_mark(code) else {
        return Verdict::Declined;
    };
    // A program's pages lie as its file's do, if that starts the content.
    let position = block.plan.range.start - block.history.reference().len() as u64;
    let in_page = ((position + phase as u64) / 4 % PAGE_WORDS) as u32;
    let parts = instructions::split(code, Key { mark, in_page });
    if parts.iter().map(Vec::len).sum::<usize>() > 2 * text.len() {
        return Verdict::Declined;
    }
    for field in [phase as u64, in_page.into(), mark.into()] {
        varint::write(out, field);
    }
    out.extend([head, tail].concat());
    streams::write(cpu, parts.each_ref().map(|part| &part[..]), writing, out);
    // Earlier blocks are worth more to a short stretch, or to one that has repeats of them.
    match text.len() >= 1 << 20 && 32 * probes::repeated_from_before(block) < text.len() {
        true => Verdict::Taken,
        false => Verdict::Doubtful,
    }
}

fn read(input: &mut Cursor, reading: &mut Reading, out: &mut [u8]) -> Result<(), Error> {
    let size = out.len();
    let phase = input.size("phase of code", size.min(3))?;
    let in_page = input.size("place in a page", PAGE_WORDS as usize - 1)? as u32;
    let mark = input.size("mark of a label", u16::MAX.into())? as u16;
    let (head, rest) = out.split_at_mut(phase);
    let (code, tail) = rest.as_chunks_mut();
    head.copy_from_slice(input.bytes(phase)?);
    tail.copy_from_slice(input.bytes(tail.len())?);
    let parts = streams::read(input, reading, 2 * size)?;
    instructions::join(parts, Key { mark, in_page }, code)
}
