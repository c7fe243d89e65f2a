//! Where bytes go, and the checks that keep them from destroying anything.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::input::{Input, is_same_file, unbuffered};
use crate::staging::Staged;

pub enum Target {
    Stdout,
    /// Given with `-o`. Links are followed, and devices and FIFOs are written to.
    Chosen(PathBuf),
    /// Derived from the input's name. Whatever has that name is in the way, a link included.
    Derived(PathBuf),
}

pub struct Output {
    sink: Sink,
    staged: Option<Staged>,
}

impl Output {
    /// Opens the target, unless it is the input or the `reference` of a patch.
    pub fn open(
        target: &Target,
        input: &Input,
        reference: Option<&Metadata>,
        force: bool,
    ) -> Result<Self> {
        let protect = |existing: &Metadata| {
            // One terminal or socket can well be both read and written.
            if existing.is_file() || existing.file_type().is_block_device() {
                ensure!(
                    !is_same_file(existing, &input.metadata),
                    "the output is the same file as the input"
                );
                let is_reference =
                    reference.is_some_and(|reference| is_same_file(existing, reference));
                ensure!(!is_reference, "the output is the same file as --patch-from");
            }
            Ok(())
        };
        let stdout = unbuffered(io::stdout())?;
        let path = match target {
            Target::Chosen(path) | Target::Derived(path) => path,
            Target::Stdout => {
                protect(&stdout.metadata()?)?;
                return Ok(Self::direct("(stdout)".to_owned(), stdout));
            }
        };
        let name = path.display().to_string();
        let cannot_write = || format!("cannot write {name}");
        let mut destination = path.clone();
        if let Ok(existing) = path.metadata() {
            protect(&existing)?;
            ensure!(!existing.is_dir(), "cannot write {name}: it is a folder");
            if matches!(target, Target::Chosen(_)) {
                // Such as /dev/stdout, where the shell has sent that to a file.
                if path.is_symlink() && is_same_file(&existing, &stdout.metadata()?) {
                    return Ok(Self::direct(name, stdout));
                }
                if !existing.is_file() {
                    let is_disk = existing.file_type().is_block_device();
                    ensure!(
                        force || !is_disk,
                        "{name} is a block device (-f overwrites it)"
                    );
                    let file = File::options()
                        .write(true)
                        .open(path)
                        .with_context(cannot_write)?;
                    return Ok(Self::direct(name, file));
                }
                destination = path.canonicalize().with_context(cannot_write)?;
            }
        }
        ensure!(
            force || is_free(path).with_context(cannot_write)?,
            "{name} already exists (-f replaces it)"
        );
        let staged = Staged::create(destination, force, input).with_context(cannot_write)?;
        let sink = Sink {
            name,
            file: staged.file(),
        };
        Ok(Self {
            sink,
            staged: Some(staged),
        })
    }

    fn direct(name: String, file: File) -> Self {
        let sink = Sink {
            name,
            file: Arc::new(file),
        };
        Self { sink, staged: None }
    }

    pub fn name(&self) -> &str {
        &self.sink.name
    }

    pub fn sink(&self) -> Sink {
        self.sink.clone()
    }

    pub fn is_terminal(&self) -> bool {
        self.sink.file.is_terminal()
    }

    /// Whether another program, or a person, reads the bytes as they come.
    pub fn is_watched(&self) -> bool {
        let is_pipe = |metadata: Metadata| metadata.file_type().is_fifo();
        self.is_terminal() || self.sink.file.metadata().is_ok_and(is_pipe)
    }

    /// Whether this is a regular file of our own making.
    pub fn is_new_file(&self) -> bool {
        self.staged.is_some()
    }

    /// Gives a new file its name. With `sync`, file and name are on disk when this returns.
    pub fn commit(self, input: &Input, sync: bool) -> Result<()> {
        let result = self
            .staged
            .map_or(Ok(()), |staged| staged.commit(input, sync));
        result.with_context(|| format!("cannot write {}", self.sink.name))
    }
}

/// A name that can never be made, such as one too long, is an error before the work and not after.
fn is_free(path: &Path) -> io::Result<bool> {
    match path.symlink_metadata() {
        Ok(_) => Ok(false),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(true),
        Err(error) => Err(error),
    }
}

/// A writer whose errors name the output.
#[derive(Clone)]
pub struct Sink {
    name: String,
    file: Arc<File>,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
