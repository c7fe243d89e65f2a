//! Random access to a seekable archive.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use crate::base::threads::{Detached, Queue, Threads, lock};
use crate::decode::{BlockDecoder, decode_entry};
use crate::format::frame::round_window;
use crate::{DecodeOptions, Error, SeekFrame, SeekTable};

/// Reads any part of a [seekable](crate::Options::seekable) archive, and decodes only the frames
/// that hold it.
///
/// Whole frames are held in memory, so the [window limit](DecodeOptions::window_limit) also bounds
/// their content. With more than one [thread](DecodeOptions::threads), the next frames are decoded
/// ahead for as long as reading goes straight on. A damaged frame fails each time that it is read,
/// and leaves the others readable.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let content = b"0123456789".repeat(100_000);
/// let archive = lpfz::compress_with(&content, &lpfz::Options::new().seekable(64 << 10));
///
/// let mut decoder = lpfz::SeekableDecoder::new(Cursor::new(archive))?;
/// decoder.seek(SeekFrom::Start(500_003))?;
/// let mut digits = [0; 4];
/// decoder.read_exact(&mut digits)?;
/// assert_eq!(&digits, b"3456");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekableDecoder<R> {
    reader: R,
    table: SeekTable,
    options: DecodeOptions,
    idle_decoders: Arc<Mutex<Vec<BlockDecoder>>>,
    spare: Vec<Buffers>,
    position: u64,
    /// The frame last decoded, and where it starts in the content.
    current: Buffers,
    content_start: u64,
    /// The frame that comes next when reading goes straight on. The jobs are it and its successors.
    next: usize,
    jobs: Queue<'static, Result<Buffers, Error>>,
    /// How many jobs to keep queued. It doubles with each frame read in order.
    depth: usize,
    /// Frames that start at this position or later are not decoded ahead.
    horizon: u64,
}

/// One frame, as it is stored and decoded.
#[derive(Default)]
struct Buffers {
    packed: Vec<u8>,
    content: Vec<u8>,
}

impl<R: Read + Seek> SeekableDecoder<R> {
    /// Reads the archive's table, with the errors of [`SeekTable::read`].
    pub fn new(reader: R) -> io::Result<Self> {
        Self::with_options(reader, DecodeOptions::new())
    }

    /// Like [`new`](Self::new), with limits, threads or a reference. An archive whose whole content
    /// is over the output limit is refused here.
    pub fn with_options(mut reader: R, options: DecodeOptions) -> io::Result<Self> {
        let table = SeekTable::read(&mut reader)?;
        Self::with_table(reader, table, options)
    }

    /// Like [`with_options`](Self::with_options), for an archive whose table has been read already.
    pub fn with_table(reader: R, table: SeekTable, options: DecodeOptions) -> io::Result<Self> {
        let (needed, allowed) = (table.content_len(), options.output_limit);
        if needed > allowed {
            return Err(Error::OutputTooLarge { needed, allowed }.into());
        }
        Ok(Self {
            reader,
            table,
            idle_decoders: Arc::default(),
            spare: Vec::new(),
            position: 0,
            current: Buffers::default(),
            content_start: 0,
            next: 0,
            jobs: Queue::new(&Threads::new(options.threads), &Detached),
            options: options.single_frame(false),
            depth: 1,
            horizon: u64::MAX,
        })
    }

    /// A reader of `len` bytes from `start`, or of as many as exist. Knowing the range, it uses all
    /// its threads from the first frame on, and reads no frame beyond the last one needed.
    pub fn take_range(mut self, start: u64, len: u64) -> io::Take<Self> {
        self.position = start;
        self.horizon = start.saturating_add(len);
        self.aim();
        self.depth = self.jobs.capacity();
        self.take(len)
    }

    /// What is decoded from the position on.
    fn available(&self) -> &[u8] {
        let offset = self.position.checked_sub(self.content_start);
        let offset = offset.and_then(|offset| usize::try_from(offset).ok());
        offset
            .and_then(|offset| self.current.content.get(offset..))
            .unwrap_or_default()
    }

    /// Makes `next` the frame at the position. Reading straight on also passes through frames that
    /// the table calls empty, to check that they are.
    fn aim(&mut self) {
        let frames = self.table.frames();
        let goes_straight_on = |frame: &SeekFrame| frame.content.start == self.position;
        if frames.get(self.next).is_some_and(goes_straight_on) {
            return;
        }
        let wanted = self.table.frame_at(self.position).unwrap_or(frames.len());
        if wanted != self.next {
            self.drop_jobs();
            self.next = wanted;
        }
    }

    /// Waits for the jobs, so that many seeks cannot pile up work and memory.
    fn drop_jobs(&mut self) {
        while self.jobs.take().is_some() {}
        self.depth = 1;
    }

    /// The end of the run of frames, from `next` on, that should be queued.
    fn queue_end(&self) -> usize {
        let frames = &self.table.frames()[self.next..];
        let ahead = frames[1..].iter().take(self.depth - 1).take_while(|frame| {
            let held = frame.content.end - frames[0].content.start;
            frame.content.start < self.horizon && held <= self.options.window_limit
        });
        self.next + 1 + ahead.count()
    }

    fn submit(&mut self, index: usize, alone: bool) -> io::Result<()> {
        let frame = &self.table.frames()[index];
        let (content_len, allowed) = (frame.content_len(), self.options.window_limit);
        if content_len > allowed {
            // Enough for the frame's own window too, so that raising the limit once will do.
            let needed = round_window(content_len);
            return Err(Error::WindowTooLarge { needed, allowed }.into());
        }
        let len = frame.compressed.end - frame.compressed.start;
        let Buffers {
            mut packed,
            mut content,
        } = self.spare.pop().unwrap_or_default();
        packed.clear();
        content.clear();
        packed.try_reserve_exact(len as usize)?;
        self.reader.seek(SeekFrom::Start(frame.compressed.start))?;
        if self.reader.by_ref().take(len).read_to_end(&mut packed)? < len as usize {
            return Err(Error::UnexpectedEof.into());
        }
        let options = self.options.clone().output_limit(content_len);
        let idle = Arc::clone(&self.idle_decoders);
        self.jobs.submit(alone, move || {
            let decoder = lock(&idle).pop();
            let mut decoder =
                decoder.unwrap_or_else(|| BlockDecoder::new(1, options.dictionary.as_ref()));
            let result = decode(&mut decoder, &packed, &options, &mut content);
            lock(&idle).push(decoder);
            result.map(|()| Buffers { packed, content })
        });
        Ok(())
    }

    fn decode_next(&mut self) -> io::Result<()> {
        self.spare.push(std::mem::take(&mut self.current));
        self.spare.truncate(self.depth);
        let end = self.queue_end();
        for index in self.next + self.jobs.len()..end {
            match self.submit(index, end == self.next + 1) {
                Ok(()) => {}
                Err(error) if index == self.next => return Err(error),
                // It is tried again, and reported, when its turn comes.
                Err(_) => break,
            }
        }
        let result = self.jobs.take().expect("the next frame is queued");
        let result = result.map_err(Error::from);
        let result = result.and_then(|content| content);
        self.current = result.inspect_err(|_| self.drop_jobs())?;
        self.content_start = self.table.frames()[self.next].content.start;
        self.next += 1;
        self.depth = self.depth.saturating_mul(2).min(self.jobs.capacity());
        Ok(())
    }
}

/// Decodes a frame that the table says has as much content as the options allow.
fn decode(
    decoder: &mut BlockDecoder,
    packed: &[u8],
    options: &DecodeOptions,
    content: &mut Vec<u8>,
) -> Result<(), Error> {
    let len = options.output_limit;
    match decode_entry(packed, options, decoder, content) {
        Ok(decoded) if decoded as u64 == len => Ok(()),
        Ok(_) | Err(Error::OutputTooLarge { .. }) => {
            Err(Error::corrupt("content size in the seek table", len))
        }
        Err(Error::UnexpectedEof | Error::BadMagic { .. } | Error::TrailingData { .. }) => Err(
            Error::corrupt("frame for the seek table's size", packed.len()),
        ),
        Err(error) => Err(error),
    }
}

impl<R> SeekableDecoder<R> {
    /// The archive's table.
    pub fn table(&self) -> &SeekTable {
        &self.table
    }

    /// The underlying reader.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// Gives back the underlying reader, at any position.
    pub fn into_inner(self) -> R {
        self.reader
    }
}

impl<R: Read + Seek> BufRead for SeekableDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.available().is_empty() {
            self.aim();
            if self.next == self.table.frames().len() {
                break;
            }
            self.decode_next()?;
        }
        Ok(self.available())
    }

    fn consume(&mut self, amount: usize) {
        self.position += amount.min(self.available().len()) as u64;
    }
}

impl<R: Read + Seek> Read for SeekableDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

/// Positions are those of the content. Seeking reads nothing, and may go past the end.
impl<R> Seek for SeekableDecoder<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.table.content_len().checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        let invalid = || {
            io::Error::new(
                io::ErrorKind::InvalidInput,
                "seek to a position out of range",
            )
        };
        self.position = position.ok_or_else(invalid)?;
        Ok(self.position)
    }
}

impl<R> fmt::Debug for SeekableDecoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekableDecoder")
            .field("position", &self.position)
            .field("content_len", &self.table.content_len())
            .finish_non_exhaustive()
    }
}
