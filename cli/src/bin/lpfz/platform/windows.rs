//! Windows' forms of what `unix`, `signals` and `limits` offer and explain.

use std::fs::{File, FileTimes, Metadata};
use std::io;
use std::os::windows::io::AsHandle;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use winapi_util::{AsHandleRef, Handle, file};
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};

use super::{FileKind, unfinished};

pub struct Status {
    kind: FileKind,
    /// Only files and folders have these: their metadata, and their volume and index.
    stored: Option<(Metadata, [u64; 2])>,
}

impl Status {
    pub fn of_file(file: &File) -> io::Result<Self> {
        let (kind, stored) = match file::typ(file)? {
            kind if kind.is_pipe() => (FileKind::Pipe, None),
            kind if !kind.is_disk() => (FileKind::Other, None),
            _ => {
                let (metadata, info) = (file.metadata()?, file::information(file)?);
                let kind = match metadata.is_dir() {
                    true => FileKind::Folder,
                    false => FileKind::Regular,
                };
                let id = [info.volume_serial_number(), info.file_index()];
                (kind, Some((metadata, id)))
            }
        };
        Ok(Self { kind, stored })
    }

    pub fn of_path(path: &Path) -> io::Result<Self> {
        Self::of_file(Handle::from_path_any(path)?.as_handle_ref().as_file())
    }

    pub fn kind(&self) -> FileKind {
        self.kind
    }

    pub fn len(&self) -> u64 {
        self.stored.as_ref().map_or(0, |(stored, _)| stored.len())
    }

    pub fn modified(&self) -> Option<SystemTime> {
        self.stored.as_ref()?.0.modified().ok()
    }

    pub fn is_same_file(&self, other: &Self) -> bool {
        matches!((&self.stored, &other.stored), (Some((_, a)), Some((_, b))) if a == b)
    }

    pub fn is_untouched_since(&self, before: &Self) -> bool {
        self.modified() == before.modified()
    }
}

/// Removing one name does not touch the others here, so they do not matter.
pub fn has_hard_links(_: &Metadata) -> bool {
    false
}

pub fn unbuffered(stream: impl AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// A new file has the access rules of its folder.
pub fn create_like(path: &Path, _: Option<&Status>) -> io::Result<File> {
    File::create_new(path)
}

pub fn create_private(path: &Path, _: &Status) -> io::Result<File> {
    File::create_new(path)
}

pub fn create_folder_like(path: &Path, _: &Status) -> io::Result<()> {
    std::fs::create_dir(path)
}

pub fn copy_attributes(source: &Status, file: &File) {
    if let Some(modified) = source.modified() {
        let _ = file.set_times(FileTimes::new().set_modified(modified));
    }
}

/// Only a file that is marked as sparse has holes.
pub fn can_leave_holes(_: &File) -> bool {
    false
}

/// Reading would move the cursor of the writer.
pub fn reopen_to_read(_: &File) -> Option<File> {
    None
}

pub fn scratch_file() -> io::Result<File> {
    tempfile::tempfile()
}

pub fn close(_: File) -> io::Result<()> {
    Ok(())
}

/// A file's name is among what syncing it writes.
pub fn sync_name(file: &File, _: &Path) -> io::Result<()> {
    file.sync_all()
}

#[allow(unsafe_code)]
pub fn physical_memory() -> Option<u64> {
    let mut status = MEMORYSTATUSEX {
        dwLength: size_of::<MEMORYSTATUSEX>() as u32,
        ..Default::default()
    };
    // SAFETY: the structure is valid, and states its own size as the call asks.
    (unsafe { GlobalMemoryStatusEx(&mut status) } != 0).then_some(status.ullTotalPhys)
}

pub fn address_space_limit() -> Option<u64> {
    None
}

pub fn prepare_signals(_is_silent: bool) {}

pub(super) fn handle_abrupt_ends() {
    static INSTALLED: std::sync::Once = std::sync::Once::new();
    INSTALLED.call_once(|| drop(ctrlc::set_handler(|| end_as_closed_pipe())));
}

pub fn end_as_closed_pipe() -> ! {
    unfinished::remove_all();
    std::process::exit(1)
}

/// Ctrl-C is handled on a thread of its own, so nothing needs holding back.
pub(super) struct HeldSignals;

impl HeldSignals {
    pub(super) fn new() -> Self {
        Self
    }
}

#[derive(PartialEq)]
pub(super) struct RawPath(PathBuf);

impl RawPath {
    pub(super) fn new(path: &Path) -> io::Result<Self> {
        Ok(Self(path.into()))
    }

    pub(super) fn remove(&self) {
        let _ = std::fs::remove_file(&self.0);
    }
}
