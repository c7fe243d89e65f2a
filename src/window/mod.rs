//! The bytes that phrases may copy.
//!
//! A window is a queue of separately allocated segments, so that it grows as data arrives, never
//! moves a byte when it slides, and costs the same at any size. Positions count from the start of
//! the reference, which the frame's content follows.

mod file;
mod history;
mod output;
mod past;
mod segments;
mod shared;

pub(crate) use file::{FileCache, HistoryFile, SavedHistory};
pub(crate) use history::{History, MAX_SEGMENT, segment_len};
pub(crate) use output::{BytePhrase, Output, SLACK};
pub(crate) use past::{Past, Unfinished};
pub(crate) use segments::{Segments, Snapshot};
pub(crate) use shared::{Filling, Piece};
