//! The storage behind a streaming window.

use std::collections::VecDeque;

use super::history::{History, MAX_SEGMENT, segment_len};
use super::output::SLACK;
use super::shared::{Filling, Piece, Room, SharedBuffer};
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

struct Segment {
    start: u64,
    buffer: SharedBuffer,
}

impl Segment {
    fn end(&self) -> u64 {
        self.start + self.buffer.taken() as u64
    }

    fn held(&self) -> (u64, &Piece) {
        (self.start, self.buffer.held())
    }
}

pub(crate) struct Segments {
    window: u64,
    filling: Filling,
    /// The size of a new segment, unless one reservation needs more.
    usual_len: usize,
    /// The last is being filled, and has at least `SLACK` bytes of room.
    segments: VecDeque<Segment>,
    /// Buffers that have left the window. They are used again once no snapshot has them.
    spent: Vec<SharedBuffer>,
    /// The window's end while it has no segment.
    empty_end: u64,
}

/// What a window held at one time. It keeps those bytes alive, on any thread.
pub(crate) struct Snapshot {
    window: u64,
    segments: Vec<(u64, Piece)>,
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
    /// An empty window whose first byte will be at position `origin`.
    pub(crate) fn new(window: u64, origin: u64, filling: Filling) -> Self {
        Self {
            window,
            filling,
            usual_len: segment_len(window),
            segments: VecDeque::new(),
            spent: Vec::new(),
            empty_end: origin,
        }
    }

    /// Forgets all content, and keeps one buffer for the next frame.
    pub(crate) fn restart(&mut self, window: u64, origin: u64) {
        (self.window, self.usual_len, self.empty_end) = (window, segment_len(window), origin);
        self.spent.clear();
        let last = self.segments.pop_back().map(|last| last.buffer);
        self.segments.clear();
        if let Some(mut buffer) = last
            && buffer.try_clear()
        {
            let start = origin;
            self.segments.push_back(Segment { start, buffer });
        }
    }

    /// Makes segments smaller than the format's, so that they leave memory sooner.
    pub(crate) fn shorten_segments(&mut self, len: usize) {
        self.usual_len = self.usual_len.min(len);
    }

    fn current(&mut self) -> &mut SharedBuffer {
        &mut self.segments.back_mut().expect(RESERVED).buffer
    }

    /// The position after the last byte that is held or lent out.
    pub(crate) fn end(&self) -> u64 {
        self.segments.back().map_or(self.empty_end, Segment::end)
    }

    /// The first position that a phrase at `position` can copy from.
    pub(crate) fn reach_of(&self, position: u64) -> u64 {
        position.saturating_sub(self.window)
    }

    pub(crate) fn has_room(&self, len: usize) -> bool {
        self.segments.back().is_some_and(|Segment { buffer, .. }| {
            buffer.taken() + len <= (buffer.capacity() - SLACK).min(segment_len(self.window))
        })
    }

    /// Makes contiguous room for `len` more bytes, at most a segment's worth. All content from
    /// `oldest` on is kept.
    pub(crate) fn reserve(&mut self, len: usize, oldest: u64) -> Result<(), Error> {
        if self.has_room(len) {
            return Ok(());
        }
        let (start, usual) = (self.end(), self.usual_len);
        self.empty_end = start;
        let taken = (self.segments.back()).map_or(0, |last| last.buffer.taken());
        let grows = (taken == 0 || taken + len <= usual)
            && !(self.segments.back()).is_some_and(|last| last.buffer.has_lent());
        let wanted = match taken + len {
            total if !grows || total > DOUBLING_LIMIT => usual.max(len),
            // Such a window is most likely the size of the content.
            _ if self.window <= MAX_SEGMENT as u64 && len >= WHOLE_FROM => usual,
            total => total.next_power_of_two().min(usual),
        };
        let outgrown = self.segments.back().filter(|_| grows);
        self.retire_before(outgrown.map_or(oldest, |last| last.start.min(oldest)));
        let mut buffer = self.empty_buffer(wanted)?;
        let outgrown = if grows {
            self.segments.pop_back()
        } else {
            None
        };
        let start = outgrown.map_or(start, |outgrown| {
            buffer.append(outgrown.buffer.held().as_ref());
            outgrown.start
        });
        self.segments.push_back(Segment { start, buffer });
        Ok(())
    }

    fn retire_before(&mut self, oldest: u64) {
        let spent = self
            .segments
            .iter()
            .take_while(|first| first.end() <= oldest);
        let spent = self.segments.drain(..spent.count());
        self.spent.extend(spent.map(|segment| segment.buffer));
    }

    /// Gives the memory of the segments that end by `oldest` back to the system.
    pub(crate) fn free_before(&mut self, oldest: u64) {
        self.empty_end = self.end();
        self.retire_before(oldest);
        self.spent.clear();
    }

    /// A spent buffer if one will do: a fresh page costs more than filling it does.
    fn empty_buffer(&mut self, len: usize) -> Result<SharedBuffer, Error> {
        let unused = self.spent.extract_if(.., SharedBuffer::try_clear);
        let fitting = unused.filter(|buffer| buffer.capacity() >= len + SLACK);
        (fitting.min_by_key(SharedBuffer::capacity))
            .or_else(|| SharedBuffer::new(len + SLACK, self.filling))
            .ok_or(Error::OutOfMemory { bytes: len as u64 })
    }

    /// The segments that are older than those that fit in `memory`. One with a part lent out
    /// neither counts nor is listed.
    pub(crate) fn older_than(&self, memory: u64) -> impl Iterator<Item = (u64, &[u8])> {
        let settled = (self.segments.iter()).take_while(|segment| !segment.buffer.has_lent());
        let size = |segment: &Segment| (segment.buffer.capacity() - SLACK) as u64;
        let mut total: u64 = settled.clone().map(size).sum();
        settled.map_while(move |segment| {
            total -= size(segment);
            (total + size(segment) > memory).then(|| (segment.start, segment.held().1.as_ref()))
        })
    }

    /// Appends bytes for which room was reserved.
    pub(crate) fn append(&mut self, bytes: &[u8]) {
        self.current().append(bytes);
    }

    /// For writing in place, while there is no snapshot: the earlier segments, the current one's
    /// position and buffer, and how much of that is filled.
    pub(crate) fn split<'a>(
        &'a mut self,
        reference: &'a [u8],
    ) -> (History<'a>, u64, &'a mut [u8], usize) {
        let mut segments = self.segments.iter_mut();
        let Segment { start, buffer } = segments.next_back().expect(RESERVED);
        let earlier = segments.map(|segment| Segment::held(segment));
        let (history, filled) = (history_of(earlier, reference, self.window), buffer.taken());
        (history, *start, buffer.whole().expect(RESERVED), filled)
    }

    /// Counts `len` bytes that were written in place.
    pub(crate) fn commit(&mut self, len: usize) {
        self.current().commit(len);
    }

    /// Lends reserved room to another thread.
    pub(crate) fn lend(&mut self, len: usize) -> Room {
        self.current().lend(len)
    }

    /// Takes back the oldest room that is lent out. It must not be empty.
    pub(crate) fn take_back(&mut self, filled: &Piece) {
        let mut buffers = self.segments.iter_mut().map(|segment| &mut segment.buffer);
        let lender = buffers.find(|buffer| buffer.has_lent());
        lender.expect("a room is lent out").take_back(filled);
    }

    /// The last `len` bytes that are held, all of one reservation.
    pub(crate) fn tail(&self, len: usize) -> &[u8] {
        let mut held = (self.segments.iter().rev()).map(|segment| segment.held().1.as_ref());
        let last = held.find(|held| !held.is_empty()).unwrap_or_default();
        &last[last.len() - len..]
    }

    pub(crate) fn history<'a>(&'a self, reference: &'a [u8]) -> History<'a> {
        let segments = self.segments.iter().map(Segment::held);
        history_of(segments, reference, self.window)
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        let segments = self.segments.iter().map(Segment::held);
        Snapshot {
            window: self.window,
            segments: segments.map(|(at, held)| (at, held.clone())).collect(),
            coming: self.segments.back().map(|last| last.buffer.pages(COMING)),
        }
    }
}

fn history_of<'a>(
    segments: impl Iterator<Item = (u64, &'a Piece)>,
    reference: &'a [u8],
    window: u64,
) -> History<'a> {
    let mut history = History::new(reference, window);
    segments.for_each(|(start, held)| history.push(start, held.as_ref()));
    history
}
