//! From the names on the command line to the files that they stand for.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use walkdir::WalkDir;

use super::input::{self, Input, is_standard};
use super::names::{archive_name, is_archive_in, is_own_archive, looks_compressed, original_name};
use crate::args::{Args, Mode};
use crate::platform;

/// The names on the command line, and then those in its lists.
pub fn named(args: &Args) -> Result<Vec<PathBuf>> {
    let mut names = args.files.clone();
    for list in &args.filelist {
        names.extend(read_list(list)?);
    }
    Ok(names)
}

/// The names in a list with one on each line.
fn read_list(list: &Path) -> Result<Vec<PathBuf>> {
    let text = Input::open(list)
        .and_then(|input| Ok(input.read_up_to(u64::MAX)?))
        .with_context(|| format!("--filelist {}", input::name(list)))?;
    let lines = text.split(|&byte| byte == b'\n');
    let paths = lines.map(platform::path_from_bytes);
    let paths = paths.filter(|path| !path.as_os_str().is_empty());
    // In a list, `-` is a file.
    let as_file = |path: PathBuf| {
        if is_standard(&path) {
            "./-".into()
        } else {
            path
        }
    };
    Ok(paths.map(as_file).collect())
}

pub fn is_walked(named: &Path, args: &Args) -> bool {
    args.recursive && !is_standard(named) && named.is_dir()
}

/// The files that one name stands for.
pub fn inputs<'a>(named: &Path, args: &'a Args) -> impl Iterator<Item = Result<PathBuf>> + use<'a> {
    let (folder, file) = match is_walked(named, args) {
        true => (Some(walk(named, args)), None),
        false => (None, Some(Ok(named.to_owned()))),
    };
    let excludes = args.exclude_compressed && args.mode().takes_originals();
    (folder.into_iter().flatten().chain(file))
        .filter(move |path| !(excludes && path.as_deref().is_ok_and(looks_compressed)))
}

/// The regular files in a folder that the mode applies to. Sorting reads each folder in full first,
/// so files made during the walk are not met.
fn walk<'a>(folder: &Path, args: &'a Args) -> impl Iterator<Item = Result<PathBuf>> + use<'a> {
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter();
    entries.filter_map(move |entry| match entry {
        Ok(entry) => {
            let is_wanted = entry.file_type().is_file() && applies_to(entry.path(), args);
            is_wanted.then(|| Ok(entry.into_path()))
        }
        Err(error) => Some(Err(match (error.path(), error.io_error()) {
            (Some(path), Some(cause)) => anyhow!("{}: {cause}", path.display()),
            _ => error.into(),
        })),
    })
}

fn applies_to(path: &Path, args: &Args) -> bool {
    let mode = args.mode();
    if mode == Mode::Compress && is_archive_in(args.format, path) {
        return false;
    }
    if args.converts() {
        return original_name(path).is_some();
    }
    if is_own_archive(path) || mode.takes_originals() {
        return is_own_archive(path) != mode.takes_originals();
    }
    original_name(path).is_some_and(|original| match mode {
        Mode::Test => true,
        // Another format's file is left alone if we have an archive of it, or of its content.
        Mode::Decompress => !archive_name(path).exists() && !archive_name(&original).exists(),
        _ => false,
    })
}
