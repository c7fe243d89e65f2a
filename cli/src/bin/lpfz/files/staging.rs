//! An output file that takes its name only when it is whole.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::input::{Input, is_standard};
use super::names::folder_of;
use crate::platform::{self, unfinished};

/// A temporary file beside its destination. Dropping it, or an abrupt end, removes it.
pub struct Staged {
    /// `None` once it has been renamed.
    temporary: Option<TempPath>,
    destination: PathBuf,
    replace: bool,
}

impl Staged {
    pub fn create(destination: PathBuf, replace: bool, input: &Input) -> io::Result<(Self, File)> {
        let create = |path: &Path| match passes_on_attributes(input) {
            true => platform::create_private(path, &input.status),
            // A pipe's own mode says nothing of its data.
            false if is_standard(input.path) && !input.status.is_regular() => {
                platform::create_like(path, None)
            }
            false => platform::create_like(path, Some(&input.status)),
        };
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".lpfz-")
            .make_in(folder_of(&destination), |path| {
                unfinished::create(path, || create(path))
            })?
            .into_parts();
        let staged = Self {
            temporary: Some(temporary),
            destination,
            replace,
        };
        Ok((staged, file))
    }

    /// Closes `file` and gives it its name. With `sync`, both are on disk when this returns.
    pub fn commit(mut self, file: File, input: &Input, sync: bool) -> io::Result<()> {
        if passes_on_attributes(input) {
            platform::copy_attributes(&input.status, &file);
        }
        // Otherwise a crash could leave neither the older content nor the new.
        if sync || self.replace && self.destination.symlink_metadata().is_ok() {
            match file.sync_all() {
                Err(error) if !sync && cannot_sync(&error) => {}
                result => result?,
            }
        }
        let kept_open = sync.then(|| file.try_clone()).transpose()?;
        platform::close(file)?;
        let temporary = self.temporary.take().ok_or(ErrorKind::NotFound)?;
        let path = temporary.to_path_buf();
        unfinished::settle(&path, || match self.replace {
            true => Ok(temporary.persist(&self.destination)?),
            false => rename_to_free_name(temporary, &self.destination),
        })?;
        kept_open.map_or(Ok(()), |file| {
            platform::sync_name(&file, folder_of(&self.destination))
        })
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Some(temporary) = self.temporary.take() {
            let path = temporary.to_path_buf();
            let _ = unfinished::settle(&path, || temporary.close());
        }
    }
}

/// The name may have been taken since it was checked.
fn rename_to_free_name(temporary: TempPath, destination: &Path) -> io::Result<()> {
    let Err(failure) = temporary.persist_noclobber(destination) else {
        return Ok(());
    };
    // Some file systems have neither a rename that refuses to replace nor hard links. All can
    // create a file exclusively, and what the rename then replaces is our own.
    File::create_new(destination)?;
    failure.path.persist(destination).map_err(|failure| {
        let _ = fs::remove_file(destination);
        failure.error
    })
}

fn cannot_sync(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::InvalidInput | ErrorKind::Unsupported
    )
}

fn passes_on_attributes(input: &Input) -> bool {
    input.status.is_regular() && !is_standard(input.path)
}
