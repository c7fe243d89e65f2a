//! The bytes that phrases may copy.
//!
//! A window is a queue of separately allocated segments, so that it grows as data arrives, never
//! moves a byte when it slides, and costs the same at any size. Positions count from the start of
//! the reference, which the frame's content follows.

mod history;
mod output;
mod segments;

pub(crate) use history::History;
pub(crate) use output::{Output, Phrase, SLACK};
pub(crate) use segments::Segments;

/// The most content that one block, and so one segment, holds.
pub(crate) const MAX_SEGMENT: usize = 32 << 20;

/// The size of a full segment, which is also the largest block that a frame may hold.
pub(crate) fn segment_len(window: u64) -> usize {
    window.clamp(1 << 20, MAX_SEGMENT as u64) as usize
}
