//! unpack.md, "Unpacked blocks" and "Parts".

mod blocks;
mod codes;
mod corrections;
mod extension;
mod search;

use crate::crc32;
use crate::error::{Kind, Result, damaged, require};
use crate::input::Input;
pub use extension::extension;
pub use search::{MODEL_LIMITS, Model};

pub const MARK: &[u8] = b"\xB7\xF5LPdfl\x1A";
const MOST: usize = 1 << 25;

/// The form that earlier blocks have left over.
#[derive(Default)]
pub struct Pending {
    bytes: Vec<u8>,
}

impl Pending {
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn add_block(
        &mut self,
        content: &[u8],
        (original_size, open): (usize, bool),
        output: &mut Vec<u8>,
    ) -> Result<()> {
        self.bytes.extend(content);
        let (mut input, mut parts, mut size) = (Input::payload(&self.bytes), Vec::new(), 0);
        let mut read = || {
            while size < original_size {
                let part = Part::read(&mut input)?;
                size += part.size();
                require(size <= original_size, "part past the original size")?;
                parts.push(part);
            }
            require(input.is_empty() != open, "open bit differs")?;
            require(input.rest().len() < MOST, "too much form left over")
        };
        let outcome = read();
        for part in parts {
            output.extend(part.rebuild(false)?);
        }
        self.bytes = input.rest().to_vec();
        outcome
    }
}

enum Part<'a> {
    Plain(&'a [u8]),
    Record(Box<Record<'a>>),
}

struct Record<'a> {
    nests: bool,
    model: Model,
    lead: u8,
    history: &'a [u8],
    gaps: &'a [u8],
    corrections: &'a [u8],
    size: usize,
    checksum: u32,
    body: &'a [u8],
}

fn string<'a>(input: &mut Input<'a>, most: usize) -> Result<&'a [u8]> {
    let length = input.varint_at_most(most, "string too long")?;
    input.take(length as u64)
}

impl<'a> Part<'a> {
    fn read(input: &mut Input<'a>) -> Result<Self> {
        let start = input.at;
        if !input.rest().starts_with(MARK) {
            return input.take(1).map(Self::Plain);
        }
        input.take(8)?;
        let tag = input.byte()?;
        if tag == 0 {
            return Ok(Self::Plain(MARK));
        }
        require(tag <= 2, "unknown tag after a mark")?;
        let record = Record {
            nests: tag == 2,
            model: Model::read(input)?,
            lead: input.byte()?,
            history: string(input, 32768)?,
            gaps: string(input, MOST)?,
            corrections: string(input, MOST)?,
            size: input.varint_at_most(MOST, "record size too large")?,
            checksum: input.u32()?,
            body: string(input, MOST)?,
        };
        let length = input.at - start;
        require(length <= record.longest(), "record too long for its size")?;
        require(record.size <= 4 * length, "record too short for its size")?;
        Ok(Self::Record(Box::new(record)))
    }

    fn size(&self) -> usize {
        match self {
            Self::Plain(bytes) => bytes.len(),
            Self::Record(record) => record.size,
        }
    }

    fn rebuild(&self, is_inner: bool) -> Result<Vec<u8>> {
        let record = match self {
            Self::Plain(bytes) => return Ok(bytes.to_vec()),
            Self::Record(record) => record,
        };
        require(!(is_inner && record.nests), "records nested too deep")?;
        let mut text = record.history.to_vec();
        let mut body = Input::payload(record.body);
        while record.nests && !body.is_empty() {
            let part = Self::read(&mut body)?;
            require(
                text.len() + part.size() <= record.longest(),
                "text too long",
            )?;
            text.extend(part.rebuild(true)?);
        }
        text.extend(body.rest());
        let piece = Piece {
            model: record.model,
            lead: record.lead,
            history: record.history.len(),
            text: &text,
            corrections: record.corrections,
        };
        let mut bytes = put_gaps(&piece.data(record.size + 1)?, record.gaps)?;
        let fits = (record.size..=record.size + 1).contains(&bytes.len());
        require(fits, "rebuilt bytes differ from the record's size")?;
        bytes.truncate(record.size);
        let is_right = crc32(&bytes) == record.checksum;
        Kind::Checksum.unless(is_right, "record checksum differs")?;
        Ok(bytes)
    }
}

impl Record<'_> {
    fn longest(&self) -> usize {
        MOST.min(self.size.saturating_mul(256))
    }
}

/// All that decides a record's deflate data.
pub struct Piece<'a> {
    pub model: Model,
    pub lead: u8,
    /// How many bytes of `text` are history.
    pub history: usize,
    pub text: &'a [u8],
    pub corrections: &'a [u8],
}

pub fn put_gaps(data: &[u8], gaps: &[u8]) -> Result<Vec<u8>> {
    let (mut data, mut gaps, mut bytes) = (Input::payload(data), Input::payload(gaps), Vec::new());
    while !gaps.is_empty() {
        let run = data.take(gaps.varint()?);
        bytes.extend(run.map_err(|_| damaged("gap past the data"))?);
        bytes.extend(gaps.take(12)?);
    }
    bytes.extend(data.rest());
    Ok(bytes)
}
