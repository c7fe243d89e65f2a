//! Which part of a streaming decoder's window leaves memory, and for which file.

use std::fs::File;
use std::io;
use std::sync::Arc;

use crc32fast::Hasher;

use crate::Error;
use crate::format::frame::FrameHeader;
use crate::options::DecodeOptions;
use crate::window::{HistoryFile, SavedHistory, Segments};

/// The size of a segment that will leave memory. Most blocks fit.
const SEGMENT: usize = 8 << 20;
/// Beside the output file, this much stays in memory. Few short phrases reach farther.
const KEPT: u64 = 16 << 20;
/// This much is compared before the output file is relied on.
const PROBE: usize = 256;

#[derive(Default)]
pub(crate) struct Eviction {
    /// The file that the caller writes the output to, and the place of its first byte there.
    pub(crate) output: Option<(Arc<File>, u64)>,
    /// The rest belongs to the frame.
    memory: u64,
    origin: u64,
    window: u64,
    /// The ways to a file that can still serve.
    frame_output: Option<Arc<HistoryFile>>,
    create_scratch: Option<fn() -> io::Result<File>>,
    scratch: Option<Arc<HistoryFile>>,
    saved: Option<SavedHistory>,
}

impl Eviction {
    /// `output_before` is the output of earlier frames.
    pub(super) fn start_frame(
        &mut self,
        frame: &FrameHeader,
        output_before: u64,
        options: &DecodeOptions,
        window: &mut Segments,
    ) {
        let (memory, origin) = (options.memory_limit, frame.origin());
        // The window of an unpacked frame holds other bytes than its output.
        let is_readable = cfg!(unix) && !frame.unpacked && frame.window > KEPT.min(memory / 4);
        let output = self.output.as_ref().filter(|_| is_readable);
        *self = Self {
            memory,
            origin,
            window: frame.window,
            frame_output: output.map(|(file, first)| {
                let first = first.saturating_add(output_before);
                Arc::new(HistoryFile::output(file.clone(), origin, first))
            }),
            create_scratch: options.spill.filter(|_| frame.window > memory / 2),
            scratch: None,
            saved: None,
            output: self.output.take(),
        };
        if self.frame_output.is_some() || self.create_scratch.is_some() {
            window.shorten_segments(SEGMENT);
        }
    }

    pub(super) fn saved(&self) -> Option<&SavedHistory> {
        self.saved.as_ref()
    }

    /// Saves what must give way to `len` more bytes, and returns the first position that must stay
    /// in memory. All that the window holds has been handed out.
    pub(super) fn make_way(&mut self, window: &Segments, len: u64) -> Result<u64, Error> {
        let room = (self.memory / 4).min((self.memory / 2).saturating_sub(len));
        if let Some(file) = &self.frame_output
            && let Some((start, bytes)) = window.older_than(room.min(KEPT)).last()
        {
            if self.saved.is_some() || gives_back(file, start, bytes) {
                let (file, end) = (Arc::clone(file), start + bytes.len() as u64);
                self.saved = Some(SavedHistory { file, end });
            } else {
                self.frame_output = None;
            }
        }
        for (start, bytes) in window
            .older_than(room)
            .filter(|_| self.frame_output.is_none())
        {
            if let Some(Ok(file)) = self.create_scratch.take().map(|create| create()) {
                self.scratch =
                    Some(HistoryFile::ring(file.into(), self.origin, self.window).into());
            }
            let Some(file) = self.scratch.clone() else {
                break;
            };
            file.write(start, bytes)?;
            let end = start + bytes.len() as u64;
            self.saved = Some(SavedHistory { file, end });
        }
        Ok(self.saved.as_ref().map_or(0, |saved| saved.end))
    }

    /// The true cause of a failed block: the archive is not to blame if the output file has changed.
    /// `checksum` is that of the content up to `end`.
    pub(super) fn explain(&self, error: Error, end: u64, checksum: u32) -> Error {
        let (Error::ChecksumMismatch { .. }, Some(file), Some(_)) =
            (&error, &self.frame_output, &self.saved)
        else {
            return error;
        };
        let (mut found, mut buffer) = (Hasher::new(), vec![0; 64 << 10]);
        for start in (self.origin..end).step_by(buffer.len()) {
            let len = (end - start).min(buffer.len() as u64) as usize;
            match file.read(start, &mut buffer[..len]) {
                Ok(()) => found.update(&buffer[..len]),
                Err(error) => return error,
            }
        }
        match found.finalize() == checksum {
            true => error,
            false => Error::history_file("read", &io::Error::other("it has been changed")),
        }
    }
}

/// Whether the file can be read, and has the end of these bytes in its place.
fn gives_back(file: &HistoryFile, start: u64, bytes: &[u8]) -> bool {
    let skipped = bytes.len().saturating_sub(PROBE);
    let found = &mut [0; PROBE][..bytes.len() - skipped];
    file.read(start + skipped as u64, found).is_ok() && *found == bytes[skipped..]
}
