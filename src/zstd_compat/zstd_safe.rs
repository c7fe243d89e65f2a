//! The part of the `zstd_safe` crate that programs reach through `zstd`. There are no contexts.

use std::io::Cursor;

use super::container;

/// The most that `len` bytes take as one frame.
pub fn compress_bound(len: usize) -> usize {
    container::FORMAT.compress_bound(len)
}

/// One of zstd's levels.
pub type CompressionLevel = i32;

/// The level that 0 stands for.
pub const CLEVEL_DEFAULT: CompressionLevel = 3;

/// zstd's lowest level.
pub fn min_c_level() -> CompressionLevel {
    -(1 << 17)
}

/// zstd's highest level.
pub fn max_c_level() -> CompressionLevel {
    22
}

/// A setting of an encoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CParameter {
    /// One of zstd's levels.
    CompressionLevel(CompressionLevel),
    /// The window as a power of two, from 10 to 31; 0 is the default.
    WindowLog(u32),
    /// Whether the default window is 128 MiB.
    EnableLongDistanceMatching(bool),
    /// How many threads compress; 0 is the caller's alone.
    NbWorkers(u32),
    /// Changes nothing: frames always have checksums.
    ChecksumFlag(bool),
    /// Changes nothing: a size that is known is always stated.
    ContentSizeFlag(bool),
    /// Changes nothing: lpfz's frames always name their dictionary, and zstd's never.
    DictIdFlag(bool),
    /// Changes nothing: flush to end a block.
    TargetCBlockSize(u32),
}

/// A setting of a decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DParameter {
    /// The largest window as a power of two, from 10 to 31; 0 is the default, 31.
    WindowLogMax(u32),
}

/// The bytes do not start with a frame's header.
#[derive(Debug, thiserror::Error)]
#[error("the data does not start with the header of a frame")]
pub struct ContentSizeError;

/// The size that the first frame states for its content, if it does.
pub fn get_frame_content_size(frame: &[u8]) -> Result<Option<u64>, ContentSizeError> {
    container::stated_size(frame).map_err(|_| ContentSizeError)
}

/// A buffer that [`bulk`](super::bulk) can fill: a slice, an array, a vector up to its capacity, or
/// one of them in a [`Cursor`], from its position on.
pub trait WriteBuf: sealed::Buffer {}

impl<T: sealed::Buffer + ?Sized> WriteBuf for T {}

pub(super) mod sealed {
    pub enum Room<'a> {
        Slice(&'a mut [u8]),
        /// The room is the vector's spare capacity.
        Spare(&'a mut Vec<u8>),
    }

    pub trait Buffer {
        /// The room from `start` on. What a vector holds there is dropped.
        fn room(&mut self, start: usize) -> Room<'_>;
    }
}

use sealed::{Buffer, Room};

impl Buffer for [u8] {
    fn room(&mut self, start: usize) -> Room<'_> {
        Room::Slice(self.get_mut(start..).unwrap_or_default())
    }
}

impl<const N: usize> Buffer for [u8; N] {
    fn room(&mut self, start: usize) -> Room<'_> {
        self.as_mut_slice().room(start)
    }
}

impl Buffer for Vec<u8> {
    fn room(&mut self, start: usize) -> Room<'_> {
        self.resize(start.min(self.capacity()), 0);
        Room::Spare(self)
    }
}

impl<T: Buffer + ?Sized> Buffer for &mut T {
    fn room(&mut self, start: usize) -> Room<'_> {
        (**self).room(start)
    }
}

impl<T: Buffer> Buffer for Cursor<T> {
    fn room(&mut self, start: usize) -> Room<'_> {
        let position = usize::try_from(self.position()).unwrap_or(usize::MAX);
        self.get_mut().room(position.saturating_add(start))
    }
}
