//! From an input's name to its output's.

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use lpfz::Format;

use super::input::is_standard;
use crate::args::{Args, Mode};
use crate::platform::{self, Status};

const EXTENSION: &str = "lpfz";

/// The extensions of what can be restored, and what takes their place.
const RESTORED: [(&str, &str); 8] = [
    (EXTENSION, ""),
    ("zst", ""),
    ("zstd", ""),
    ("gz", ""),
    ("xz", ""),
    ("tzst", "tar"),
    ("tgz", "tar"),
    ("txz", "tar"),
];

/// Further extensions that `--exclude-compressed` passes over.
const COMPRESSED: &str = "7z aac apk avi avif br bz2 cab deb docx epub flac gif heic jar jpeg jpg \
    jxl lz lz4 lzma lzo m4a m4v mkv mov mp3 mp4 odp ods odt ogg opus png pptx rar rpm tbz tbz2 \
    tlz tlz4 webm webp whl wma wmv woff woff2 xlsx zip";

pub enum Target {
    Stdout,
    /// Given with `-o`. Links are followed, and devices and FIFOs are written to.
    Chosen(PathBuf),
    /// Derived from the input's name. Whatever has that name is in the way, a link included.
    Derived(PathBuf),
}

impl Target {
    /// Where the input at `path` goes, if anywhere. This makes the folders of a mirror.
    pub fn of(path: &Path, args: &Args) -> Result<Option<Self>> {
        Ok(Some(match &args.output {
            _ if args.mode() == Mode::Test => return Ok(None),
            Some(output) if !is_standard(output) => Self::Chosen(output.clone()),
            _ if args.has_one_output() || is_standard(path) => Self::Stdout,
            _ => {
                let name = derived_name(path, args)?;
                if let Some(root) = &args.output_dir_mirror {
                    make_mirror(folder_of(path), root)?;
                }
                Self::Derived(name)
            }
        }))
    }
}

/// The output of the input at `path`, when each has its own.
pub fn derived_name(path: &Path, args: &Args) -> Result<PathBuf> {
    let beside = match args.mode() {
        Mode::Compress => {
            let original = original_name(path).filter(|_| args.recompress);
            (original.as_deref().unwrap_or(path)).with_added_extension(extension_of(args.format))
        }
        _ => original_name(path).context(
            "the name does not end in .lpfz, .zst, .gz or .xz (choose an output with -o or -c)",
        )?,
    };
    if let Some(folder) = &args.output_dir_flat {
        return Ok(folder.join(beside.file_name().context("the output has no name")?));
    }
    let Some(root) = &args.output_dir_mirror else {
        return Ok(beside);
    };
    ensure!(
        beside.components().all(|part| part != Component::ParentDir),
        "--output-dir-mirror cannot mirror a path with .. in it"
    );
    // An absolute path counts from the root too.
    let is_name = |part: &Component| matches!(part, Component::Normal(_));
    Ok(root.join(PathBuf::from_iter(beside.components().filter(is_name))))
}

fn extension_of(format: Format) -> &'static str {
    if format == Format::Zstd {
        "zst"
    } else {
        EXTENSION
    }
}

/// Whether the name is one that compressing to `format` gives.
pub fn is_archive_in(format: Format, path: &Path) -> bool {
    (path.extension()).is_some_and(|found| found == extension_of(format))
}

pub fn archive_name(original: &Path) -> PathBuf {
    original.with_added_extension(EXTENSION)
}

pub fn is_own_archive(path: &Path) -> bool {
    is_archive_in(Format::Lpfz, path)
}

/// The name that an archive is restored to, if its own is one that we know.
pub fn original_name(archive: &Path) -> Option<PathBuf> {
    let found = archive.extension()?;
    let (_, restored) = RESTORED.iter().find(|(known, _)| found == *known)?;
    Some(archive.with_extension(restored))
}

pub fn looks_compressed(path: &Path) -> bool {
    let mut known = (RESTORED.iter().map(|(known, _)| *known)).chain(COMPRESSED.split(' '));
    (path.extension()).is_some_and(|found| known.any(|known| found.eq_ignore_ascii_case(known)))
}

pub fn folder_of(path: &Path) -> &Path {
    let folder = path.parent().filter(|folder| *folder != Path::new(""));
    folder.unwrap_or(Path::new("."))
}

/// Makes the counterpart of `folder` under `root`.
fn make_mirror(folder: &Path, root: &Path) -> Result<()> {
    let cannot_make = |folder: &Path| format!("cannot make {}", folder.display());
    std::fs::create_dir_all(root).with_context(|| cannot_make(root))?;
    let (mut source, mut copy) = (PathBuf::new(), root.to_owned());
    for part in folder.components() {
        source.push(part);
        if let Component::Normal(name) = part {
            copy.push(name);
            match platform::create_folder_like(&copy, &Status::of_path(&source)?) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                result => result.with_context(|| cannot_make(&copy))?,
            }
        }
    }
    Ok(())
}
