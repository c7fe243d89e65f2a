//! Where bytes go, and the checks that keep them from destroying anything.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::input::Input;
use super::names::{Target, folder_of};
use super::sparse::Holes;
use super::staging::Staged;
use crate::platform::{self, FileKind, Status};

pub struct Output {
    name: String,
    file: Arc<File>,
    staged: Option<Staged>,
}

impl Output {
    /// Opens the target, unless it is the input or the `reference` of a patch.
    pub fn open(
        target: &Target,
        input: &Input,
        reference: Option<&Status>,
        force: bool,
    ) -> Result<Self> {
        let protect = |existing: &Status| {
            // One terminal or socket can well be both read and written.
            if matches!(existing.kind(), FileKind::Regular | FileKind::Disk) {
                ensure!(
                    !existing.is_same_file(&input.status),
                    "the output is the same file as the input"
                );
                let is_reference = reference.is_some_and(|old| existing.is_same_file(old));
                ensure!(
                    !is_reference,
                    "the output is the same file as --patch-from or -D"
                );
            }
            Ok(())
        };
        let stdout = || platform::unbuffered(io::stdout());
        let (path, follows_links) = match target {
            Target::Chosen(path) => (path, true),
            Target::Derived(path) => (path, false),
            Target::Stdout => {
                let stdout = stdout()?;
                protect(&Status::of_file(&stdout)?)?;
                return Ok(Self::direct("(stdout)".to_owned(), stdout));
            }
        };
        let name = path.display().to_string();
        let cannot_write = || format!("cannot write {name}");
        let is_taken = !is_free(path).with_context(cannot_write)?;
        match is_taken.then(|| Status::of_path(path)) {
            Some(Ok(existing)) => {
                protect(&existing)?;
                let kind = existing.kind();
                ensure!(
                    kind != FileKind::Folder,
                    "cannot write {name}: it is a folder"
                );
                // Such as /dev/stdout, where the shell has sent that to a file.
                if follows_links
                    && path.is_symlink()
                    && existing.is_same_file(&Status::of_file(&stdout()?)?)
                {
                    return Ok(Self::direct(name, stdout()?));
                }
                if follows_links && kind != FileKind::Regular {
                    ensure!(
                        force || kind != FileKind::Disk,
                        "{name} is a block device (-f overwrites it)"
                    );
                    let file = File::options().write(true).open(path);
                    let file = file.with_context(cannot_write)?;
                    return Ok(Self::direct(name, file));
                }
            }
            // A loop, or a link that the system will not follow.
            Some(Err(error)) if follows_links && error.kind() != ErrorKind::NotFound => {
                return Err(error).with_context(cannot_write);
            }
            _ => {}
        }
        ensure!(force || !is_taken, "{name} already exists (-f replaces it)");
        let destination = match follows_links && is_taken {
            true => end_of_links(path).with_context(cannot_write)?,
            false => path.clone(),
        };
        let (staged, file) =
            Staged::create(destination, force, input).with_context(cannot_write)?;
        Ok(Self {
            staged: Some(staged),
            ..Self::direct(name, file)
        })
    }

    fn direct(name: String, file: File) -> Self {
        Self {
            name,
            file: Arc::new(file),
            staged: None,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// With `sparse`, it leaves holes where the file can have them.
    pub fn sink(&self, sparse: bool) -> Sink {
        Sink {
            name: self.name.clone(),
            file: Arc::clone(&self.file),
            holes: sparse.then(|| Holes::at_end_of(&self.file)).flatten(),
        }
    }

    /// A way to read what is written from now on, and the offset at which that starts.
    pub fn reader(&self) -> Option<(File, u64)> {
        let status = Status::of_file(&self.file)
            .ok()
            .filter(Status::is_regular)?;
        // Messages would land among the content.
        let messages = platform::unbuffered(io::stderr()).and_then(|file| Status::of_file(&file));
        if messages.is_ok_and(|messages| messages.is_same_file(&status)) {
            return None;
        }
        let start = self.file.as_ref().stream_position().ok()?;
        Some((platform::reopen_to_read(&self.file)?, start))
    }

    pub fn is_terminal(&self) -> bool {
        !self.is_new_file() && self.file.is_terminal()
    }

    /// Whether another program, or a person, reads the bytes as they come.
    pub fn is_watched(&self) -> bool {
        let is_pipe = |status: Status| status.kind() == FileKind::Pipe;
        self.is_terminal() || Status::of_file(&self.file).is_ok_and(is_pipe)
    }

    /// Whether this is a regular file of our own making.
    pub fn is_new_file(&self) -> bool {
        self.staged.is_some()
    }

    /// Closes the output, once its sink is flushed and dropped, and gives a new file its name.
    /// With `sync`, file and name are on disk when this returns.
    pub fn commit(self, input: &Input, sync: bool) -> Result<()> {
        let file = Arc::into_inner(self.file).context("the output is still being written")?;
        let result = match self.staged {
            Some(staged) => staged.commit(file, input, sync),
            None => platform::close(file),
        };
        result.with_context(|| format!("cannot write {}", self.name))
    }
}

/// A name that can never be made, such as one too long, is an error before the work and not after.
fn is_free(path: &Path) -> io::Result<bool> {
    match path.symlink_metadata() {
        Ok(_) => Ok(false),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(true),
        // Windows has no metadata for a device such as NUL.
        Err(_) if Status::of_path(path).is_ok() => Ok(false),
        Err(error) => Err(error),
    }
}

/// The name that a chain of links leads to, whether or not a file has it.
fn end_of_links(path: &Path) -> io::Result<PathBuf> {
    /// As many as Linux follows.
    const MAX_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..=MAX_LINKS {
        if !path.is_symlink() {
            return Ok(path);
        }
        path = folder_of(&path).join(path.read_link()?);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// A writer whose errors name the output. Only a flush completes what was written.
pub struct Sink {
    name: String,
    file: Arc<File>,
    holes: Option<Holes>,
}

impl Sink {
    fn named(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match &mut self.holes {
            Some(holes) => holes.write(&self.file, bytes),
            None => self.file.write(bytes),
        };
        written.map_err(|error| self.named(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        let flushed = (self.holes.as_mut()).map_or(Ok(()), |holes| holes.flush(&self.file));
        flushed.map_err(|error| self.named(error))
    }
}
