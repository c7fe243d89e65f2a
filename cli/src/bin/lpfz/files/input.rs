//! A file or standard input, and whether it stayed the same while it was read.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use crate::platform::{self, FileKind, Status};

pub const CHANGED: &str = "the file changed while it was read";
const IS_FOLDER: &str = "is a folder (-r works on the files in one; tar -I lpfz archives it)";

/// Whether the path stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the input at `path`.
pub fn name(path: &Path) -> String {
    match is_standard(path) {
        true => "(stdin)".to_owned(),
        false => path.display().to_string(),
    }
}

pub struct Input<'a> {
    pub path: &'a Path,
    pub file: Arc<File>,
    /// As it was before the first read.
    pub status: Status,
    /// For a regular file, the bytes that it had left to read. A shell may pass one partly read.
    pub len: Option<u64>,
}

impl<'a> Input<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let mut file = match is_standard(path) {
            true => platform::unbuffered(io::stdin())?,
            false => match File::open(path) {
                // Windows calls that a want of rights.
                Err(_) if path.is_dir() => bail!(IS_FOLDER),
                file => file?,
            },
        };
        let status = Status::of_file(&file)?;
        ensure!(status.kind() != FileKind::Folder, IS_FOLDER);
        let start = status.is_regular().then(|| file.stream_position().ok());
        let len = start
            .flatten()
            .map(|start| status.len().saturating_sub(start));
        Ok(Self {
            path,
            file: Arc::new(file),
            status,
            len,
        })
    }

    /// This input if it is a whole file, or else a temporary copy. `head` has been read of it.
    pub fn rewindable(&self, head: &[u8]) -> Result<Self> {
        let copy = || {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut head.chain(self.file.as_ref()), &mut copy).map(|_| Arc::new(copy))
        };
        let file = match self.is_whole_file() {
            true => Arc::clone(&self.file),
            false => copy().context("cannot copy the input to a temporary file")?,
        };
        let status = Status::of_file(&file)?;
        Ok(Self {
            path: self.path,
            file,
            len: Some(status.len()),
            status,
        })
    }

    pub fn name(&self) -> String {
        name(self.path)
    }

    /// Whether this is a regular file, read from its start.
    pub fn is_whole_file(&self) -> bool {
        self.len == Some(self.status.len())
    }

    pub fn is_terminal(&self) -> bool {
        !self.status.is_regular() && self.file.is_terminal()
    }

    /// Nobody types an archive, so waiting for one would look like a hang.
    pub fn refuse_terminal(&self, force: bool) -> Result<()> {
        ensure!(
            force || !self.is_terminal(),
            "will not read compressed data from a terminal (-f does; --help shows the usage)"
        );
        Ok(())
    }

    /// The next `len` bytes, or all that are left.
    pub fn read_up_to(&self, len: u64) -> io::Result<Vec<u8>> {
        self.read_after(Vec::new(), len)
    }

    /// `bytes` and what follows them, up to `len` in all.
    pub fn read_after(&self, mut bytes: Vec<u8>, len: u64) -> io::Result<Vec<u8>> {
        let len = len.saturating_sub(bytes.len() as u64);
        let expected = self.len.unwrap_or(0).min(len);
        bytes.try_reserve_exact(usize::try_from(expected).unwrap_or(usize::MAX))?;
        self.file.as_ref().take(len).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn has_same_content(&self, now: &Status) -> bool {
        now.len() == self.status.len() && now.modified() == self.status.modified()
    }

    pub fn ensure_unchanged(&self) -> Result<()> {
        ensure!(!self.has_grown()?, CHANGED);
        Ok(())
    }

    /// Whether the file is longer than it was, as a log may be. Any other change is an error.
    pub fn has_grown(&self) -> Result<bool> {
        if !self.status.is_regular() {
            return Ok(false);
        }
        let mut now = Status::of_file(&self.file)?;
        if now.len() == self.status.len() && !self.has_same_content(&now) {
            // An append in progress has changed the time, and not yet the size.
            std::thread::sleep(std::time::Duration::from_millis(50));
            now = Status::of_file(&self.file)?;
        }
        match now {
            now if now.len() > self.status.len() => Ok(true),
            now if self.has_same_content(&now) => Ok(false),
            _ => bail!(CHANGED),
        }
    }

    /// After a read that stopped at `len`: only growth may explain further bytes.
    pub fn ensure_size_was_true(&self) -> Result<()> {
        let mut file = self.file.as_ref();
        if file.read(&mut [0])? > 0 {
            file.seek_relative(-1)?;
            ensure!(self.has_grown()?, "the file is longer than its stated size");
        }
        Ok(())
    }

    /// Reads the whole file again. Only that shows an edit through a mapping, which sets no time.
    pub fn ensure_checksum(&self, expected: u32) -> Result<()> {
        let mut file = self.file.as_ref();
        file.rewind()?;
        let (mut hasher, mut buffer) = (crc32fast::Hasher::new(), vec![0; 64 << 10]);
        while let len @ 1.. = file.read(&mut buffer)? {
            hasher.update(&buffer[..len]);
        }
        ensure!(hasher.finalize() == expected, CHANGED);
        Ok(())
    }

    /// Removes the file, if its name still leads to exactly what was read.
    pub fn remove(&self) -> Result<()> {
        let now = Status::of_path(self.path).context("not removed")?;
        ensure!(
            now.is_same_file(&self.status)
                && self.has_same_content(&now)
                && now.is_untouched_since(&self.status),
            "not removed: {CHANGED}"
        );
        std::fs::remove_file(self.path).context("not removed")
    }
}
