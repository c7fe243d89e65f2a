//! Sizes and settings of an archive, from its headers alone.

use std::io::{self, BufRead, BufReader, Read, Seek};

use crate::base::varint::Cursor;
use crate::decode::{Header, StreamRules};
use crate::format::block::{BlockHeader, BlockKind};
use crate::format::frame::Version;
use crate::format::seek_table::{self, Entry};
use crate::{Error, ReferenceId, transform};

/// What [`inspect`] finds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ArchiveInfo {
    /// The archive's size.
    pub compressed_len: u64,
    /// The size of what it decodes to, whether or not the frames declare it.
    pub content_len: u64,
    /// The number of frames, without the skippable ones.
    pub frames: u64,
    /// The number of blocks in them.
    pub blocks: u64,
    /// The largest window of any frame.
    pub window: u64,
    /// For a patch, the reference that it needs; of several, the first.
    pub reference: Option<ReferenceId>,
    /// The [`id`](crate::Dictionary::id) of the dictionary that it needs; of several, the first.
    pub dictionary: Option<u32>,
    /// Whether every frame belongs to a seekable archive.
    pub seekable: bool,
    /// What is wrong with the first seek table that does not list its archive's frames. The
    /// content is whole all the same: decoders that read from the start skip the table.
    pub seek_table_fault: Option<Error>,
    /// Whether it holds unpacked deflate streams, which are slow to decode.
    pub unpacked: bool,
    /// What each kind of block holds, in the order in which the kinds first occur.
    pub kinds: Vec<KindShare>,
}

/// All blocks of one kind in an archive.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct KindShare {
    /// `stored`, `plain`, `compact`, or a transform such as `records`, `floats` or `DNA`.
    pub name: &'static str,
    /// The number of blocks.
    pub blocks: u64,
    /// The size of their payloads.
    pub compressed_len: u64,
    /// The size of what they decode to.
    pub content_len: u64,
}

impl ArchiveInfo {
    fn count(&mut self, name: &'static str, block: &BlockHeader) {
        let index = self.kinds.iter().position(|kind| kind.name == name);
        let index = index.unwrap_or_else(|| {
            self.kinds.push(KindShare::default());
            self.kinds.len() - 1
        });
        let kind = &mut self.kinds[index];
        kind.name = name;
        kind.blocks += 1;
        kind.compressed_len += block.payload_len as u64;
        kind.content_len = kind.content_len.saturating_add(block.output_len() as u64);
    }
}

/// Walks the headers of an archive, from the reader's position to its end, and decodes nothing.
///
/// It finds a cut, most damage to headers and any to a seek table, but verifies no content. It seeks
/// only forwards, and reads instead where seeking fails as it does on a pipe.
///
/// ```
/// let archive = lpfz::compress(&[7; 100_000]);
/// let info = lpfz::inspect(std::io::Cursor::new(&archive))?;
/// assert_eq!((info.frames, info.content_len), (1, 100_000));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn inspect(reader: impl Read + Seek) -> io::Result<ArchiveInfo> {
    let mut walk = Walk {
        reader: BufReader::new(reader),
        position: 0,
    };
    let mut rules = StreamRules::headers_only();
    let mut info = ArchiveInfo {
        seekable: true,
        ..ArchiveInfo::default()
    };
    // What the table of the open seekable archive is to list.
    let mut entries: Vec<Entry> = Vec::new();
    while !rules.may_end() || walk.peek()?.is_some() {
        let (start, content_start) = (walk.position, info.content_len);
        let is_in_seekable = rules.is_in_seekable();
        match walk.header(&mut rules)? {
            Header::Frame(frame) => {
                info.frames += 1;
                info.window = info.window.max(frame.window);
                info.reference = info.reference.or(frame.reference);
                info.dictionary = info.dictionary.or(frame.dictionary);
                info.seekable &= is_in_seekable;
                if is_in_seekable {
                    entries.try_reserve(1)?;
                    entries.push(Entry::default());
                }
            }
            Header::Block(block) => {
                info.blocks += 1;
                info.content_len = info.content_len.saturating_add(block.output_len() as u64);
                info.unpacked |= block.original.is_some();
                info.count(walk.kind_name(block.kind)?, &block);
                walk.skip(block.payload_len as u64)?;
            }
            Header::Skip(len) if is_in_seekable => {
                let verdict = verify_table(&walk.bytes(len)?, &entries);
                info.seek_table_fault = info.seek_table_fault.or(verdict.err());
                entries.clear();
            }
            Header::Skip(len) => walk.skip(len.into())?,
        }
        if let Some(entry) = entries.last_mut() {
            entry.grow(walk.position - start, info.content_len - content_start);
        }
    }
    info.compressed_len = walk.position;
    Ok(info)
}

fn verify_table(table: &[u8], frames: &[Entry]) -> Result<(), Error> {
    let content_len = frames
        .iter()
        .map(|frame| u64::from(frame.content_len))
        .sum();
    match seek_table::verify(table, frames)? {
        Some(names) => super::names::unpack(names, 0..content_len, drop),
        None => Ok(()),
    }
}

struct Walk<R> {
    reader: BufReader<R>,
    position: u64,
}

impl<R: Read + Seek> Walk<R> {
    fn peek(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.reader.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return Ok(result?.first().copied()),
            }
        }
    }

    fn byte(&mut self) -> io::Result<u8> {
        let byte = self.peek()?.ok_or(Error::UnexpectedEof)?;
        self.reader.consume(1);
        self.position += 1;
        Ok(byte)
    }

    /// Memory is taken as the bytes arrive, so a false length costs none.
    fn bytes(&mut self, len: u32) -> io::Result<Vec<u8>> {
        let (mut bytes, len) = (Vec::new(), u64::from(len));
        if self.reader.by_ref().take(len).read_to_end(&mut bytes)? as u64 != len {
            return Err(Error::UnexpectedEof.into());
        }
        self.position += len;
        Ok(bytes)
    }

    /// The name of the block whose payload is next.
    fn kind_name(&mut self, kind: BlockKind) -> io::Result<&'static str> {
        Ok(match kind {
            BlockKind::Stored => "stored",
            BlockKind::Chunks => "plain",
            BlockKind::Compact => "compact",
            _ => transform::named_by(Version::V2, kind, &mut Cursor::new(self.peek()?.as_slice()))
                .map_or("unknown", |transform| transform.name),
        })
    }

    /// Headers are a few bytes long, so parsing again after each byte costs little.
    fn header(&mut self, rules: &mut StreamRules) -> io::Result<Header> {
        let mut bytes = Vec::new();
        loop {
            bytes.push(self.byte()?);
            match rules.next(&mut Cursor::new(&bytes)) {
                Err(Error::UnexpectedEof) => {}
                result => return Ok(result?),
            }
        }
    }

    /// The last byte is read, since a seek past the end of a file succeeds.
    fn skip(&mut self, len: u64) -> io::Result<()> {
        let Some(unread) = len.checked_sub(1) else {
            return Ok(());
        };
        match self.reader.seek_relative(unread as i64) {
            Err(error) if error.kind() == io::ErrorKind::NotSeekable => {
                io::copy(&mut self.reader.by_ref().take(unread), &mut io::sink())?;
            }
            result => result?,
        }
        self.position += unread;
        self.byte().map(drop)
    }
}
