//! Takes a block apart into bases and side strings. Any bytes can be split.

use super::bases::Bases;
use super::letters::{is_base, pack, starts_with_bases};
use super::recognize::is_dna_line;
use super::{ENDINGS, LOWER, Sides};
use crate::base::varint;

/// Replaces `bases` and `sides` with the parts of `block`. Gives up, returning false, once the
/// layout, case and rare symbols take more than `most_marks` bytes.
pub(crate) fn split(block: &[u8], most_marks: usize, bases: &mut Bases, sides: &mut Sides) -> bool {
    bases.clear();
    bases.reserve(block.len() as u64);
    sides.strings().into_iter().for_each(Vec::clear);
    let mut splitter = Splitter {
        bases,
        sides,
        most_marks,
        lines: LineRun::default(),
        rare: RareRun::default(),
        case: 0,
        case_start: 0,
    };
    let mut rest = block;
    while !rest.is_empty() {
        let len = if starts_with_bases(rest) || is_dna_line(rest) {
            splitter.dna_line(rest)
        } else {
            splitter.text_line(rest)
        };
        if splitter.is_over_budget() {
            return false;
        }
        rest = &rest[len..];
    }
    splitter.end_lines();
    splitter.end_rare();
    !splitter.is_over_budget()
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

struct Splitter<'a> {
    bases: &'a mut Bases,
    sides: &'a mut Sides,
    most_marks: usize,
    lines: LineRun,
    rare: RareRun,
    case: u8,
    case_start: u64,
}

impl Splitter<'_> {
    fn is_over_budget(&self) -> bool {
        self.sides.layout.len() + self.sides.rare.len() + self.sides.case.len() > self.most_marks
    }

    fn text_line(&mut self, rest: &[u8]) -> usize {
        let len = rest
            .iter()
            .position(|&byte| byte == b'\n')
            .map_or(rest.len(), |end| end + 1);
        if self.lines.count > 0 {
            self.end_lines();
        }
        self.lines.text_len += len;
        self.sides.text.extend_from_slice(&rest[..len]);
        len
    }

    fn dna_line(&mut self, line: &[u8]) -> usize {
        let mut width = 0;
        let ending = loop {
            width += pack(&line[width..], self.case, self.bases);
            match line[width..] {
                [b'\n', ..] => break 1,
                [b'\r', b'\n', ..] => break 2,
                [] => break 0,
                _ if self.is_over_budget() => break 0,
                [byte, ..] if is_base(byte) => self.switch_case(),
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
        for number in [text_len, count, shape] {
            varint::write(&mut self.sides.layout, number as u64);
        }
    }

    fn switch_case(&mut self) {
        varint::write(&mut self.sides.case, self.bases.len() - self.case_start);
        self.case_start = self.bases.len();
        self.case ^= LOWER;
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
            varint::write(&mut self.sides.rare, run.position - run.previous);
            varint::write(&mut self.sides.rare, run.len as u64);
            self.sides.rare.push(run.symbol);
            (run.previous, run.len) = (run.position, 0);
        }
    }
}
