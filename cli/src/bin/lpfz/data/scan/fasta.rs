//! The sequences of FASTA, as `samtools faidx` counts them.

use lpfz::{NameKind, NamedRange};

/// Content with a longer first word in a header is not taken for FASTA.
const MAX_NAME: usize = 64 << 10;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Line {
    bases: u64,
    len: u64,
}

#[derive(Default)]
struct Sequence {
    name: Vec<u8>,
    has_whole_name: bool,
    start: u64,
    end: u64,
    bases: u64,
    first_line: Option<Line>,
    /// A line has differed from the first, which only the last may.
    has_odd_line: bool,
    is_ragged: bool,
}

#[derive(Default)]
pub(super) struct FastaScanner {
    position: u64,
    /// What has come of the current line.
    line: Line,
    is_in_header: bool,
    open: Option<Sequence>,
    sequences: Vec<NamedRange>,
}

impl FastaScanner {
    /// Whether it can still be FASTA.
    pub(super) fn see(&mut self, mut bytes: &[u8]) -> bool {
        while !bytes.is_empty() {
            let line_end = memchr::memchr(b'\n', bytes);
            let (mut piece, rest) = bytes.split_at(line_end.map_or(bytes.len(), |end| end + 1));
            let starts_header = self.line.len == 0 && piece[0] == b'>';
            (bytes, self.position) = (rest, self.position + piece.len() as u64);
            self.line.len += piece.len() as u64;
            if starts_header {
                self.close();
                (self.open, self.is_in_header) = (Some(Sequence::default()), true);
                piece = &piece[1..];
            }
            match &mut self.open {
                Some(sequence) if sequence.name.len() > MAX_NAME => return false,
                Some(sequence) if self.is_in_header => sequence.extend_name(piece),
                Some(_) => self.line.bases += count_bases(piece),
                None if piece.trim_ascii().is_empty() => {}
                None => return false,
            }
            if line_end.is_some() {
                self.end_line();
            }
        }
        true
    }

    pub(super) fn finish(mut self) -> Option<Vec<NamedRange>> {
        self.end_line();
        self.close();
        (!self.sequences.is_empty()).then_some(self.sequences)
    }

    fn end_line(&mut self) {
        let line = std::mem::take(&mut self.line);
        let Some(sequence) = &mut self.open else {
            return;
        };
        if std::mem::take(&mut self.is_in_header) {
            (sequence.start, sequence.end) = (self.position, self.position);
        } else if line.bases == 0 {
            sequence.has_odd_line = true;
        } else {
            let first = *sequence.first_line.get_or_insert(line);
            sequence.is_ragged |= sequence.has_odd_line || line.bases > first.bases;
            sequence.has_odd_line |= line != first;
            (sequence.bases, sequence.end) = (sequence.bases + line.bases, self.position);
        }
    }

    fn close(&mut self) {
        if let Some(sequence) = self.open.take() {
            let line = sequence
                .first_line
                .filter(|_| !sequence.is_ragged)
                .unwrap_or_default();
            let kind = NameKind::Sequence {
                bases: sequence.bases,
                line_bases: line.bases,
                line_len: line.len,
            };
            self.sequences.push(NamedRange::new(
                sequence.name,
                sequence.start..sequence.end,
                kind,
            ));
        }
    }
}

impl Sequence {
    fn extend_name(&mut self, piece: &[u8]) {
        for &byte in piece {
            match byte.is_ascii_whitespace() {
                _ if self.has_whole_name => break,
                true => self.has_whole_name = !self.name.is_empty(),
                false => self.name.push(byte),
            }
        }
    }
}

fn count_bases(piece: &[u8]) -> u64 {
    // Sums of single bytes fill the lanes of a vector.
    let count = |part: &[u8]| {
        part.iter()
            .map(|byte| u8::from(byte.is_ascii_graphic()))
            .sum::<u8>()
    };
    piece
        .chunks(u8::MAX.into())
        .map(|part| u64::from(count(part)))
        .sum()
}
