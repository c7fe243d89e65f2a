//! README.md, "Frames" and "Blocks".

use crate::error::{Kind, Result, require};
use crate::input::Input;
use crate::phrase::History;
use crate::{Decoder, chunk, compact, crc, delta, dictionary, dna, filter, transforms, unpack};

pub const MAGIC: &[u8] = b"\xB7LPZ";
pub const SKIPPABLE_MAGIC: &[u8] = b"\xB7LPs";
pub const OPENING_MARK: &[u8] = b"\xB7LPo";

pub const HAS_CONTENT_SIZE: u8 = 1;
pub const HAS_REFERENCE: u8 = 2;
pub const HAS_DICTIONARY: u8 = 4;
pub const IS_UNPACKED: u8 = 8;
pub const HAS_EXTENSION: u8 = 16;

pub const STORED: u64 = 0;
pub const CHUNKS: u64 = 1;
pub const COMPACT: u64 = 2;
pub const DNA: u64 = 3;
pub const TRANSFORMED: u64 = 4;
pub const PREFIX: u64 = 5;
pub const MARK: u64 = 7;

pub fn window_size(byte: u8) -> u64 {
    (8 + u64::from(byte & 7)) << ((byte >> 3) + 7)
}

pub fn largest_block(window: u64) -> u64 {
    window.clamp(1 << 20, 1 << 25)
}

/// Reads one of the three magics. Bytes that begin none are an error of the kind `otherwise`.
pub fn read_magic<'a>(input: &mut Input<'a>, otherwise: Kind) -> Result<&'a [u8]> {
    let magics = [MAGIC, SKIPPABLE_MAGIC, OPENING_MARK];
    let start = &input.rest()[..input.rest().len().min(4)];
    otherwise.unless(
        magics.iter().any(|magic| magic.starts_with(start)),
        "unknown magic",
    )?;
    input.take(4)
}

pub struct Header<'a> {
    pub version: u8,
    pub window: u64,
    pub content_size: Option<u64>,
    pub reference: &'a [u8],
    pub codes: compact::Codes,
    pub unpacked: bool,
    pub extension_size: u64,
}

impl<'a> Header<'a> {
    /// Reads the fields after the magic.
    pub fn read(decoder: &Decoder<'a>, input: &mut Input, allowed_flags: u8) -> Result<Self> {
        let version = input.byte()?;
        let is_known = (1..=decoder.max_version.min(2)).contains(&version);
        Kind::Unsupported.unless(is_known, "unknown version")?;
        let flags = input.byte()?;
        let known = HAS_CONTENT_SIZE
            | HAS_REFERENCE
            | if version >= 2 {
                HAS_DICTIONARY | IS_UNPACKED | HAS_EXTENSION
            } else {
                0
            };
        Kind::Unsupported.unless(flags & !known == 0, "unknown flag")?;
        require(
            flags & HAS_REFERENCE == 0 || flags & HAS_DICTIONARY == 0,
            "both a reference and a dictionary",
        )?;
        require(flags & !allowed_flags == 0, "flag not allowed here")?;
        let window = window_size(input.byte()?);
        let content_size = (flags & HAS_CONTENT_SIZE != 0)
            .then(|| input.varint())
            .transpose()?;
        let mut reference: &[u8] = &[];
        if flags & HAS_REFERENCE != 0 {
            let (size, checksum) = (input.varint()?, input.u32()?);
            reference = decoder
                .reference
                .ok_or(Kind::Reference.because("reference missing"))?;
            Kind::Reference.unless(size == reference.len() as u64, "reference size differs")?;
            Kind::Reference.unless(
                checksum == crc::crc32(reference),
                "reference checksum differs",
            )?;
        }
        let mut codes = compact::BUILT_IN.clone();
        if flags & HAS_DICTIONARY != 0 {
            let id = input.u32()?;
            reference =
                (decoder.dictionary).ok_or(Kind::Reference.because("dictionary missing"))?;
            let dictionary = dictionary::read(reference)?;
            Kind::Reference.unless(id == dictionary.id, "dictionary id differs")?;
            codes = dictionary.codes;
        }
        let mut extension_size = 0;
        if flags & HAS_EXTENSION != 0 {
            extension_size = input.varint_at_most(1 << 30, "extension too large")? as u64;
            let needed = HAS_REFERENCE | IS_UNPACKED;
            require(
                flags & needed == needed && extension_size > 0,
                "misplaced extension",
            )?;
        }
        Kind::OverLimit.unless(
            window.max(extension_size) <= decoder.max_window,
            "window too large",
        )?;
        Ok(Self {
            version,
            window,
            content_size,
            reference,
            codes,
            unpacked: flags & IS_UNPACKED != 0,
            extension_size,
        })
    }
}

/// The varint that starts a block or a mark.
#[derive(Clone, Copy)]
pub struct Tag {
    pub size: u64,
    pub last: bool,
    pub kind: u64,
    /// The varint before it in an unpacked block, or else 0.
    pub prefix: u32,
}

impl Tag {
    pub fn read(input: &mut Input) -> Result<Self> {
        let tag = input.varint()?;
        Ok(Self {
            size: tag / 16,
            last: tag & 8 != 0,
            kind: tag % 8,
            prefix: 0,
        })
    }

    /// Reads a block's tag in an unpacked frame.
    fn read_prefixed(input: &mut Input) -> Result<Self> {
        let first = Self::read(input)?;
        if first.kind != PREFIX {
            return Ok(first);
        }
        require(first.size < 1 << 28, "original size too large")?;
        let prefix = (16 * first.size + 8 * u64::from(first.last) + PREFIX) as u32;
        let tag = Self::read(input)?;
        require(tag.size > 0, "empty unpacked block")?;
        require(!(first.last && tag.last), "open last block")?;
        Ok(Self { prefix, ..tag })
    }

    fn original_size(self) -> u64 {
        match self.prefix {
            0 => self.size,
            prefix => u64::from(prefix / 16),
        }
    }
}

/// All that a block inherits from those before it.
pub struct Frame<'a> {
    version: u8,
    history: History<'a>,
    codes: compact::Codes,
    dna: dna::State<'a>,
    checksum: u32,
}

impl<'a> Frame<'a> {
    pub fn new(header: &Header<'a>) -> Self {
        let Header {
            window, reference, ..
        } = *header;
        let history = History {
            reference,
            content: Vec::new(),
            window,
        };
        Self {
            version: header.version,
            history,
            codes: header.codes.clone(),
            dna: dna::State::new(header.version, window, reference),
            checksum: 0,
        }
    }

    /// Reads the fields after the tag, and returns the content if it is at most `room` bytes.
    pub fn read_block(&mut self, input: &mut Input, tag: Tag, room: u64) -> Result<&[u8]> {
        require(tag.kind != MARK, "mark in place of a block")?;
        require(tag.kind <= TRANSFORMED, "reserved block kind")?;
        require(
            tag.size <= largest_block(self.history.window),
            "block too large",
        )?;
        let mut payload_size = tag.size;
        if tag.kind != STORED {
            payload_size = input.varint()?;
            require(
                payload_size < tag.size,
                "payload not smaller than its block",
            )?;
        }
        let checksum_at = input.at;
        input.u32()?;
        Kind::OverLimit.unless(tag.original_size() <= room, "content too large")?;
        let start = self.history.content.len();
        self.read_payload(input.take(payload_size)?, tag.kind, tag.size as usize)?;
        let content = &self.history.content[start..];
        self.checksum = crc::extend(self.checksum, content);
        let right = if tag.last {
            !self.checksum
        } else {
            self.checksum
        };
        input.verify(checksum_at, right ^ tag.prefix, "block checksum differs")?;
        input.block_kinds.push(tag.kind);
        Ok(content)
    }

    fn read_payload(&mut self, payload: &[u8], kind: u64, size: usize) -> Result<()> {
        let Self {
            history,
            codes,
            dna,
            ..
        } = self;
        let input = &mut Input::payload(payload);
        match kind {
            STORED => history.content.extend(payload),
            CHUNKS => {
                chunk::read_list(input, history, size)?;
                input.finish()?;
            }
            COMPACT => compact::read(payload, self.version, codes, history, size)?,
            DNA => history.content.extend(dna::read(payload, dna, size)?),
            _ if self.version >= 2 && matches!(payload, [8 | 9, ..]) => {
                history.content.extend(match input.byte()? {
                    8 => delta::read(input, history.reference, size)?,
                    _ => filter::undo_branches(chunk::read_list_after(
                        history.reference,
                        input,
                        size,
                    )?),
                });
                input.finish()?;
            }
            _ => {
                let added = (self.version >= 2).then(|| transforms::read(input, size));
                let content = added.flatten().unwrap_or_else(|| filter::read(input, size));
                history.content.extend(content?);
                input.finish()?;
            }
        }
        Ok(())
    }
}

/// Reads a frame from after its magic.
pub fn read(decoder: &Decoder, input: &mut Input, output: &mut Vec<u8>) -> Result<()> {
    let mut header = Header::read(decoder, input, u8::MAX)?;
    let extended;
    if header.extension_size > 0 {
        let extension = unpack::extension(header.reference);
        require(
            extension.len() as u64 == header.extension_size,
            "extension size differs",
        )?;
        extended = [header.reference, &extension].concat();
        header.reference = &extended;
    }
    let mut pending = unpack::Pending::default();
    let mut frame = Frame::new(&header);
    let mut sum = 0;
    loop {
        let tag = if header.unpacked {
            Tag::read_prefixed(input)?
        } else {
            Tag::read(input)?
        };
        require(
            tag.prefix != 0 || pending.is_empty(),
            "plain block after an open one",
        )?;
        sum += tag.original_size();
        if let Some(declared) = header.content_size {
            require(sum <= declared, "more content than declared")?;
            require(sum == declared || !tag.last, "less content than declared")?;
        }
        let room = decoder.max_content - output.len() as u64;
        let content = frame.read_block(input, tag, room)?;
        match tag.prefix {
            0 => output.extend(content),
            prefix => {
                pending.add_block(content, (prefix as usize / 16, prefix & 8 != 0), output)?
            }
        }
        if tag.last {
            return Ok(());
        }
    }
}
