//! A file or standard input, and whether it stayed the same while it was read.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

pub const CHANGED: &str = "the file changed while it was read";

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

pub fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// A standard stream as a file, without the standard library's locking and line buffering.
pub fn unbuffered(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

pub struct Input<'a> {
    pub path: &'a Path,
    pub file: Arc<File>,
    /// As it was before the first read.
    pub metadata: Metadata,
    /// For a regular file, the bytes that it had left to read. A shell may pass one partly read.
    pub len: Option<u64>,
}

impl<'a> Input<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let mut file = match is_standard(path) {
            true => unbuffered(io::stdin())?,
            false => File::open(path)?,
        };
        let metadata = file.metadata()?;
        ensure!(
            !metadata.is_dir(),
            "is a folder (-r works on the files in one; tar -I lpfz archives it)"
        );
        let start = metadata
            .is_file()
            .then(|| file.stream_position().ok())
            .flatten();
        let len = start.map(|start| metadata.len().saturating_sub(start));
        Ok(Self {
            path,
            file: Arc::new(file),
            metadata,
            len,
        })
    }

    /// Whether this is a regular file, read from its start.
    pub fn is_whole_file(&self) -> bool {
        self.len == Some(self.metadata.len())
    }

    /// Nobody types an archive, so waiting for one would look like a hang.
    pub fn refuse_terminal(&self, force: bool) -> Result<()> {
        ensure!(
            force || !self.file.is_terminal(),
            "will not read compressed data from a terminal (-f does; --help shows the usage)"
        );
        Ok(())
    }

    /// The next `len` bytes, or all that are left.
    pub fn read_up_to(&self, len: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let expected = self.len.unwrap_or(0).min(len);
        bytes.try_reserve_exact(usize::try_from(expected).unwrap_or(usize::MAX))?;
        self.file.as_ref().take(len).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn has_same_content(&self, now: &Metadata) -> bool {
        now.len() == self.metadata.len() && now.modified().ok() == self.metadata.modified().ok()
    }

    pub fn ensure_unchanged(&self) -> Result<()> {
        let is_stream = !self.metadata.is_file();
        ensure!(
            is_stream || self.has_same_content(&self.file.metadata()?),
            CHANGED
        );
        Ok(())
    }

    /// Removes the file, if its name still leads to exactly what was read.
    pub fn remove(&self) -> Result<()> {
        let now = self.path.metadata().context("not removed")?;
        // A writer can put the modification time back, but not the time of the last status change.
        let status_time = |metadata: &Metadata| (metadata.ctime(), metadata.ctime_nsec());
        ensure!(
            is_same_file(&now, &self.metadata)
                && self.has_same_content(&now)
                && status_time(&now) == status_time(&self.metadata),
            "not removed: {CHANGED}"
        );
        std::fs::remove_file(self.path).context("not removed")
    }
}
