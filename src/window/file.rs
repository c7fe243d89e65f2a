//! The part of a decoder's window that has left memory for a file.
//!
//! It is read and not mapped: a mapping takes addresses, which `ulimit -v` counts, and turns a
//! shortened file into a signal.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use crate::Error;
use crate::base::memory;

/// Short phrases are read this much at a time, and each thread keeps this many such pages.
const PAGE: usize = 4 << 10;
const PAGES: usize = 1024;

/// Where in a file a frame's content lies.
pub(crate) struct HistoryFile {
    file: Arc<File>,
    /// The position of the content's first byte, and its place in the file.
    origin: u64,
    first: u64,
    /// After this many bytes, content takes the place of what has left the window.
    period: u64,
}

/// A file, and the position up to which it stands in for memory.
#[derive(Clone)]
pub(crate) struct SavedHistory {
    pub(crate) file: Arc<HistoryFile>,
    pub(crate) end: u64,
}

impl HistoryFile {
    /// A file to which the caller writes all content, the first byte at `first`.
    pub(crate) fn output(file: Arc<File>, origin: u64, first: u64) -> Self {
        Self {
            file,
            origin,
            first,
            period: u64::MAX,
        }
    }

    /// A file that holds the window and no more.
    pub(crate) fn ring(file: Arc<File>, origin: u64, window: u64) -> Self {
        Self {
            period: window.next_multiple_of(PAGE as u64),
            ..Self::output(file, origin, 0)
        }
    }

    /// Moves the `len` bytes at `position` by calls of `transfer`, which gets a range of them and
    /// its place in the file.
    fn transfer(
        &self,
        position: u64,
        len: usize,
        mut transfer: impl FnMut(Range<usize>, u64) -> io::Result<usize>,
    ) -> io::Result<()> {
        let mut done = 0;
        while done < len {
            let place = (position + done as u64 - self.origin) % self.period;
            let part = ((len - done) as u64).min(self.period - place) as usize;
            match transfer(done..done + part, self.first.saturating_add(place)) {
                Ok(0) => return Err(io::Error::other("it has been cut short")),
                Ok(moved) => done += moved,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    pub(crate) fn read(&self, position: u64, out: &mut [u8]) -> Result<(), Error> {
        self.transfer(position, out.len(), |part, place| {
            positioned::read(&self.file, &mut out[part], place)
        })
        .map_err(|error| Error::history_file("read", &error))
    }

    pub(crate) fn write(&self, position: u64, bytes: &[u8]) -> Result<(), Error> {
        self.transfer(position, bytes.len(), |part, place| {
            positioned::write(&self.file, &bytes[part], place)
        })
        .map_err(|error| Error::history_file("write", &error))
    }
}

/// One thread's way to a history file. Its memory is allocated on first need.
#[derive(Default)]
pub(crate) struct FileCache {
    saved: Option<SavedHistory>,
    /// The positions that each page holds.
    held: Vec<Range<u64>>,
    pages: Vec<[u8; PAGE]>,
}

impl FileCache {
    /// The cache, turned to `saved`.
    pub(crate) fn of(&mut self, saved: Option<&SavedHistory>) -> Option<&mut Self> {
        let saved = saved?;
        let before = self.saved.replace(saved.clone());
        if !before.is_some_and(|before| Arc::ptr_eq(&before.file, &saved.file)) {
            self.held.fill(0..0);
        }
        Some(self)
    }

    pub(super) fn holds(&self, position: u64) -> bool {
        (self.saved.as_ref())
            .is_some_and(|saved| (saved.file.origin..saved.end).contains(&position))
    }

    /// Fills at least a byte of `out` from a position that it holds. Returns how many.
    pub(super) fn read(&mut self, position: u64, out: &mut [u8]) -> Result<usize, Error> {
        let SavedHistory { file, end } = self.saved.as_ref().expect("it holds the position");
        if out.len() >= PAGE {
            let len = (out.len() as u64).min(end - position) as usize;
            return file.read(position, &mut out[..len]).map(|()| len);
        }
        if self.pages.is_empty() {
            (self.held, self.pages) = (vec![0..0; PAGES], memory::zeroed(PAGES));
        }
        let number = (position - file.origin) / PAGE as u64;
        let slot = (number % PAGES as u64) as usize;
        let (held, page) = (&mut self.held[slot], &mut self.pages[slot]);
        if !held.contains(&position) {
            let start = file.origin + number * PAGE as u64;
            let len = (end - start).min(PAGE as u64);
            *held = 0..0;
            file.read(start, &mut page[..len as usize])?;
            *held = start..start + len;
        }
        let bytes = &page[(position - held.start) as usize..(held.end - held.start) as usize];
        let len = bytes.len().min(out.len());
        out[..len].copy_from_slice(&bytes[..len]);
        Ok(len)
    }
}

#[cfg(unix)]
mod positioned {
    use std::os::unix::fs::FileExt;

    use super::{File, io};

    pub(super) fn read(file: &File, out: &mut [u8], place: u64) -> io::Result<usize> {
        file.read_at(out, place)
    }

    pub(super) fn write(file: &File, bytes: &[u8], place: u64) -> io::Result<usize> {
        file.write_at(bytes, place)
    }
}

/// These move the file's cursor, so they serve no file that the caller writes to.
#[cfg(not(unix))]
mod positioned {
    use std::io::{Read, Seek, SeekFrom, Write};
    use std::sync::Mutex;

    use super::{File, io};
    use crate::base::threads::lock;

    static CURSOR: Mutex<()> = Mutex::new(());

    pub(super) fn read(mut file: &File, out: &mut [u8], place: u64) -> io::Result<usize> {
        let _alone = lock(&CURSOR);
        file.seek(SeekFrom::Start(place))?;
        file.read(out)
    }

    pub(super) fn write(mut file: &File, bytes: &[u8], place: u64) -> io::Result<usize> {
        let _alone = lock(&CURSOR);
        file.seek(SeekFrom::Start(place))?;
        file.write(bytes)
    }
}
