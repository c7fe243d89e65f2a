//! A match in 32 bits, and the row of them that the core fills.

use std::fmt;
use std::ops::RangeInclusive;

use bytemuck::{Pod, Zeroable};

use crate::core::Row;

const LEN_SHIFT: u32 = 24;
pub(super) const MAX_LEN: usize = u8::MAX as usize;
pub(super) const MAX_DISTANCE: usize = (1 << LEN_SHIFT) - 1;

/// An earlier occurrence of the bytes at a position. Longer ones are greater, then nearer ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Match(u32);

#[allow(clippy::len_without_is_empty, reason = "no match is empty")]
impl Match {
    /// How many bytes are equal. The two stretches may overlap.
    #[inline(always)]
    pub fn len(self) -> usize {
        (self.0 >> LEN_SHIFT) as usize
    }

    /// How far before the position its source starts: 1 or more.
    #[inline(always)]
    pub fn distance(self) -> usize {
        !self.0 as usize & MAX_DISTANCE
    }

    #[inline(always)]
    pub(super) fn from_bits(bits: u32) -> Option<Self> {
        (bits >> LEN_SHIFT != 0).then_some(Self(bits))
    }
}

#[inline(always)]
pub(super) fn to_bits(len: usize, distance: usize) -> u32 {
    (len << LEN_SHIFT | !distance & MAX_DISTANCE) as u32
}

/// The same match, at the next position.
#[inline(always)]
pub(super) fn shortened(bits: u32) -> u32 {
    bits.saturating_sub(1 << LEN_SHIFT)
}

impl fmt::Debug for Match {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Match")
            .field("len", &self.len())
            .field("distance", &self.distance())
            .finish()
    }
}

/// The bits of a position's matches, the longest first.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Matches<const N: usize>(pub(super) [u32; N]);

impl<const N: usize> Default for Matches<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<const N: usize> Matches<N> {
    /// Adds those of `farther` that are longer, once they are cut to the longest of `lens`.
    pub(super) fn with_longer(mut self, farther: Self, lens: RangeInclusive<usize>) -> Self {
        for found in farther.0.into_iter().rev().filter_map(Match::from_bits) {
            let len = found.len().min(*lens.end());
            if len > Match(self.0[0]).len() && lens.contains(&len) {
                self = self.with_match(found.distance(), len, 0);
            }
        }
        self
    }
}

impl<const N: usize> Row for Matches<N> {
    type Position = u32;
    const NEAREST: bool = true;
    const MATCHES: usize = N;

    #[inline(always)]
    fn from_position(position: u32) -> Self {
        Self([position; N])
    }

    #[inline(always)]
    fn position(self) -> u32 {
        self.0[0]
    }

    #[inline(always)]
    fn with_match(self, at: usize, len: usize, source: usize) -> Self {
        let mut bits = [to_bits(len, at.wrapping_sub(source)); N];
        bits[1..].copy_from_slice(&self.0[..N - 1]);
        Self(bits)
    }

    fn with_earlier(self, found: Self) -> Self {
        self.with_longer(found, 1..=MAX_LEN)
    }
}
