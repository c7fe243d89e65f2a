//! Finding sequence files among other files.

use std::ops::Range;

use memchr::memchr;

use super::text::{is_mostly_bases, looks_like_dna};
use crate::arch::Cpu;
use crate::level::Level;
use crate::plan::Block;
use crate::transform::interface::Stretches;
use crate::transform::probes::{self, Shape};

const PIECE: usize = 256;
const PROBE: usize = 4 << 10;
/// A longer line of bases is a genome's, and no read of FASTQ.
const LONGEST_READ: usize = 1 << 20;
/// A sequence file's side text has room for so much of anything else.
const OTHER_TEXT: usize = 32 << 10;

struct Sequences;

impl Shape for Sequences {
    const HAS_HISTORY: bool = true;

    fn piece(&self, _: Cpu, text: &[u8], at: usize) -> (Range<usize>, bool) {
        let piece = at..text.len().min(at + PIECE);
        let bytes = &text[piece.clone()];
        let is_read = memchr::memchr_iter(b'+', bytes).any(|at| bytes[..at].ends_with(b"\n"));
        (piece, !is_read && is_mostly_bases(bytes))
    }
}

pub(super) fn find(block: Block, range: Range<usize>, level: Level) -> Stretches {
    let probe = |cpu, text: &[u8], at: usize| {
        let rest = &text[at..];
        let near = |len: usize| &rest[..rest.len().min(len)];
        let is_read = || {
            memchr(b'\n', near(LONGEST_READ)).is_some_and(|end| rest.get(end + 1) == Some(&b'+'))
        };
        (Sequences.piece(cpu, text, at).1
            && looks_like_dna(near(PROBE), level.version)
            && !is_read())
        .then_some(Sequences)
    };
    let found = match range.len() > OTHER_TEXT {
        true => probes::find(block, range.clone(), probe),
        false => Stretches::new(),
    };
    let covered: usize = found.iter().map(Range::len).sum();
    let is_one_file = range.len() - covered <= OTHER_TEXT || 2 * covered < range.len();
    match is_one_file && looks_like_dna(&block.content()[range.clone()], level.version) {
        true => vec![range],
        false => found,
    }
}
