//! The files of `save` and `--load`.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use lpfz::index::{LoadError, LpfIndex, LpfIndexBuilder};

use crate::text::{is_standard, name};

/// An open index file.
pub struct Source {
    name: String,
    reader: Box<dyn Read>,
}

impl Source {
    pub fn open(path: &Path, text: &Path) -> Result<Self> {
        let name = name(path);
        let reader: Box<dyn Read> = if is_standard(path) {
            ensure!(
                !is_standard(text),
                "the text and the index cannot both be standard input"
            );
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path).with_context(|| name.clone())?)
        };
        Ok(Self { name, reader })
    }

    pub fn load(mut self, builder: &LpfIndexBuilder, text: Vec<u8>) -> Result<LpfIndex<'static>> {
        let name = || self.name.clone();
        let index = builder
            .load_owned(&mut self.reader, text)
            .with_context(name)?;
        let more = self.reader.read(&mut [0]).with_context(name)?;
        ensure!(
            more == 0,
            "{}: damaged index: data follows its end",
            self.name
        );
        Ok(index)
    }
}

/// Refuses a `path` whose loss would hurt: the text, or unless forced any file that is no index.
pub fn check_target(path: &Path, text: &Path, force: bool) -> Result<()> {
    if is_standard(path) {
        ensure!(
            force || !io::stdout().is_terminal(),
            "an index is not written to a terminal"
        );
    } else if fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0) {
        let is_text = fs::canonicalize(text).ok() == Some(fs::canonicalize(path)?);
        ensure!(!is_text, "it is the text itself");
        ensure!(
            force
                || !matches!(
                    LpfIndex::load(File::open(path)?, ""),
                    Err(LoadError::NotAnIndex)
                ),
            "it exists and is no index; --force replaces it"
        );
    }
    Ok(())
}

/// A regular file appears whole or not at all. Links are followed.
pub fn write(index: &LpfIndex, path: &Path) -> Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Ok(index.save(File::create(path)?)?);
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let create = |path: &Path| File::create_new(path);
    let folder = path.parent().unwrap_or(&path);
    let mut file = tempfile::Builder::new()
        .prefix(".lpfz-")
        .make_in(folder, create)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    index.save(file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist(&path).map_err(|failed| failed.error)?;
    Ok(())
}
