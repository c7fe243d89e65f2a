//! A read-only view of the reference and the window.

use std::borrow::Cow;
use std::ops::Range;

/// The most content that one block, and so one segment, holds.
pub(crate) const MAX_SEGMENT: usize = 32 << 20;

/// The size of a full segment, which is also the largest block that a frame may hold.
pub(crate) fn segment_len(window: u64) -> usize {
    window.clamp(1 << 20, MAX_SEGMENT as u64) as usize
}

#[derive(Clone, Debug)]
pub(crate) struct History<'a> {
    reference: &'a [u8],
    window: u64,
    /// Each segment with its position, in order.
    segments: Vec<(u64, &'a [u8])>,
}

impl<'a> History<'a> {
    pub(crate) fn new(reference: &'a [u8], window: u64) -> Self {
        Self {
            reference,
            window,
            segments: Vec::new(),
        }
    }

    /// A history that is all of `text` and nothing else.
    pub(crate) fn of(text: &'a [u8]) -> Self {
        let mut history = Self::new(&[], u64::MAX);
        history.push(0, text);
        history
    }

    pub(crate) fn push(&mut self, start: u64, bytes: &'a [u8]) {
        self.segments.push((start, bytes));
    }

    /// This history with a gap. A segment that goes on after the gap starts there.
    pub(crate) fn without(&self, gap: &Range<u64>) -> Cow<'_, Self> {
        if gap.is_empty() {
            return Cow::Borrowed(self);
        }
        let parts = self.segments.iter().flat_map(|&(start, bytes)| {
            let index =
                |position: u64| position.saturating_sub(start).min(bytes.len() as u64) as usize;
            let after = (start.max(gap.end), &bytes[index(gap.end)..]);
            [(start, &bytes[..index(gap.start)]), after]
        });
        Cow::Owned(Self {
            segments: parts.filter(|(_, bytes)| !bytes.is_empty()).collect(),
            ..*self
        })
    }

    /// This history with no reference, and all else where it was.
    pub(crate) fn without_reference(&self) -> Self {
        Self {
            reference: &[],
            ..self.clone()
        }
    }

    /// Drops the segments that end by `position`.
    pub(crate) fn forget_before(&mut self, position: u64) {
        (self.segments).retain(|&(start, bytes)| start + bytes.len() as u64 > position);
    }

    pub(crate) fn reference(&self) -> &'a [u8] {
        self.reference
    }

    pub(crate) fn window(&self) -> u64 {
        self.window
    }

    /// Whether the byte at `position` may be copied from `offset` bytes earlier.
    #[inline(always)]
    pub(crate) fn reaches(&self, position: u64, offset: u64) -> bool {
        offset.wrapping_sub(1) < position
            && (offset <= self.window || position - offset < self.reference.len() as u64)
    }

    /// The segment, or the reference, that holds `position`, with its start. A position that is
    /// no longer held, or not yet, gives an empty segment.
    #[inline(always)]
    pub(crate) fn segment(&self, position: u64) -> (u64, &'a [u8]) {
        let after = self
            .segments
            .partition_point(|&(start, _)| start <= position);
        let (start, bytes) = match after.checked_sub(1) {
            Some(last) => self.segments[last],
            None => (0, self.reference),
        };
        if position - start < bytes.len() as u64 {
            (start, bytes)
        } else {
            (position, &[])
        }
    }

    /// The bytes from `position` to the end of their segment.
    #[inline(always)]
    pub(crate) fn bytes_from(&self, position: u64) -> &'a [u8] {
        let (start, bytes) = self.segment(position);
        &bytes[(position - start) as usize..]
    }

    /// The bytes that a phrase at `position` can copy from `offset` back, as far as they are
    /// contiguous; none if the offset is out of reach.
    #[inline(always)]
    pub(crate) fn source(&self, position: u64, offset: u64) -> &'a [u8] {
        if self.reaches(position, offset) {
            self.bytes_from(position - offset)
        } else {
            &[]
        }
    }
}
