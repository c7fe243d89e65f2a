//! All that differs between operating systems, and all of the program's `unsafe`.

mod allocator;
mod mapping;
pub mod unfinished;

#[cfg(unix)]
mod limits;
#[cfg(unix)]
mod signals;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub use allocator::return_large_arrays;
pub use mapping::Mapping;
#[cfg(windows)]
pub use windows::*;
#[cfg(unix)]
pub use {limits::*, signals::*, unix::*};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Regular,
    Folder,
    /// A block device.
    #[cfg_attr(windows, allow(dead_code))]
    Disk,
    Pipe,
    Other,
}

impl Status {
    pub fn is_regular(&self) -> bool {
        self.kind() == FileKind::Regular
    }
}
