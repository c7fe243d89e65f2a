//! Writes a seekable archive: an opening mark, independent frames, and their table.

use super::frame_jobs::FrameJobs;
use crate::format::frame::SEEKABLE_MARK;
use crate::format::seek_table::{self, Entry, MAX_ENTRIES};
use crate::{Compressor, Error, Options, memory, threads};

/// A frame gets a thread for each of these that it holds. Fewer large frames are then in work at
/// once, which bounds the memory for each thread.
const CONTENT_PER_THREAD: usize = 32 << 20;

/// A whole archive in one call.
pub(super) fn compress(input: &[u8], options: &Options, frame_size: u64) -> Vec<u8> {
    // Only a table of half a billion frames could make the encoder fail.
    let frame_size = frame_size.max(input.len().div_ceil(MAX_ENTRIES) as u64);
    let mut encoder = SeekableEncoder::new(options.clone(), frame_size);
    for content in input.chunks(encoder.frame_size) {
        encoder.make_room();
        encoder.append(content);
    }
    encoder.close();
    encoder.output
}

/// The methods are those of `StreamEncoder`.
pub(crate) struct SeekableEncoder {
    frame_size: usize,
    declared: Option<u64>,
    /// Bytes accepted so far, and how many of them are in the output.
    accepted: u64,
    coded: u64,
    /// The content of the frame being filled.
    frame: Vec<u8>,
    /// Each job gives a frame and the size of its content.
    jobs: FrameJobs<Compressor, (Vec<u8>, usize)>,
    entries: Vec<Entry>,
    output: Vec<u8>,
    consumed: usize,
    finished: bool,
    failure: Option<Error>,
}

impl SeekableEncoder {
    pub(crate) fn new(mut options: Options, frame_size: u64) -> Self {
        let frame_size = frame_size as usize;
        let declared = options.content_size.take();
        let threads = threads::count(options.threads);
        options.seekable = None;
        options.threads = (frame_size / CONTENT_PER_THREAD).clamp(1, threads);
        Self {
            frame_size,
            declared,
            accepted: 0,
            coded: 0,
            frame: Vec::new(),
            jobs: FrameJobs::new(threads / options.threads, move || {
                Compressor::new(options.clone())
            }),
            entries: Vec::new(),
            output: Vec::new(),
            consumed: 0,
            finished: false,
            failure: None,
        }
    }

    pub(crate) fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        self.check()?;
        if self.finished {
            return Err(Error::Finished);
        }
        let actual = self.accepted + input.len() as u64;
        if let Some(declared) = self.declared.filter(|&declared| actual > declared) {
            return self.fail(Error::SizeMismatch { declared, actual });
        }
        if !input.is_empty() && self.entries.len() + self.jobs.len() == MAX_ENTRIES {
            let (needed, allowed) = (actual, self.accepted);
            return self.fail(Error::OutputTooLarge { needed, allowed });
        }
        let len = input.len().min(self.frame_size - self.frame.len());
        self.append(&input[..len]);
        Ok(len)
    }

    pub(crate) fn work(&mut self) -> Result<(), Error> {
        self.check()?;
        self.make_room();
        Ok(())
    }

    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        self.check()?;
        self.drain();
        Ok(())
    }

    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        self.check()?;
        if self.finished {
            return Ok(());
        }
        let actual = self.accepted;
        if let Some(declared) = self.declared.filter(|&declared| actual != declared) {
            return self.fail(Error::SizeMismatch { declared, actual });
        }
        self.close();
        Ok(())
    }

    #[cfg(feature = "tokio")]
    pub(crate) fn buffered(&self) -> usize {
        (self.accepted - self.coded) as usize
    }

    pub(crate) fn output(&self) -> &[u8] {
        &self.output[self.consumed..]
    }

    pub(crate) fn consume(&mut self, len: usize) {
        self.consumed += len;
        if self.consumed >= self.output.len() {
            self.output.clear();
            self.consumed = 0;
        }
    }

    fn check(&self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn fail<T>(&mut self, error: Error) -> Result<T, Error> {
        Err(self.failure.insert(error).clone())
    }

    fn append(&mut self, content: &[u8]) {
        self.frame.extend_from_slice(content);
        self.accepted += content.len() as u64;
    }

    fn make_room(&mut self) {
        if self.frame.len() == self.frame_size {
            self.end_frame(false);
            self.collect(self.jobs.capacity() - 1);
            self.frame = memory::with_capacity(self.frame_size);
        }
    }

    fn drain(&mut self) {
        if !self.frame.is_empty() {
            self.end_frame(true);
        }
        self.collect(0);
    }

    fn close(&mut self) {
        if self.accepted == 0 {
            self.end_frame(true);
        }
        self.drain();
        seek_table::write(&self.entries, &mut self.output);
        self.finished = true;
    }

    /// `is_awaited` says that the caller will wait for this frame before it starts another.
    fn end_frame(&mut self, is_awaited: bool) {
        let content = std::mem::take(&mut self.frame);
        let alone = is_awaited && self.jobs.len() == 0;
        self.jobs.submit(alone, move |compressor| {
            (compressor.compress(&content), content.len())
        });
    }

    /// Outputs the oldest frames until at most `keep` are in work.
    fn collect(&mut self, keep: usize) {
        while self.jobs.len() > keep
            && let Some((frame, content_len)) = self.jobs.take()
        {
            if self.entries.is_empty() {
                self.output.extend(SEEKABLE_MARK);
            }
            self.output.extend_from_slice(&frame);
            self.coded += content_len as u64;
            self.entries.push(Entry {
                compressed_len: frame.len() as u32,
                content_len: content_len as u32,
            });
        }
    }
}
