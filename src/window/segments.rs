//! The storage behind a streaming window.

use std::collections::VecDeque;

use super::{History, SLACK, segment_len};
use crate::{Error, memory};

/// Smaller segments grow by doubling; past this size a segment is allocated whole, and the system
/// supplies its pages as they are touched.
const DOUBLING_LIMIT: usize = 1 << 20;

#[derive(Debug, Default)]
struct Segment {
    start: u64,
    len: usize,
    /// At least `SLACK` longer than `len`, once anything is held.
    buffer: Vec<u8>,
}

impl Segment {
    fn end(&self) -> u64 {
        self.start + self.len as u64
    }
}

#[derive(Debug)]
pub(crate) struct Segments {
    window: u64,
    full: VecDeque<Segment>,
    current: Segment,
}

impl Segments {
    /// An empty window whose first byte will be at position `start`.
    pub(crate) fn new(window: u64, start: u64) -> Self {
        Self {
            window,
            full: VecDeque::new(),
            current: Segment {
                start,
                ..Segment::default()
            },
        }
    }

    /// Forgets all content, and keeps one buffer for the next frame.
    pub(crate) fn restart(&mut self, window: u64, start: u64) {
        let buffer = std::mem::take(&mut self.current.buffer);
        *self = Self::new(window, start);
        self.current.buffer = buffer;
    }

    /// The position after the last byte.
    pub(crate) fn end(&self) -> u64 {
        self.current.end()
    }

    /// Makes contiguous room for `len` more bytes, at most a segment's worth. All that a phrase at
    /// `needed_from` or later can reach is kept.
    pub(crate) fn reserve(&mut self, len: usize, needed_from: u64) -> Result<(), Error> {
        let limit = segment_len(self.window);
        if self.current.len + len > limit {
            let mut next = Segment {
                start: self.end(),
                ..Segment::default()
            };
            let oldest = needed_from.saturating_sub(self.window);
            while let Some(spent) = self.full.pop_front_if(|front| front.end() <= oldest) {
                next.buffer = spent.buffer;
            }
            self.full
                .push_back(std::mem::replace(&mut self.current, next));
        }
        let held = self.current.len;
        if held + len + SLACK > self.current.buffer.len() {
            let wanted = match held + len {
                total if total > DOUBLING_LIMIT || !self.full.is_empty() => limit,
                total => total.next_power_of_two().min(limit),
            };
            let mut buffer = memory::try_zeroed(wanted + SLACK).ok_or(Error::OutOfMemory {
                bytes: wanted as u64,
            })?;
            buffer[..held].copy_from_slice(&self.current.buffer[..held]);
            self.current.buffer = buffer;
        }
        Ok(())
    }

    /// Appends bytes for which room was reserved.
    pub(crate) fn append(&mut self, bytes: &[u8]) {
        self.current.buffer[self.current.len..][..bytes.len()].copy_from_slice(bytes);
        self.commit(bytes.len());
    }

    /// For writing in place: the earlier segments, the current one's position and buffer, and how
    /// much of that is filled.
    pub(crate) fn split<'a>(
        &'a mut self,
        reference: &'a [u8],
    ) -> (History<'a>, u64, &'a mut [u8], usize) {
        let history = history_of(&self.full, reference, self.window);
        let Segment { start, len, buffer } = &mut self.current;
        (history, *start, buffer, *len)
    }

    /// Counts `len` bytes that were written in place.
    pub(crate) fn commit(&mut self, len: usize) {
        self.current.len += len;
    }

    /// The last `len` bytes, all of one reservation.
    pub(crate) fn tail(&self, len: usize) -> &[u8] {
        &self.current.buffer[self.current.len - len..self.current.len]
    }

    pub(crate) fn history<'a>(&'a self, reference: &'a [u8]) -> History<'a> {
        let mut history = history_of(&self.full, reference, self.window);
        history.push(self.current.start, self.tail(self.current.len));
        history
    }
}

fn history_of<'a>(full: &'a VecDeque<Segment>, reference: &'a [u8], window: u64) -> History<'a> {
    let mut history = History::new(reference, window);
    for segment in full {
        history.push(segment.start, &segment.buffer[..segment.len]);
    }
    history
}
