//! An archive that is read at any position, through one buffer.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::Error;
use crate::base::varint::Cursor;
use crate::format::block::MAX_BLOCK_HEADER;
use crate::format::frame::{MAGIC, MAX_FRAME_HEADER, SEEKABLE_MARK, SKIPPABLE_MAGIC};

const BUFFER_LEN: usize = 32 << 10;

const MAGICS: [[u8; 4]; 3] = [MAGIC, SEEKABLE_MARK, SKIPPABLE_MAGIC];

pub(super) struct Archive<R> {
    reader: R,
    len: u64,
    position: u64,
    buffer: Vec<u8>,
    buffer_start: u64,
    /// Bytes read so far, each as often as it was.
    fetched: u64,
}

impl<R: Read + Seek> Archive<R> {
    pub(super) fn new(mut reader: R) -> io::Result<Self> {
        Ok(Self {
            len: reader.seek(SeekFrom::End(0))?,
            reader,
            position: 0,
            buffer: Vec::new(),
            buffer_start: 0,
            fetched: 0,
        })
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    /// Whether false headers have made us read the archive many times over. Accidents do not, but
    /// crafted ones could take quadratic time.
    pub(super) fn is_overread(&self) -> bool {
        self.fetched / 16 > self.len + (1 << 20)
    }

    pub(super) fn part(&mut self, range: Range<u64>) -> io::Take<&mut Self> {
        self.position = range.start;
        self.take(range.end - range.start)
    }

    /// Bytes from `start`: at least `wanted`, or all that there are.
    fn bytes_at(&mut self, start: u64, wanted: usize) -> io::Result<&[u8]> {
        if start >= self.len {
            return Ok(&[]);
        }
        let end = self.len.min(start + wanted as u64);
        if start < self.buffer_start || end > self.buffer_start + self.buffer.len() as u64 {
            let len = (self.len - start).min(BUFFER_LEN as u64);
            self.buffer.resize(len as usize, 0);
            self.buffer_start = start;
            self.fetched += len;
            self.reader.seek(SeekFrom::Start(start))?;
            self.reader.read_exact(&mut self.buffer)?;
        }
        Ok(&self.buffer[(start - self.buffer_start) as usize..])
    }

    /// The header that `parse` finds at `start`, and where it ends.
    pub(super) fn parse_at<T>(
        &mut self,
        start: u64,
        parse: impl FnOnce(&mut Cursor) -> Result<T, Error>,
    ) -> io::Result<Result<(T, u64), Error>> {
        let bytes = self.bytes_at(start, MAX_FRAME_HEADER.max(MAX_BLOCK_HEADER))?;
        let mut input = Cursor::new(bytes);
        let header = parse(&mut input);
        let end = start + (bytes.len() - input.rest().len()) as u64;
        Ok(header.map(|header| (header, end)))
    }

    pub(super) fn has_at(&mut self, start: u64, magic: [u8; 4]) -> io::Result<bool> {
        Ok(self.bytes_at(start, magic.len())?.starts_with(&magic))
    }

    /// Whether the archive ends at `position`, or has a magic there.
    pub(super) fn is_boundary(&mut self, position: u64) -> io::Result<bool> {
        let is_end = position == self.len;
        let bytes = self.bytes_at(position, MAGIC.len())?;
        Ok(is_end || MAGICS.iter().any(|magic| bytes.starts_with(magic)))
    }

    /// The first magic from `start` on, or the archive's end.
    pub(super) fn find_magic(&mut self, mut start: u64) -> io::Result<u64> {
        loop {
            let bytes = self.bytes_at(start, MAGIC.len())?;
            let mut windows = bytes.windows(MAGIC.len());
            let count = windows.len() as u64;
            match windows.position(|window| MAGICS.iter().any(|magic| magic == window)) {
                Some(index) => return Ok(start + index as u64),
                None if count == 0 => return Ok(self.len),
                None => start += count,
            }
        }
    }
}

impl<R: Read + Seek> Read for Archive<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R: Read + Seek> BufRead for Archive<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.bytes_at(self.position, 1)
    }

    fn consume(&mut self, amount: usize) {
        self.position += amount as u64;
    }
}
