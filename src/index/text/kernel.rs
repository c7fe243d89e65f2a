//! The kernel: the stretches that no repeat covers, each with the w − 1 symbols after it.
//!
//! Positions that are not covered are *owned*. Every string of at most w symbols first occurs at
//! an owned position, and the first w symbols at an owned position are the same in the kernel.

use std::ops::Range;

use super::repeats::Cover;
use crate::arch::prefetch;
use crate::base::memory;
use crate::index::position::Position;

pub(crate) struct Kernel {
    /// The owned stretches of the text, in order.
    pub(crate) stretches: Vec<Range<usize>>,
    /// A bit for each position of the text, set if it is owned.
    owned: Bits,
    text_len: usize,
    tail: usize,
}

/// A set of positions.
struct Bits(Vec<u64>);

impl Bits {
    fn new(len: usize, members: impl Iterator<Item = Range<usize>>) -> Self {
        let mut words: Vec<u64> = memory::zeroed(len.div_ceil(64));
        for Range { mut start, end } in members {
            while start < end {
                let count = (64 - start % 64).min(end - start);
                words[start / 64] |= u64::MAX >> (64 - count) << (start % 64);
                start += count;
            }
        }
        Self(words)
    }

    #[inline(always)]
    fn get(&self, at: usize) -> bool {
        self.0[at / 64] >> (at % 64) & 1 != 0
    }
}

/// Translates owned positions between text and kernel.
///
/// The two differ by the symbols left out so far. That number changes only after w − 1 positions
/// that are not owned, so one entry serves each block of up to that many positions.
pub(crate) struct Shifts<P> {
    left_out: Vec<P>,
    shift: u32,
}

impl<P: Position> Shifts<P> {
    #[inline(always)]
    pub(crate) fn at(&self, position: usize) -> usize {
        self.left_out[position >> self.shift].get()
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, position: usize) {
        prefetch(&self.left_out, position >> self.shift);
    }
}

impl Kernel {
    pub(crate) fn new(text_len: usize, width: usize, repeats: &[Cover]) -> Self {
        let mut stretches = Vec::new();
        let mut start = 0;
        for repeat in repeats {
            if start < repeat.start {
                stretches.push(start..repeat.start);
            }
            start = repeat.end + 1 - width;
        }
        stretches.push(start..text_len);
        let owned = Bits::new(text_len, stretches.iter().cloned());
        Self {
            stretches,
            owned,
            text_len,
            tail: width - 1,
        }
    }

    #[inline(always)]
    pub(crate) fn owns(&self, at: usize) -> bool {
        self.owned.get(at)
    }

    /// The first owned position from `at` on, or `end` if that comes sooner.
    pub(crate) fn next_owned(&self, mut at: usize, end: usize) -> usize {
        while at < end {
            let ahead = self.owned.0[at / 64] >> (at % 64);
            if ahead != 0 {
                return end.min(at + ahead.trailing_zeros() as usize);
            }
            at += 64 - at % 64;
        }
        end
    }

    pub(crate) fn owned_count(&self) -> usize {
        self.stretches.iter().map(Range::len).sum()
    }

    pub(crate) fn len(&self) -> usize {
        self.pieces().map(|piece| piece.len()).sum()
    }

    /// The kernel of `bytes`. It is a copy even if it is all of them: sorting reads it at random,
    /// and the copy is on huge pages.
    pub(crate) fn gather(&self, bytes: &[u8]) -> Vec<u8> {
        let mut kernel = memory::with_capacity(self.len());
        self.pieces()
            .for_each(|piece| kernel.extend_from_slice(&bytes[piece]));
        kernel
    }

    /// The owned stretches, counted in the kernel.
    pub(crate) fn gathered_stretches(&self) -> Vec<Range<usize>> {
        let mut kept = 0;
        let in_kernel = |(stretch, piece): (&Range<usize>, Range<usize>)| {
            let start = kept;
            kept += piece.len();
            start..start + stretch.len()
        };
        self.stretches
            .iter()
            .zip(self.pieces())
            .map(in_kernel)
            .collect()
    }

    /// Shifts to add to owned kernel positions.
    pub(crate) fn offsets_to_text<P: Position>(&self) -> Shifts<P> {
        self.offsets(self.len(), |start, left_out| start - left_out)
    }

    /// Shifts to subtract from owned text positions.
    pub(crate) fn offsets_to_kernel<P: Position>(&self) -> Shifts<P> {
        self.offsets(self.text_len, |start, _| start)
    }

    fn offsets<P: Position>(&self, len: usize, place: impl Fn(usize, usize) -> usize) -> Shifts<P> {
        let shift = self.tail.ilog2();
        let mut table = Vec::with_capacity((len >> shift) + 1);
        let (mut kept, mut left_out) = (0, 0);
        for piece in self.pieces() {
            table.resize(
                place(piece.start, piece.start - kept) >> shift,
                P::new(left_out),
            );
            left_out = piece.start - kept;
            kept += piece.len();
        }
        table.resize((len >> shift) + 1, P::new(left_out));
        Shifts {
            left_out: table,
            shift,
        }
    }

    /// The parts of the text that make up the kernel, one for each stretch.
    fn pieces(&self) -> impl Iterator<Item = Range<usize>> {
        let limits = self.stretches[1..]
            .iter()
            .map(|next| next.start)
            .chain([self.text_len]);
        let pairs = self.stretches.iter().zip(limits);
        pairs.map(|(stretch, limit)| stretch.start..limit.min(stretch.end + self.tail))
    }
}
