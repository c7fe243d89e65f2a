//! Files on Unix.

use std::ffi::{CString, OsStr};
use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::fd::{AsFd, AsRawFd, IntoRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustix::fs::{OFlags, fcntl_getfl};

use super::FileKind;

/// What the system says of a file at one moment.
pub struct Status(Metadata);

impl Status {
    pub fn of_file(file: &File) -> io::Result<Self> {
        file.metadata().map(Self)
    }

    /// Follows links.
    pub fn of_path(path: &Path) -> io::Result<Self> {
        path.metadata().map(Self)
    }

    pub fn kind(&self) -> FileKind {
        match self.0.file_type() {
            kind if kind.is_file() => FileKind::Regular,
            kind if kind.is_dir() => FileKind::Folder,
            kind if kind.is_block_device() => FileKind::Disk,
            kind if kind.is_fifo() => FileKind::Pipe,
            _ => FileKind::Other,
        }
    }

    pub fn len(&self) -> u64 {
        self.0.len()
    }

    pub fn modified(&self) -> Option<SystemTime> {
        self.0.modified().ok()
    }

    pub fn is_same_file(&self, other: &Self) -> bool {
        (self.0.dev(), self.0.ino()) == (other.0.dev(), other.0.ino())
    }

    /// A writer can put the modification time back, but not the time of the last status change.
    pub fn is_untouched_since(&self, before: &Self) -> bool {
        (self.0.ctime(), self.0.ctime_nsec()) == (before.0.ctime(), before.0.ctime_nsec())
    }
}

/// Whether the file has further names.
pub fn has_hard_links(metadata: &Metadata) -> bool {
    metadata.nlink() > 1
}

/// A standard stream as a file, without the standard library's locking and line buffering.
pub fn unbuffered(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    OsStr::from_bytes(bytes).into()
}

/// Makes a new file that is no more readable than `source`. With none the umask decides, as with `>`.
pub fn create_like(path: &Path, source: Option<&Status>) -> io::Result<File> {
    let mode = source.map_or(0o666, |source| for_any_group(source.0.mode()) & 0o666);
    create(path, mode)
}

/// Makes a new file that only its owner can read, until `copy_attributes`.
pub fn create_private(path: &Path, source: &Status) -> io::Result<File> {
    create(path, source.0.mode() & 0o600)
}

fn create(path: &Path, mode: u32) -> io::Result<File> {
    let mut options = File::options();
    options
        .read(true)
        .write(true)
        .create_new(true)
        .mode(mode)
        .open(path)
}

/// Makes a folder that is no more open than `source`, and that its owner can fill.
pub fn create_folder_like(path: &Path, source: &Status) -> io::Result<()> {
    use std::os::unix::fs::DirBuilderExt;
    let mode = source.0.mode() & 0o777 | 0o700;
    std::fs::DirBuilder::new().mode(mode).create(path)
}

/// The part of `mode` that is safe on a file of another group: what group and others both had.
fn for_any_group(mode: u32) -> u32 {
    let shared = mode & (mode >> 3) & 0o7;
    mode & 0o700 | shared << 3 | shared
}

/// Copies what the user's rights and the file system allow; where they refuse, the file stays private.
pub fn copy_attributes(Status(source): &Status, file: &File) {
    let mut mode = source.mode() & 0o7777;
    if fchown(file, Some(source.uid()), Some(source.gid())).is_err() {
        // Set-user-ID would now stand for another user.
        mode &= 0o777;
        if fchown(file, None, Some(source.gid())).is_err() {
            mode = for_any_group(mode);
        }
    }
    let _ = file.set_permissions(Permissions::from_mode(mode));
    if let (Ok(accessed), Ok(modified)) = (source.accessed(), source.modified()) {
        let times = FileTimes::new().set_accessed(accessed);
        let _ = file.set_times(times.set_modified(modified));
    }
}

/// Whether a write after a seek past the end leaves a hole.
pub fn can_leave_holes(file: &File) -> bool {
    fcntl_getfl(file).is_ok_and(|flags| !flags.contains(OFlags::APPEND))
}

/// Another handle to a file, through which it can be read even if a shell opened it only to write.
pub fn reopen_to_read(file: &File) -> Option<File> {
    match fcntl_getfl(file).ok()? {
        // Other programs may well be adding to it.
        flags if flags.contains(OFlags::APPEND) => None,
        flags if flags.contains(OFlags::RDWR) => file.try_clone().ok(),
        _ => File::open(format!("/proc/self/fd/{}", file.as_raw_fd())).ok(),
    }
}

/// An unnamed file on a disk. `/tmp` is often in memory, which a control group counts.
pub fn scratch_file() -> io::Result<File> {
    match std::env::var_os("TMPDIR") {
        Some(_) => tempfile::tempfile(),
        None => tempfile::tempfile_in("/var/tmp").or_else(|_| tempfile::tempfile()),
    }
}

/// Network file systems may report a failed write only here, where dropping would ignore it.
#[allow(unsafe_code)]
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and is not used again.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Puts on disk the name that `file` has in `folder`.
pub fn sync_name(file: &File, folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // A drop box cannot be opened, and some file systems cannot sync a folder alone.
        Err(error) if matches!(error.kind(), PermissionDenied | InvalidInput | Unsupported) => {
            sync_file_system(file)
        }
        result => result,
    }
}

#[cfg(target_os = "linux")]
fn sync_file_system(file: &File) -> io::Result<()> {
    Ok(rustix::fs::syncfs(file)?)
}

#[cfg(not(target_os = "linux"))]
fn sync_file_system(file: &File) -> io::Result<()> {
    rustix::fs::sync();
    file.sync_all()
}

/// A path that can be removed without allocating.
#[derive(PartialEq)]
pub(super) struct RawPath(CString);

impl RawPath {
    pub(super) fn new(path: &Path) -> io::Result<Self> {
        Ok(Self(CString::new(path.as_os_str().as_bytes())?))
    }

    pub(super) fn remove(&self) {
        let _ = rustix::fs::unlink(self.0.as_c_str());
    }
}
