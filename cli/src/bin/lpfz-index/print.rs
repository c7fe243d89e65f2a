//! The lines of the output.

use std::ffi::OsStr;
use std::io::{self, Write};

use lpfz::index::{Factor, Phrase};

use crate::fasta::Record;

pub struct Printer<W> {
    pub out: W,
    /// A position in one of these is printed as its name and an offset.
    pub records: Vec<Record>,
}

impl<W: Write> Printer<W> {
    pub fn phrase(&mut self, phrase: Phrase, with_symbols: bool) -> io::Result<()> {
        self.position(Some(phrase.start()))?;
        write!(self.out, "\t{}\t", phrase.end() - phrase.start())?;
        self.position(phrase.source())?;
        match phrase {
            Phrase::Symbol { symbol, .. } if with_symbols => {
                writeln!(self.out, "\t{}", symbol.escape_ascii())
            }
            _ => writeln!(self.out),
        }
    }

    pub fn factor(&mut self, position: usize, factor: Factor) -> io::Result<()> {
        self.position(Some(position))?;
        write!(self.out, "\t{}\t", factor.len)?;
        self.position(factor.source)?;
        writeln!(self.out)
    }

    /// Escapes what would break the columns or the lines.
    pub fn occurrence(&mut self, pattern: &OsStr, position: Option<usize>) -> io::Result<()> {
        for &byte in pattern.as_encoded_bytes() {
            match byte {
                b'\t' | b'\n' | b'\r' | b'\\' => write!(self.out, "{}", byte.escape_ascii())?,
                _ => self.out.write_all(&[byte])?,
            }
        }
        write!(self.out, "\t")?;
        self.position(position)?;
        writeln!(self.out)
    }

    fn position(&mut self, position: Option<usize>) -> io::Result<()> {
        let Some(position) = position else {
            return write!(self.out, "-");
        };
        let begun = self.records.partition_point(|it| it.start <= position);
        match self.records[..begun].last() {
            Some(record) => {
                self.out.write_all(&record.name)?;
                write!(self.out, ":{}", position - record.start)
            }
            None => write!(self.out, "{position}"),
        }
    }
}
