//! An output file that takes its name only when it is whole.

use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempPath;

use crate::input::{Input, is_standard};
use crate::signals;

/// A temporary file beside its destination. Dropping it, or a fatal signal, removes it.
pub struct Staged {
    file: Arc<File>,
    destination: PathBuf,
    replace: bool,
}

impl Staged {
    pub fn create(destination: PathBuf, replace: bool, input: &Input) -> io::Result<Self> {
        let mode = if passes_on_attributes(input) {
            input.metadata.mode() & 0o600
        } else if is_standard(input.path) && !input.metadata.is_file() {
            // A pipe's own mode says nothing of its data, so the umask decides, as with `>`.
            0o666
        } else {
            for_any_group(input.metadata.mode()) & 0o666
        };
        let mut unfinished = signals::unfinished_file()?;
        let (file, path) = tempfile::Builder::new()
            .prefix(".lpfz-")
            .make_in(folder_of(&destination), |path| {
                File::options()
                    .write(true)
                    .create_new(true)
                    .mode(mode)
                    .open(path)
            })?
            .into_parts();
        *unfinished = Some(path);
        Ok(Self {
            file: Arc::new(file),
            destination,
            replace,
        })
    }

    pub fn file(&self) -> Arc<File> {
        Arc::clone(&self.file)
    }

    pub fn commit(self, input: &Input, sync: bool) -> io::Result<()> {
        if passes_on_attributes(input) {
            copy_attributes(&input.metadata, &self.file);
        }
        if sync {
            self.file.sync_all()?;
        }
        self.rename()?;
        if sync {
            File::open(folder_of(&self.destination))?.sync_all()?;
        }
        Ok(())
    }

    fn rename(&self) -> io::Result<()> {
        let mut unfinished = signals::unfinished_file()?;
        let path: TempPath = unfinished.take().ok_or(io::ErrorKind::NotFound)?;
        let result = match self.replace {
            true => path.persist(&self.destination),
            // The name may have been taken since it was checked.
            false => path.persist_noclobber(&self.destination),
        };
        result.map_err(|failure| failure.error)
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Ok(mut unfinished) = signals::unfinished_file() {
            *unfinished = None;
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    folder.unwrap_or(Path::new("."))
}

fn passes_on_attributes(input: &Input) -> bool {
    input.metadata.is_file() && !is_standard(input.path)
}

/// The part of `mode` that is safe on a file of another group: what group and others both had.
fn for_any_group(mode: u32) -> u32 {
    let shared = mode & (mode >> 3) & 0o7;
    mode & 0o700 | shared << 3 | shared
}

/// Copies what the user's rights and the file system allow; where they refuse, the file stays private.
fn copy_attributes(source: &Metadata, file: &File) {
    let mut mode = source.mode() & 0o7777;
    if fchown(file, None, Some(source.gid())).is_err() {
        mode = for_any_group(mode);
    }
    if fchown(file, Some(source.uid()), None).is_err() {
        // Set-user-ID would now stand for another user.
        mode &= 0o777;
    }
    let _ = file.set_permissions(Permissions::from_mode(mode));
    if let (Ok(accessed), Ok(modified)) = (source.accessed(), source.modified()) {
        let _ = file.set_times(
            FileTimes::new()
                .set_accessed(accessed)
                .set_modified(modified),
        );
    }
}
