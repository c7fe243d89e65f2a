//! The storage behind a streaming window.

use std::collections::VecDeque;

use super::history::{History, MAX_SEGMENT, segment_len};
use super::output::SLACK;
use super::shared::{Filling, Prefix, SharedBuffer};
use crate::Error;
use crate::base::memory::Pages;

/// Smaller segments grow by doubling; past this size a segment is allocated whole, and the system
/// supplies its pages as they are touched.
const DOUBLING_LIMIT: usize = 1 << 20;
/// In a small window, so is one that gets this much at once. For less, zeroing it would take longer
/// than the content does.
const WHOLE_FROM: usize = 256 << 10;
/// About a block, from where the writer will not have got to yet.
const COMING: std::ops::Range<usize> = 2 << 20..6 << 20;
const RESERVED: &str = "room was reserved";

pub(crate) struct Segments {
    window: u64,
    filling: Filling,
    /// Each with its position.
    full: VecDeque<(u64, SharedBuffer)>,
    /// The segment that is being filled, with at least `SLACK` bytes of room, and its position.
    current: Option<SharedBuffer>,
    start: u64,
}

/// What a window held at one time. It keeps those bytes alive, on any thread.
pub(crate) struct Snapshot {
    window: u64,
    segments: Vec<(u64, Prefix)>,
    /// Memory that the window will soon fill. With many threads, filling it is what all wait for.
    pub(crate) coming: Option<Pages>,
}

impl Snapshot {
    pub(crate) fn history<'a>(&'a self, reference: &'a [u8]) -> History<'a> {
        let segments = self.segments.iter().map(|(start, held)| (*start, held));
        history_of(segments, reference, self.window)
    }
}

impl Segments {
    /// An empty window whose first byte will be at position `start`.
    pub(crate) fn new(window: u64, start: u64, filling: Filling) -> Self {
        Self {
            window,
            filling,
            full: VecDeque::new(),
            current: None,
            start,
        }
    }

    /// Forgets all content, and keeps one buffer for the next frame.
    pub(crate) fn restart(&mut self, window: u64, start: u64) {
        let current = self.current.take().and_then(SharedBuffer::recycle);
        *self = Self::new(window, start, self.filling);
        self.current = current;
    }

    fn held(&self) -> &[u8] {
        let current = self.current.as_ref();
        current.map_or(&[], |buffer| buffer.held().bytes())
    }

    /// The position after the last byte.
    pub(crate) fn end(&self) -> u64 {
        self.start + self.held().len() as u64
    }

    /// Makes contiguous room for `len` more bytes, at most a segment's worth. All that a phrase at
    /// `needed_from` or later can reach is kept.
    pub(crate) fn reserve(&mut self, len: usize, needed_from: u64) -> Result<(), Error> {
        let limit = segment_len(self.window);
        if self.held().len() + len > limit {
            self.start_segment(needed_from.saturating_sub(self.window));
        }
        let held = self.held();
        if held.len() + len + SLACK > self.current.as_ref().map_or(0, SharedBuffer::capacity) {
            let wanted = match held.len() + len {
                total if total > DOUBLING_LIMIT || !self.full.is_empty() => limit,
                // Such a window is most likely the size of the content.
                _ if self.window <= MAX_SEGMENT as u64 && len >= WHOLE_FROM => limit,
                total => total.next_power_of_two().min(limit),
            };
            let bytes = wanted as u64;
            let mut buffer = SharedBuffer::new(wanted + SLACK, self.filling)
                .ok_or(Error::OutOfMemory { bytes })?;
            buffer.append(held);
            self.current = Some(buffer);
        }
        Ok(())
    }

    /// Closes the current segment, and reuses one that ends by `oldest`.
    fn start_segment(&mut self, oldest: u64) {
        let end = self.end();
        let start = std::mem::replace(&mut self.start, end);
        let closed = self.current.take().map(|buffer| (start, buffer));
        let is_spent = |(start, buffer): &&(u64, SharedBuffer)| {
            start + buffer.held().bytes().len() as u64 <= oldest
        };
        let spent = self.full.iter().take_while(is_spent).count();
        self.current = (self.full.drain(..spent)).find_map(|(_, buffer)| buffer.recycle());
        self.full.extend(closed);
    }

    /// Appends bytes for which room was reserved.
    pub(crate) fn append(&mut self, bytes: &[u8]) {
        self.current.as_mut().expect(RESERVED).append(bytes);
    }

    /// For writing in place, while there is no snapshot: the earlier segments, the current one's
    /// position and buffer, and how much of that is filled.
    pub(crate) fn split<'a>(
        &'a mut self,
        reference: &'a [u8],
    ) -> (History<'a>, u64, &'a mut [u8], usize) {
        let filled = self.held().len();
        let full = self.full.iter().map(|(at, buffer)| (*at, buffer.held()));
        let history = history_of(full, reference, self.window);
        let buffer = self.current.as_mut().and_then(SharedBuffer::whole);
        (history, self.start, buffer.expect(RESERVED), filled)
    }

    /// Counts `len` bytes that were written in place.
    pub(crate) fn commit(&mut self, len: usize) {
        self.current.as_mut().expect(RESERVED).commit(len);
    }

    /// The last `len` bytes, all of one reservation.
    pub(crate) fn tail(&self, len: usize) -> &[u8] {
        &self.held()[self.held().len() - len..]
    }

    fn all(&self) -> impl Iterator<Item = (u64, &Prefix)> {
        let full = self.full.iter().map(|(start, buffer)| (*start, buffer));
        let current = self.current.iter().map(|buffer| (self.start, buffer));
        (full.chain(current)).map(|(start, buffer)| (start, buffer.held()))
    }

    pub(crate) fn history<'a>(&'a self, reference: &'a [u8]) -> History<'a> {
        history_of(self.all(), reference, self.window)
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        Snapshot {
            window: self.window,
            segments: self.all().map(|(at, held)| (at, held.clone())).collect(),
            coming: self.current.as_ref().map(|buffer| buffer.pages(COMING)),
        }
    }
}

fn history_of<'a>(
    segments: impl Iterator<Item = (u64, &'a Prefix)>,
    reference: &'a [u8],
    window: u64,
) -> History<'a> {
    let mut history = History::new(reference, window);
    segments.for_each(|(start, held)| history.push(start, held.bytes()));
    history
}
