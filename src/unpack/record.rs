//! The unpacked form: plain bytes, in which a mark starts a record that stands for a piece of a
//! deflate stream. Content with no mark is its own unpacked form.

use std::borrow::Cow;
use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::deflate::{DeflateBlock, DeflateWriter, WINDOW};
use super::inflate::GAP;
use super::predict::chains::ChainStore;
use super::predict::corrections::CorrectionReader;
use super::predict::model::Model;
use super::predict::replay::Replay;
use crate::Error;
use crate::base::memory;
use crate::base::varint::{self, Cursor};

/// Its first byte does not recur in it, so no two marks overlap.
pub(super) const MARK: [u8; 8] = *b"\xB7\xF5LPdfl\x1A";
/// This stands for a mark. Other tags after a mark start records.
pub(super) const ESCAPED_MARK: [u8; 9] = *b"\xB7\xF5LPdfl\x1A\0";
const RECORD: u8 = 1;
const NESTING_RECORD: u8 = 2;

/// The most bytes in a record, in its text, and in what it stands for.
pub(super) const MAX_RECORD: usize = 32 << 20;
/// A record, and also its text, is at most this many times as long as what it stands for.
pub(super) const MAX_EXPANSION: usize = 256;
/// A record stands for at most this many times its length, so a block for less than 2^28 bytes.
const MAX_SHRINKAGE: usize = 4;

pub(super) fn find_mark(bytes: &[u8]) -> Option<usize> {
    static MARKS: LazyLock<Finder> = LazyLock::new(|| Finder::new(&MARK));
    MARKS.find(bytes)
}

/// What a series of whole parts stands for.
pub(super) fn rebuild_form(mut form: &[u8], store: &mut ChainStore) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    while !form.is_empty() {
        FormPart::read(&mut form, MAX_RECORD)?.rebuild(&mut bytes, store)?;
    }
    Ok(bytes)
}

#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub(super) model: Model,
    /// A 1, above the bits that precede the piece in its first byte.
    pub(super) lead: u8,
    pub(super) history: &'a [u8],
    pub(super) gaps: &'a [u8],
    pub(super) corrections: &'a [u8],
    /// The number of bytes that it stands for, and their CRC-32.
    pub(super) size: usize,
    pub(super) checksum: u32,
    /// The text, or if it `nests` the text's unpacked form.
    pub(super) body: &'a [u8],
    pub(super) nests: bool,
}

pub(super) enum FormPart<'a> {
    Plain(&'a [u8]),
    Record(Box<Record<'a>>),
}

impl<'a> FormPart<'a> {
    /// Takes the next part off a form. Of plain bytes it takes at most `max_plain`, which is not 0.
    pub(super) fn read(form: &mut &'a [u8], max_plain: usize) -> Result<Self, Error> {
        let cut_short = || Error::corrupt("length of the last deflate record", form.len());
        let (part, rest) = if let Some(rest) = form.strip_prefix(&ESCAPED_MARK) {
            (Self::Plain(&MARK), rest)
        } else if let Some(fields) = form.strip_prefix(&MARK) {
            let input = &mut Cursor::new(fields);
            let record = Record::read(input).map_err(|error| match error {
                Error::UnexpectedEof => cut_short(),
                error => error,
            })?;
            let len = form.len() - input.rest().len();
            if len > record.longest() || record.size > len * MAX_SHRINKAGE {
                return Err(Error::corrupt("length of a deflate record", len));
            }
            (Self::Record(Box::new(record)), input.rest())
        } else if form.is_empty() {
            return Err(cut_short());
        } else {
            let searched = &form[..form.len().min(max_plain + MARK.len())];
            let len = find_mark(searched).unwrap_or(searched.len());
            let (plain, rest) = form.split_at(len.min(max_plain));
            (Self::Plain(plain), rest)
        };
        *form = rest;
        Ok(part)
    }

    fn rebuild(&self, out: &mut Vec<u8>, store: &mut ChainStore) -> Result<(), Error> {
        match self {
            Self::Plain(bytes) => memory::append(out, bytes),
            Self::Record(record) if out.is_empty() => *out = record.rebuild(store)?,
            Self::Record(record) => memory::append(out, &record.rebuild(store)?),
        }
        Ok(())
    }

    /// The number of bytes that it stands for.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Plain(bytes) => bytes.len(),
            Self::Record(record) => record.size,
        }
    }
}

fn read_string<'a>(input: &mut Cursor<'a>, max: usize) -> Result<&'a [u8], Error> {
    let len = input.size("length of a deflate record's field", max)?;
    input.bytes(len)
}

fn write_string(bytes: &[u8], out: &mut Vec<u8>) {
    varint::write(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

impl<'a> Record<'a> {
    /// What is the same in most records comes first, where one phrase copies it all.
    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend(MARK);
        out.push(if self.nests { NESTING_RECORD } else { RECORD });
        self.model.write(out);
        out.push(self.lead);
        for string in [self.history, self.gaps, self.corrections] {
            write_string(string, out);
        }
        varint::write(out, self.size as u64);
        out.extend(self.checksum.to_le_bytes());
        write_string(self.body, out);
    }

    fn read(input: &mut Cursor<'a>) -> Result<Self, Error> {
        Ok(Self {
            nests: match input.byte()? {
                RECORD => false,
                NESTING_RECORD => true,
                tag => return Err(Error::corrupt("tag of a deflate record", tag)),
            },
            model: Model::read(input)?,
            lead: input.byte()?,
            history: read_string(input, WINDOW)?,
            gaps: read_string(input, MAX_RECORD)?,
            corrections: read_string(input, MAX_RECORD)?,
            size: input.size("size of a deflate record", MAX_RECORD)?,
            checksum: input.u32()?,
            body: read_string(input, MAX_RECORD)?,
        })
    }

    /// The original bytes, checked.
    fn rebuild(&self, store: &mut ChainStore) -> Result<Vec<u8>, Error> {
        let bytes = self.with_gaps(self.deflate(&self.text(store)?, store)?)?;
        match crc32fast::hash(&bytes) {
            computed if computed == self.checksum => Ok(bytes),
            computed => Err(Error::ChecksumMismatch {
                stored: self.checksum,
                computed,
            }),
        }
    }

    /// The bound on its length, and on that of its text.
    fn longest(&self) -> usize {
        self.size.saturating_mul(MAX_EXPANSION).min(MAX_RECORD)
    }

    /// The history and the text.
    fn text(&self, store: &mut ChainStore) -> Result<Cow<'a, [u8]>, Error> {
        if self.history.is_empty() && !self.nests {
            return Ok(self.body.into());
        }
        let mut text = memory::with_capacity(self.history.len() + self.body.len());
        text.extend_from_slice(self.history);
        if !self.nests {
            text.extend_from_slice(self.body);
            return Ok(text.into());
        }
        let mut form = self.body;
        while !form.is_empty() {
            let part = FormPart::read(&mut form, MAX_RECORD)?;
            if text.len() + part.size() > self.longest() {
                return Err(Error::corrupt(
                    "length of nested text",
                    text.len() + part.size(),
                ));
            }
            if matches!(&part, FormPart::Record(inner) if inner.nests) {
                return Err(Error::corrupt("depth of deflate records", 3));
            }
            part.rebuild(&mut text, store)?;
        }
        Ok(text.into())
    }

    fn deflate(&self, text: &[u8], store: &mut ChainStore) -> Result<Vec<u8>, Error> {
        let lead = self.lead.checked_ilog2();
        let lead = lead.ok_or(Error::corrupt("lead of a deflate record", 0))?;
        let mut writer = DeflateWriter::default();
        writer.put(u32::from(self.lead) - (1 << lead), lead);
        let corrections = CorrectionReader::new(self.corrections);
        let mut replay = Replay::new(corrections, self.model, text, self.history.len(), store);
        loop {
            let (block, text) = replay.block(&DeflateBlock::default())?;
            writer.block(&block, text);
            if writer.len() > self.size + 1 {
                return Err(Error::corrupt("size of a deflate record", self.size));
            }
            if !replay.more(false) {
                return Ok(writer.finish());
            }
        }
    }

    /// Puts the gaps back, and drops a last byte that is only partly the piece's.
    fn with_gaps(&self, mut bytes: Vec<u8>) -> Result<Vec<u8>, Error> {
        if !self.gaps.is_empty() {
            let data = std::mem::take(&mut bytes);
            let (mut data, mut gaps) = (Cursor::new(&data), Cursor::new(self.gaps));
            while !gaps.rest().is_empty() {
                let run = gaps.size("gap", MAX_RECORD).and_then(|len| data.bytes(len));
                let (Ok(run), Ok(gap)) = (run, gaps.bytes(GAP)) else {
                    return Err(Error::corrupt("gap of a deflate record", bytes.len()));
                };
                memory::append(&mut bytes, run);
                memory::append(&mut bytes, gap);
            }
            memory::append(&mut bytes, data.rest());
        }
        if !matches!(bytes.len().checked_sub(self.size), Some(0 | 1)) {
            return Err(Error::corrupt("size of a deflate record", self.size));
        }
        bytes.truncate(self.size);
        Ok(bytes)
    }
}
