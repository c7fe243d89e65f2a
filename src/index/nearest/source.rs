//! What the index is asked for, and what it answers.

/// A distance takes 24 bits.
pub(super) const MAX_TEXT: usize = 1 << 24;
/// The bytes that must stand on each side of the indexed text. Sources may run into those after it.
pub(crate) const PADDING: usize = 256;
/// Lengths are measured this far after a position, and at a sample this far before it: one vector.
pub(super) const LONG: usize = 25;
pub(super) const LEAD: usize = 7;

/// Which sources an index finds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ladder {
    /// One position in about this many is indexed: 1, 3 or 7.
    pub(crate) spacing: u8,
    /// The least length of a source: more than `spacing`, and at most 8.
    pub(crate) shortest: u8,
    /// The further lengths whose nearest source is found, rising by at most 24. Each costs a pass
    /// over the suffixes that have come so far.
    pub(crate) rungs: &'static [u8],
    /// How many sources a position keeps, from the longest: up to 3, and 1 unless all are indexed.
    pub(crate) sources: usize,
}

/// An earlier occurrence of the bytes at a position. Longer ones are greater, then nearer ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct NearSource(pub(super) u32);

impl NearSource {
    const LEN_SHIFT: u32 = 25;

    /// A source that agrees for `before` bytes up to an indexed position, and `after` from it.
    #[inline(always)]
    pub(super) fn new(before: usize, after: usize, distance: usize) -> Self {
        let is_cut = u32::from(after == LONG) << 24;
        Self(
            ((before + after) as u32) << Self::LEN_SHIFT
                | is_cut
                | (MAX_TEXT - 1 - distance) as u32,
        )
    }

    /// 0 if there is no source.
    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        (self.0 >> Self::LEN_SHIFT) as usize
    }

    /// Whether it may be longer than `len` says.
    #[inline(always)]
    pub(crate) fn is_cut(self) -> bool {
        self.0 >> 24 & 1 != 0
    }

    #[inline(always)]
    pub(crate) fn distance(self) -> usize {
        !self.0 as usize % MAX_TEXT
    }

    /// The same source, for the next position.
    #[inline(always)]
    pub(super) fn shortened(self) -> Self {
        Self(self.0.saturating_sub(1 << Self::LEN_SHIFT))
    }
}

/// A sample's source as its row holds it: the arguments of [`NearSource::new`] in 3, 5 and 24 bits.
#[derive(Clone, Copy)]
pub(super) struct SampleSource(pub(super) u32);

impl SampleSource {
    #[inline(always)]
    pub(super) fn new(before: usize, after: usize, distance: usize) -> Self {
        Self((before << 29 | after << 24 | distance) as u32)
    }

    /// How far before the sample the match starts, and its source from there.
    #[inline(always)]
    pub(super) fn extended(self) -> (usize, NearSource) {
        let (before, after) = (self.0 as usize >> 29, self.0 as usize >> 24 & 31);
        (
            before,
            NearSource::new(before, after, self.0 as usize % MAX_TEXT),
        )
    }
}
