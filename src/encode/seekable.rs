//! Writes a seekable archive: an opening mark, independent frames, and their table.

use super::crew::Crew;
use super::cuts::{Cut, SPREAD};
use super::slice::{compress_bound, encode_frame};
use super::unpacking::{FrameForm, unpacker};
use super::windowed::WindowedEncoder;
use crate::arch::Cpu;
use crate::base::memory;
use crate::base::threads::{Detached, Queue, Threads};
use crate::format::frame::SEEKABLE_MARK;
use crate::format::seek_table::{self, Entry, MAX_ENTRIES, max_compressed_len};
use crate::format::zstd;
use crate::options::Options;
use crate::unpack::Unpacker;
use crate::{Error, Format};

/// A frame gets a thread for each of these that it holds. Fewer large frames are then in work at
/// once, which bounds the memory for each thread.
const CONTENT_PER_THREAD: usize = 32 << 20;

fn max_entries(options: &Options) -> usize {
    match options.format {
        Format::Lpfz => MAX_ENTRIES,
        Format::Zstd => zstd::MAX_SEEKABLE_FRAMES,
    }
}

/// A whole archive in one call.
pub(crate) fn compress(input: &[u8], options: &Options, frame_size: u64) -> Result<Vec<u8>, Error> {
    // This call cannot fail, so the table must have room for all frames.
    let frame_size = frame_size.max((input.len().div_ceil(max_entries(options)) * SPREAD) as u64);
    let (mut encoder, mut out) = (
        SeekableEncoder::new(options.clone(), frame_size),
        Vec::new(),
    );
    let mut rest = input;
    while !rest.is_empty() {
        encoder.work(&mut out)?;
        rest = &rest[encoder.push(rest)?..];
    }
    encoder.finish(&mut out)?;
    Ok(out)
}

/// A frame that a flush has begun to write. It cannot know its size, and is coded as a stream.
struct OpenFrame {
    encoder: WindowedEncoder,
    sizes: Entry,
}

impl OpenFrame {
    /// Whether the table could list the frame after another flush, however little that brings.
    /// Each flush costs a block header, so flushes of a few bytes outgrow their content.
    fn has_room(&self) -> bool {
        let most = max_compressed_len(self.sizes.content_len);
        self.sizes.compressed_len as usize + 2 * compress_bound(0) <= most as usize
    }
}

/// `StreamEncoder` drives it, and explains its methods.
pub(super) struct SeekableEncoder {
    options: Options,
    frame_size: usize,
    /// Bytes accepted so far, and how many of them are in the output.
    accepted: u64,
    coded: u64,
    /// The content of the frame being filled, but for what `open` has written of it.
    frame: Vec<u8>,
    open: Option<OpenFrame>,
    /// The search for its end, if the content decides that.
    cut: Option<Cut>,
    crew: Crew,
    /// Each job gives a frame and the size of its content.
    jobs: Queue<'static, (Vec<u8>, usize)>,
    entries: Vec<Entry>,
    /// The stream of names for the table.
    pub(super) names: Option<Vec<u8>>,
    unpacker: Option<Unpacker>,
}

impl SeekableEncoder {
    pub(super) fn new(options: Options, frame_size: u64) -> Self {
        let frame_size = frame_size as usize;
        let threads = Threads::new(options.threads).count();
        let per_frame = (frame_size / CONTENT_PER_THREAD).clamp(1, threads);
        Self {
            cut: options.rsyncable.then(|| Cut::new(frame_size)),
            unpacker: (options.unpacks()).then(|| unpacker(&options, &Threads::new(threads))),
            options: options.unpack(false),
            frame_size,
            accepted: 0,
            coded: 0,
            frame: Vec::new(),
            open: None,
            crew: Crew::new(if per_frame > 1 { threads } else { 1 }),
            jobs: Queue::new(&Threads::new(threads / per_frame), &Detached),
            entries: Vec::new(),
            names: None,
        }
    }

    pub(super) fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        if !input.is_empty() && self.entries.len() + self.jobs.len() == max_entries(&self.options) {
            let (needed, allowed) = (self.accepted + input.len() as u64, self.accepted);
            return Err(Error::OutputTooLarge { needed, allowed });
        }
        let len = input.len().min(self.room());
        let len = (self.cut.as_mut()).map_or(len, |cut| cut.take(&input[..len]));
        self.append(&input[..len]);
        Ok(len)
    }

    pub(super) fn work(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        if self.room() == 0 {
            self.end_frame(false, out)?;
            self.collect(self.jobs.capacity() - 1, out)?;
            self.frame = memory::with_capacity(self.frame_size);
        }
        Ok(())
    }

    pub(super) fn flush(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        // An unpacked frame may outgrow the table's bound, which shows only once it is whole.
        if self.room() == 0 || self.unpacker.is_some() && !self.frame.is_empty() {
            self.end_frame(true, out)?;
        }
        self.collect(0, out)?;
        if !self.frame.is_empty() {
            let mut open = self.open.take().unwrap_or_else(|| self.open_frame(out));
            self.extend(&mut open, WindowedEncoder::flush, out)?;
            if !self.open.insert(open).has_room() {
                self.end_frame(true, out)?;
            }
        }
        Ok(())
    }

    pub(super) fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        if self.room() < self.frame_size || self.accepted == 0 {
            self.end_frame(true, out)?;
        }
        self.collect(0, out)?;
        match self.options.format {
            Format::Lpfz => seek_table::write(&self.entries, self.names.as_deref(), out)?,
            Format::Zstd => zstd::write_seek_table(&self.entries, out),
        }
        Ok(())
    }

    pub(super) fn buffered(&self) -> u64 {
        self.accepted - self.coded
    }

    fn append(&mut self, content: &[u8]) {
        memory::append(&mut self.frame, content);
        self.accepted += content.len() as u64;
    }

    /// What the frame being filled can still take.
    fn room(&self) -> usize {
        if self.cut.as_ref().is_some_and(|cut| cut.is_reached) {
            return 0;
        }
        let written = self.open.as_ref().map_or(0, |open| open.sizes.content_len);
        self.frame_size - written as usize - self.frame.len()
    }

    fn open_archive(&self, out: &mut Vec<u8>) {
        if self.entries.is_empty() && self.options.format == Format::Lpfz {
            out.extend(SEEKABLE_MARK);
        }
    }

    fn open_frame(&self, out: &mut Vec<u8>) -> OpenFrame {
        self.open_archive(out);
        let mut options = self.options.clone();
        let most = options.content_size.take().unwrap_or(u64::MAX);
        options.window = options.window.min(most).min(self.frame_size as u64);
        OpenFrame {
            encoder: WindowedEncoder::new(options),
            sizes: Entry {
                compressed_len: 0,
                content_len: 0,
            },
        }
    }

    /// Passes the waiting content through `open`, and has `pause` write all of it.
    fn extend(
        &mut self,
        open: &mut OpenFrame,
        pause: fn(&mut WindowedEncoder, &mut Vec<u8>) -> Result<(), Error>,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let (start, mut rest) = (out.len(), &self.frame[..]);
        while !rest.is_empty() {
            rest = &rest[open.encoder.push(rest)?..];
            open.encoder.work(out)?;
        }
        pause(&mut open.encoder, out)?;
        open.sizes.compressed_len += (out.len() - start) as u32;
        open.sizes.content_len += self.frame.len() as u32;
        self.coded += self.frame.len() as u64;
        self.frame.clear();
        Ok(())
    }

    /// `is_awaited` says that the caller will wait for this frame before it starts another.
    fn end_frame(&mut self, is_awaited: bool, out: &mut Vec<u8>) -> Result<(), Error> {
        self.cut = self.cut.take().map(|_| Cut::new(self.frame_size));
        if let Some(mut open) = self.open.take() {
            self.extend(&mut open, WindowedEncoder::finish, out)?;
            self.entries.push(open.sizes);
            return Ok(());
        }
        let content = std::mem::take(&mut self.frame);
        let (options, crew) = (self.options.clone(), self.crew.clone());
        let unpacker = self.unpacker.as_mut();
        let form = unpacker.and_then(|with| memory::or_refuse(FrameForm::of(&content, with)));
        self.jobs.submit(is_awaited, move || {
            let unpacked = form.map(|form| memory::or_refuse(form.encode(options.clone(), &crew)));
            if let Some(frame) = unpacked.filter(|frame| frame.len() < content.len()) {
                return (frame, content.len());
            }
            let frame = encode_frame(Cpu::detect(), &content, &options, &crew);
            (memory::or_refuse(frame), content.len())
        });
        Ok(())
    }

    /// Outputs the oldest frames until at most `keep` are in work.
    fn collect(&mut self, keep: usize, out: &mut Vec<u8>) -> Result<(), Error> {
        while self.jobs.len() > keep
            && let Some(done) = self.jobs.take()
        {
            let (frame, content_len) = done?;
            self.open_archive(out);
            memory::append(out, &frame);
            self.coded += content_len as u64;
            self.entries.push(Entry {
                compressed_len: frame.len() as u32,
                content_len: content_len as u32,
            });
        }
        Ok(())
    }
}
