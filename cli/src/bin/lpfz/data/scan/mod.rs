//! Finds the names in content as it passes: the members of a tar, or the sequences of FASTA.

mod fasta;
mod tar;

use std::io::{self, Write};

use anyhow::Result;
use lpfz::NamedRange;

use self::fasta::FastaScanner;
use self::tar::TarScanner;
pub(super) use self::tar::pax_records;

/// Each scanner is dropped at the first bytes that do not fit it.
pub struct Scanner {
    tar: Result<TarScanner>,
    fasta: Option<FastaScanner>,
}

impl Scanner {
    pub fn new() -> Self {
        Self {
            tar: Ok(TarScanner::default()),
            fasta: Some(FastaScanner::default()),
        }
    }

    pub fn see(&mut self, bytes: &[u8]) {
        if let Ok(tar) = &mut self.tar
            && let Err(fault) = tar.see(bytes)
        {
            self.tar = Err(fault);
        }
        self.fasta.take_if(|fasta| !fasta.see(bytes));
    }

    pub fn finish(self) -> Result<Vec<NamedRange>> {
        let members = self.tar.and_then(TarScanner::finish);
        members.or_else(|fault| self.fasta.and_then(FastaScanner::finish).ok_or(fault))
    }
}

impl Write for Scanner {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.see(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sizes_of_writes_change_no_name() {
        let mut builder = ::tar::Builder::new(Vec::new());
        for (name, len) in [("a", 0), (&"long/".repeat(150)[1..], 513), ("b", 512)] {
            let mut header = ::tar::Header::new_gnu();
            header.set_size(len as u64);
            builder
                .append_data(&mut header, name, &vec![7; len][..])
                .unwrap();
        }
        let fasta = b">a one\r\nACG\r\nA\r\n\r\n>b\n>c\nAC\nGTA".to_vec();
        for content in [builder.into_inner().unwrap(), fasta] {
            let scan = |piece| {
                let mut scanner = Scanner::new();
                content.chunks(piece).for_each(|bytes| scanner.see(bytes));
                scanner.finish().unwrap()
            };
            let whole = scan(content.len());
            assert_eq!(whole.len(), 3);
            assert!((1..600).all(|piece| scan(piece) == whole));
        }
    }
}
