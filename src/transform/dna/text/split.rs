//! Takes a block apart into bases and side strings. Any bytes can be split.

use super::bases::Bases;
use super::letters::{Spelling, is_base, is_uracil, pack, starts_with_bases};
use super::recognize::is_dna_line;
use super::{ENDINGS, LOWER, Records, Sides, URACIL};
use crate::base::{memory, varint};
use crate::format::frame::Version;

/// A block, taken apart.
#[derive(Default)]
pub(crate) struct SplitBlock {
    pub(crate) bases: Bases,
    pub(crate) sides: Sides,
    /// The number of bases at the end of each record, after a 0. They only help the search.
    pub(crate) record_ends: Vec<u64>,
}

impl SplitBlock {
    /// Takes the parts of `block`. Gives up, returning false, once the side strings other than the
    /// text take more than `most_marks` bytes.
    pub(crate) fn split(
        &mut self,
        block: &[u8],
        version: Version,
        records: Records,
        most_marks: usize,
    ) -> bool {
        self.bases.truncate(0);
        self.bases.reserve(block.len() as u64);
        self.sides.strings_mut().into_iter().for_each(Vec::clear);
        self.record_ends = vec![0];
        let mut splitter = LineSplitter {
            bases: &mut self.bases,
            sides: &mut self.sides,
            has_additions: version >= Version::V2,
            most_marks,
            lines: LineRun::default(),
            rare: RareRun::default(),
            spelling: Spelling::default(),
            run_starts: [0; 2],
        };
        let mut rest = block;
        while !rest.is_empty() {
            let is_dna = starts_with_bases(rest) || is_dna_line(rest);
            let len = match is_dna {
                true => splitter.dna_line(rest),
                false => splitter.text_line(rest),
            };
            if splitter.is_over_budget() {
                return false;
            }
            rest = &rest[len..];
            if records == Records::Lines
                || records == Records::Headers && (!is_dna || rest.is_empty())
            {
                memory::append(&mut self.record_ends, &[splitter.bases.len()]);
            }
        }
        splitter.end_lines();
        splitter.end_rare();
        !splitter.is_over_budget()
    }
}

/// A reference can make a side string large.
fn write_numbers(side: &mut Vec<u8>, numbers: &[u64]) {
    memory::reserve(side, 32);
    numbers
        .iter()
        .for_each(|&number| varint::write(side, number));
}

/// Some text, and then lines of one width and ending.
#[derive(Default)]
struct LineRun {
    text_len: usize,
    count: usize,
    shape: usize,
}

/// One symbol repeated between two bases. It may go on over line breaks.
#[derive(Default)]
struct RareRun {
    /// The number of bases before the previous run, and before this one.
    previous: u64,
    position: u64,
    len: usize,
    symbol: u8,
}

struct LineSplitter<'a> {
    bases: &'a mut Bases,
    sides: &'a mut Sides,
    /// Whether U is a base and CR ends a line.
    has_additions: bool,
    most_marks: usize,
    lines: LineRun,
    rare: RareRun,
    spelling: Spelling,
    /// Where the current runs of case, and of T or U, began.
    run_starts: [u64; 2],
}

impl LineSplitter<'_> {
    fn is_over_budget(&self) -> bool {
        self.sides.len() - self.sides.text.len() > self.most_marks
    }

    fn text_line(&mut self, rest: &[u8]) -> usize {
        let ends_line = |&byte: &u8| byte == b'\n' || byte == b'\r' && self.has_additions;
        let len = match rest.iter().position(ends_line) {
            Some(end) if rest[end..].starts_with(b"\r\n") => end + 2,
            Some(end) => end + 1,
            None => rest.len(),
        };
        if self.lines.count > 0 {
            self.end_lines();
        }
        self.lines.text_len += len;
        memory::append(&mut self.sides.text, &rest[..len]);
        len
    }

    fn dna_line(&mut self, line: &[u8]) -> usize {
        let mut width = 0;
        let ending = loop {
            width += pack(&line[width..], self.spelling, self.bases);
            match line[width..] {
                [b'\n', ..] => break 1,
                [b'\r', b'\n', ..] => break 2,
                [b'\r', ..] if self.has_additions => break 3,
                [] => break 0,
                _ if self.is_over_budget() => break 0,
                [byte, ..] if is_base(byte) && (self.has_additions || !is_uracil(byte)) => {
                    self.respell(byte)
                }
                [symbol, ..] => {
                    let len = line[width..]
                        .iter()
                        .take_while(|&&byte| byte == symbol)
                        .count();
                    self.add_rare(symbol, len);
                    width += len;
                }
            }
        };
        let shape = width * 4 + ending;
        if self.lines.count > 0 && self.lines.shape != shape {
            self.end_lines();
        }
        self.lines.shape = shape;
        self.lines.count += 1;
        width + ENDINGS[ending].len()
    }

    fn end_lines(&mut self) {
        let LineRun {
            text_len,
            count,
            shape,
        } = std::mem::take(&mut self.lines);
        write_numbers(
            &mut self.sides.layout,
            &[text_len, count, shape].map(|number| number as u64),
        );
    }

    /// Ends the runs that this base's letter does not belong to.
    fn respell(&mut self, letter: u8) {
        let changed = self.spelling.of(letter) ^ letter;
        self.spelling.0 ^= changed;
        let sides = [
            (LOWER, &mut self.sides.case),
            (URACIL, &mut self.sides.uracil),
        ];
        for ((bit, side), start) in sides.into_iter().zip(&mut self.run_starts) {
            if changed & bit != 0 {
                write_numbers(side, &[self.bases.len() - *start]);
                *start = self.bases.len();
            }
        }
    }

    fn add_rare(&mut self, symbol: u8, len: usize) {
        if (self.rare.symbol, self.rare.position) != (symbol, self.bases.len()) {
            self.end_rare();
            (self.rare.symbol, self.rare.position) = (symbol, self.bases.len());
        }
        self.rare.len += len;
    }

    fn end_rare(&mut self) {
        let run = &mut self.rare;
        if run.len > 0 {
            write_numbers(
                &mut self.sides.rare,
                &[run.position - run.previous, run.len as u64],
            );
            self.sides.rare.push(run.symbol);
            (run.previous, run.len) = (run.position, 0);
        }
    }
}
