//! Bytes and packed symbols as the core reads them: a *head* at a time, with zeros after the text.

use bytemuck::{Pod, Zeroable};
use lpfz_base::arch::{Cpu, equal_bytes, prefetch_far};

use crate::text::packed::{Text, WORD_BITS, load};

/// No head has more symbols.
pub(super) const MAX_HEAD: usize = WORD_BITS;

/// How many neighbouring suffixes are hashed at once.
pub(super) const RUN: usize = 16;

pub(super) trait Symbols: Copy + Sync {
    /// The first symbols of a suffix.
    type Head: Pod + Default;
    /// Then a head is a `u64`, with its first symbol at the top.
    const IS_PACKED: bool;

    /// The bits that a symbol takes.
    fn bits(&self) -> u32;
    fn head_len(&self) -> usize;
    fn head(&self, at: usize) -> Self::Head;
    /// What keeps the first `len` symbols of a head, from 1 to `head_len`, and makes the rest zeros.
    fn mask(&self, len: usize) -> Self::Head;
    fn masked(head: Self::Head, mask: &Self::Head) -> Self::Head;
    /// The symbols from `at` on, first at the top.
    fn word(&self, at: usize) -> u64;
    /// The top half of that at each of a run of positions.
    fn starts(&self, first: usize) -> [u32; RUN];
    fn prefetch(&self, at: usize);

    /// A positive number that rises with the common prefix of two heads, and with nothing else.
    fn likeness(&self, cpu: Cpu, a: &Self::Head, b: &Self::Head) -> u64;
    /// The length of that prefix. It is at most `head_len`.
    fn len_of(&self, likeness: u64) -> usize;
    /// How far the suffix at `at` agrees with `pivot`, up to `limit`, and its next symbol.
    fn parting(&self, cpu: Cpu, at: usize, pivot: &Self::Head, limit: usize) -> (usize, u8);

    /// How far the suffixes at `a` and `b` agree, up to `limit`.
    #[inline(always)]
    fn common_prefix(&self, cpu: Cpu, a: usize, b: usize, limit: usize) -> usize {
        let mut done = 0;
        loop {
            let len = self.len_of(self.likeness(cpu, &self.head(a + done), &self.head(b + done)));
            done += len;
            if len < self.head_len() || done >= limit {
                return done.min(limit);
            }
        }
    }
}

/// One vector, and the byte after it.
const WINDOW: usize = 33;

#[derive(Clone, Copy)]
pub(super) struct Bytes<'a> {
    bytes: &'a [u8],
    tail: &'a [u8; 2 * WINDOW],
}

impl<'a> Bytes<'a> {
    /// The last bytes, from the first that has no whole window, and then zeros.
    pub(super) fn tail(bytes: &[u8]) -> [u8; 2 * WINDOW] {
        let last = &bytes[bytes.len().saturating_sub(WINDOW - 1)..];
        std::array::from_fn(|index| last.get(index).copied().unwrap_or(0))
    }

    pub(super) fn new(bytes: &'a [u8], tail: &'a [u8; 2 * WINDOW]) -> Self {
        Self { bytes, tail }
    }

    #[inline(always)]
    fn window(&self, at: usize) -> &[u8; WINDOW] {
        match self.bytes.get(at..at + WINDOW) {
            Some(window) => window.try_into().expect("it has that length"),
            None => self.window_at_end(at),
        }
    }

    #[cold]
    #[inline(always)]
    fn window_at_end(&self, at: usize) -> &[u8; WINDOW] {
        let rest = &self.tail[(at - self.bytes.len().saturating_sub(WINDOW - 1)).min(WINDOW)..];
        rest.first_chunk().expect("the tail is padded")
    }
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(32))]
pub(super) struct Vector([u8; 32]);

impl Symbols for Bytes<'_> {
    type Head = Vector;
    const IS_PACKED: bool = false;

    #[inline(always)]
    fn bits(&self) -> u32 {
        8
    }

    #[inline(always)]
    fn head_len(&self) -> usize {
        32
    }

    #[inline(always)]
    fn head(&self, at: usize) -> Vector {
        Vector(*self.window(at).first_chunk().expect("it is longer"))
    }

    #[inline(always)]
    fn mask(&self, len: usize) -> Vector {
        static MASKS: [[u8; 32]; 2] = [[u8::MAX; 32], [0; 32]];
        Vector(
            *MASKS.as_flattened()[32 - len..]
                .first_chunk()
                .expect("it is longer"),
        )
    }

    #[inline(always)]
    fn masked(mut head: Vector, mask: &Vector) -> Vector {
        for index in 0..32 {
            head.0[index] &= mask.0[index];
        }
        head
    }

    #[inline(always)]
    fn word(&self, at: usize) -> u64 {
        u64::from_be_bytes(*self.window(at).first_chunk().expect("it is longer"))
    }

    #[inline(always)]
    fn starts(&self, first: usize) -> [u32; RUN] {
        let (window, mut starts) = (self.window(first), [0; RUN]);
        for byte in 0..4 {
            for index in 0..RUN {
                starts[index] = starts[index] << 8 | u32::from(window[index + byte]);
            }
        }
        starts
    }

    #[inline(always)]
    fn prefetch(&self, at: usize) {
        prefetch_far(self.bytes, at);
        prefetch_far(self.bytes, at + WINDOW + 3);
    }

    #[inline(always)]
    fn likeness(&self, cpu: Cpu, a: &Vector, b: &Vector) -> u64 {
        let equal = u64::from(equal_bytes(cpu, &a.0, &b.0).to_set());
        equal ^ (equal + 1)
    }

    #[inline(always)]
    fn len_of(&self, likeness: u64) -> usize {
        (likeness + 1).trailing_zeros() as usize - 1
    }

    #[inline(always)]
    fn parting(&self, cpu: Cpu, at: usize, pivot: &Vector, limit: usize) -> (usize, u8) {
        let window = self.window(at);
        let head = window.first_chunk().expect("it is longer");
        let within = (u64::MAX << limit) as u32;
        let len = (!equal_bytes(cpu, head, &pivot.0).to_set() | within).trailing_zeros() as usize;
        (len, window[len])
    }
}

#[derive(Clone, Copy)]
pub(super) struct Packed<'a> {
    data: &'a [u8],
    log_bits: u32,
}

impl<'a> Packed<'a> {
    pub(super) fn new(text: &'a Text<'a>) -> Self {
        Self {
            data: text.data(),
            log_bits: text.bits().ilog2(),
        }
    }

    #[inline(always)]
    fn bit_offset(&self, at: usize) -> (usize, usize) {
        let bit = (at as u64) << self.log_bits;
        ((bit / 8) as usize, bit as usize % 8)
    }
}

impl Symbols for Packed<'_> {
    type Head = u64;
    const IS_PACKED: bool = true;

    #[inline(always)]
    fn bits(&self) -> u32 {
        1 << self.log_bits
    }

    #[inline(always)]
    fn head_len(&self) -> usize {
        WORD_BITS >> self.log_bits
    }

    #[inline(always)]
    fn head(&self, at: usize) -> u64 {
        self.word(at)
    }

    #[inline(always)]
    fn mask(&self, len: usize) -> u64 {
        !(u64::MAX >> (len << self.log_bits))
    }

    #[inline(always)]
    fn masked(head: u64, mask: &u64) -> u64 {
        head & mask
    }

    #[inline(always)]
    fn word(&self, at: usize) -> u64 {
        load(self.data, self.bit_offset(at))
    }

    #[inline(always)]
    fn starts(&self, first: usize) -> [u32; RUN] {
        let mut starts = [0; RUN];
        for (four, at) in starts
            .as_chunks_mut::<4>()
            .0
            .iter_mut()
            .zip((first..).step_by(4))
        {
            let word = self.word(at);
            for (index, start) in four.iter_mut().enumerate() {
                *start = (word << (index << self.log_bits) >> 32) as u32;
            }
        }
        starts
    }

    #[inline(always)]
    fn prefetch(&self, at: usize) {
        prefetch_far(self.data, self.bit_offset(at).0);
    }

    #[inline(always)]
    fn likeness(&self, _: Cpu, a: &u64, b: &u64) -> u64 {
        u64::from((a ^ b | u64::MAX >> WORD_BITS).leading_zeros() >> self.log_bits) + 1
    }

    #[inline(always)]
    fn len_of(&self, likeness: u64) -> usize {
        likeness as usize - 1
    }

    #[inline(always)]
    fn parting(&self, _: Cpu, at: usize, pivot: &u64, limit: usize) -> (usize, u8) {
        let (word, bits) = (self.word(at), self.bits());
        let len = limit.min(((word ^ pivot).leading_zeros() >> self.log_bits) as usize);
        (len, (word << (len as u32 * bits) >> (64 - bits)) as u8)
    }
}
