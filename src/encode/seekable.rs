//! Writes a seekable archive: an opening mark, independent frames, and their table.

use super::crew::Crew;
use super::slice::encode_frame;
use crate::Error;
use crate::arch::Cpu;
use crate::base::memory;
use crate::base::threads::{Detached, Queue, Threads};
use crate::format::frame::SEEKABLE_MARK;
use crate::format::seek_table::{self, Entry, MAX_ENTRIES};
use crate::options::Options;
use crate::reference::Reference;

/// A frame gets a thread for each of these that it holds. Fewer large frames are then in work at
/// once, which bounds the memory for each thread.
const CONTENT_PER_THREAD: usize = 32 << 20;

/// A whole archive in one call.
pub(crate) fn compress(input: &[u8], options: &Options, frame_size: u64) -> Result<Vec<u8>, Error> {
    // This call cannot fail, so the table must have room for all frames.
    let frame_size = frame_size.max(input.len().div_ceil(MAX_ENTRIES) as u64);
    let (mut encoder, mut out) = (
        SeekableEncoder::new(options.clone(), frame_size),
        Vec::new(),
    );
    for content in input.chunks(encoder.frame_size) {
        encoder.work(&mut out)?;
        encoder.append(content);
    }
    encoder.finish(&mut out)?;
    Ok(out)
}

/// `StreamEncoder` drives it, and explains its methods.
pub(super) struct SeekableEncoder {
    options: Options,
    frame_size: usize,
    /// Bytes accepted so far, and how many of them are in the output.
    accepted: u64,
    coded: u64,
    /// The content of the frame being filled.
    frame: Vec<u8>,
    crew: Crew,
    /// Each job gives a frame and the size of its content.
    jobs: Queue<'static, (Vec<u8>, usize)>,
    entries: Vec<Entry>,
}

impl SeekableEncoder {
    pub(super) fn new(options: Options, frame_size: u64) -> Self {
        let frame_size = frame_size as usize;
        let threads = Threads::new(options.threads).count();
        let per_frame = (frame_size / CONTENT_PER_THREAD).clamp(1, threads);
        Self {
            options,
            frame_size,
            accepted: 0,
            coded: 0,
            frame: Vec::new(),
            crew: Crew::new(if per_frame > 1 { threads } else { 1 }),
            jobs: Queue::new(&Threads::new(threads / per_frame), &Detached),
            entries: Vec::new(),
        }
    }

    pub(super) fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        if !input.is_empty() && self.entries.len() + self.jobs.len() == MAX_ENTRIES {
            let (needed, allowed) = (self.accepted + input.len() as u64, self.accepted);
            return Err(Error::OutputTooLarge { needed, allowed });
        }
        let len = input.len().min(self.frame_size - self.frame.len());
        self.append(&input[..len]);
        Ok(len)
    }

    pub(super) fn work(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        if self.frame.len() == self.frame_size {
            self.end_frame(false);
            self.collect(self.jobs.capacity() - 1, out)?;
            self.frame = memory::with_capacity(self.frame_size);
        }
        Ok(())
    }

    pub(super) fn flush(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        if !self.frame.is_empty() {
            self.end_frame(true);
        }
        self.collect(0, out)
    }

    pub(super) fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        if self.accepted == 0 {
            self.end_frame(true);
        }
        self.flush(out)?;
        seek_table::write(&self.entries, out);
        Ok(())
    }

    pub(super) fn buffered(&self) -> u64 {
        self.accepted - self.coded
    }

    fn append(&mut self, content: &[u8]) {
        memory::append(&mut self.frame, content);
        self.accepted += content.len() as u64;
    }

    /// `is_awaited` says that the caller will wait for this frame before it starts another.
    fn end_frame(&mut self, is_awaited: bool) {
        let content = std::mem::take(&mut self.frame);
        let (options, crew) = (self.options.clone(), self.crew.clone());
        self.jobs.submit(is_awaited, move || {
            let reference = options.reference.as_ref().map(Reference::indexed);
            let frame = encode_frame(Cpu::detect(), &content, &options, reference, &crew);
            (memory::or_refuse(frame), content.len())
        });
    }

    /// Outputs the oldest frames until at most `keep` are in work.
    fn collect(&mut self, keep: usize, out: &mut Vec<u8>) -> Result<(), Error> {
        while self.jobs.len() > keep
            && let Some(done) = self.jobs.take()
        {
            let (frame, content_len) = done?;
            if self.entries.is_empty() {
                out.extend(SEEKABLE_MARK);
            }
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
