//! The decoder's copy loop: literals and matches written into the window.
//!
//! The common phrase is copied blindly, 16 or 32 bytes at a time, into slack that the buffer has
//! after its end. Every other phrase, and every invalid one, takes a plain checked path.
#![allow(unsafe_code)]

use std::hint::select_unpredictable as pick;
use std::ptr;

use super::history::History;
use crate::Error;
use crate::base::memory::Pages;

/// Bytes past the end of a buffer, and of the literals, that a blind copy may touch.
/// The copy that overshoots most is that of a long match, which moves two vectors a round and may
/// begin a round at its last byte.
pub(crate) const SLACK: usize = 2 * 32;

/// A phrase ready to be copied: `literals` bytes, then `length` bytes from `offset` back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct BytePhrase {
    pub(crate) literals: u32,
    pub(crate) length: u32,
    pub(crate) offset: u64,
}

/// A range of a buffer that is being filled. What precedes the range is earlier content.
pub(crate) struct Output<'a> {
    history: &'a History<'a>,
    /// The position of `buffer[0]`.
    base: u64,
    buffer: &'a mut [u8],
    /// `filled <= end <= buffer.len() - SLACK` always holds; the blind copies rest on it.
    filled: usize,
    end: usize,
}

impl<'a> Output<'a> {
    pub(crate) fn new(
        history: &'a History<'a>,
        base: u64,
        buffer: &'a mut [u8],
        filled: usize,
    ) -> Self {
        assert!(filled + SLACK <= buffer.len());
        Self {
            history,
            base,
            buffer,
            filled,
            end: filled,
        }
    }

    /// Lets the next `len` bytes be written, and no more.
    pub(crate) fn open(&mut self, len: usize) {
        assert!(len <= self.buffer.len() - SLACK - self.filled);
        self.end = self.filled + len;
    }

    pub(crate) fn reference(&self) -> &'a [u8] {
        self.history.reference()
    }

    /// The memory that `len` bytes will take, once `skipped` more have been written.
    pub(crate) fn pages(&self, skipped: usize, len: usize) -> Pages {
        Pages::of(&self.buffer[self.filled + skipped..][..len])
    }

    pub(crate) fn remaining(&self) -> usize {
        self.end - self.filled
    }

    pub(crate) fn filled(&self) -> &[u8] {
        &self.buffer[..self.filled]
    }

    /// Counts the next `len` bytes as written, and returns them for the caller to fill.
    #[inline(always)]
    pub(crate) fn claim(&mut self, len: usize) -> Result<&mut [u8], Error> {
        if len > self.remaining() {
            return Err(Error::corrupt("phrase length", len));
        }
        self.filled += len;
        Ok(&mut self.buffer[self.filled - len..self.filled])
    }

    /// Copies `length` bytes from `offset` back, wherever that is.
    pub(crate) fn copy_match(&mut self, length: usize, offset: u64) -> Result<(), Error> {
        let mut at = self.filled;
        self.claim(length)?;
        while at < self.filled {
            if offset <= (at as u64).min(self.history.window()) && offset > 0 {
                let from = at - offset as usize;
                // The copied part doubles each round when the match overlaps itself.
                while at < self.filled {
                    let len = (self.filled - at).min(at - from);
                    self.buffer.copy_within(from..from + len, at);
                    at += len;
                }
            } else {
                let source = self.far_source(at, offset)?;
                let len = source.len().min(self.filled - at);
                self.buffer[at..at + len].copy_from_slice(&source[..len]);
                at += len;
            }
        }
        Ok(())
    }

    /// `copy_match` for a decoder that takes one phrase at a time, and wants the last byte copied.
    /// It is quick from the reference too, which is where a small input's matches mostly lie.
    #[inline(always)]
    pub(crate) fn copy_lone_match(&mut self, length: usize, offset: u64) -> Result<u8, Error> {
        let (at, reference) = (self.filled, self.history.reference());
        let in_reference = (self.base + at as u64).wrapping_sub(offset);
        let is_near = offset.wrapping_sub(1) < (at as u64).min(self.history.window());
        let is_far = in_reference < reference.len().saturating_sub(SLACK) as u64;
        let (buffer, room) = (self.buffer.as_mut_ptr(), self.remaining());
        // Which of the two it is cannot be predicted, so one branch serves both.
        let most = pick(is_near, offset as usize, pick(is_far, SLACK, 0));
        if length.wrapping_sub(1) < most.min(SLACK).min(room) {
            let near = buffer.wrapping_add(at.wrapping_sub(offset as usize));
            let far = reference.as_ptr().wrapping_add(in_reference as usize);
            let from = pick(is_near, near.cast_const(), far);
            self.filled += length;
            // SAFETY: `SLACK` bytes follow `at`, and so any earlier place in the buffer, and they
            // follow a far source. The length is from 1 to `SLACK`.
            return Ok(unsafe {
                let last = *from.add(length - 1);
                copy::<SLACK>(from, buffer.add(at));
                last
            });
        }
        if is_near && length <= room {
            // SAFETY: the match ends by `end`, which `SLACK` bytes follow, and its offset is
            // between 1 and the distance to the buffer's start.
            unsafe { copy_match(buffer.add(at), length, offset as usize) };
            self.filled += length;
        } else {
            self.copy_match(length, offset)?;
        }
        Ok(self.buffer[self.filled - 1])
    }

    fn far_source(&self, at: usize, offset: u64) -> Result<&'a [u8], Error> {
        match self.history.source(self.base + at as u64, offset) {
            [] => Err(Error::corrupt("offset", offset)),
            source => Ok(source),
        }
    }

    /// Writes literals. With a `base_offset` other than 0, each is added to the byte that far back.
    pub(crate) fn copy_literals(&mut self, literals: &[u8], base_offset: u64) -> Result<(), Error> {
        let start = self.filled;
        self.claim(literals.len())?.copy_from_slice(literals);
        if base_offset == 0 {
            return Ok(());
        }
        for at in start..self.filled {
            let base = if base_offset <= (at as u64).min(self.history.window()) {
                self.buffer[at - base_offset as usize]
            } else {
                self.far_source(at, base_offset)?[0]
            };
            self.buffer[at] = self.buffer[at].wrapping_add(base);
        }
        Ok(())
    }

    /// Copies phrases, taking their literals from the front of `literals`, whose last `SLACK`
    /// bytes are padding. With `DIFFERENCES`, literals are added to the bytes at the offset of the
    /// match before them, which is `last_offset` at first (0 for none).
    #[inline(always)]
    pub(crate) fn copy_phrases<const DIFFERENCES: bool>(
        &mut self,
        mut phrases: &[BytePhrase],
        literals: &mut &[u8],
        last_offset: &mut u64,
    ) -> Result<(), Error> {
        loop {
            let copied = self.copy_blindly::<DIFFERENCES>(phrases, literals, last_offset);
            let Some((phrase, rest)) = phrases[copied..].split_first() else {
                return Ok(());
            };
            let count = phrase.literals as usize;
            if count > literals.len().saturating_sub(SLACK) {
                return Err(Error::corrupt("literal count", count));
            }
            self.copy_literals(&literals[..count], *last_offset)?;
            *literals = &literals[count..];
            self.copy_match(phrase.length as usize, phrase.offset)?;
            if DIFFERENCES {
                *last_offset = phrase.offset;
            }
            phrases = rest;
        }
    }

    /// Copies phrases up to the first that needs care, and returns how many that were.
    #[inline(always)]
    fn copy_blindly<const DIFFERENCES: bool>(
        &mut self,
        phrases: &[BytePhrase],
        literals: &mut &[u8],
        last_offset: &mut u64,
    ) -> usize {
        let Some(available) = literals.len().checked_sub(SLACK) else {
            return 0;
        };
        let window = self.history.window();
        let (buffer, end) = (self.buffer.as_mut_ptr(), self.end as u64);
        let (mut at, mut used, mut base_offset) = (self.filled as u64, 0u64, *last_offset);
        let (mut pending, first_literal) = (phrases.iter(), literals.as_ptr());
        while let Some(phrase) = pending.as_slice().first() {
            let (count, length) = (u64::from(phrase.literals), u64::from(phrase.length));
            let match_at = at + count;
            if match_at + length > end
                || used + count > available as u64
                || phrase.offset.wrapping_sub(1) >= match_at.min(window)
                || DIFFERENCES && (base_offset > at.min(window) || base_offset < count.clamp(1, 16))
            {
                break;
            }
            // SAFETY: the tests above keep the literals within `available`, the phrase within
            // `end`, and both offsets between 1 and the distance to the buffer's start. Each
            // helper overshoots by less than the `SLACK` that follows both limits.
            unsafe {
                let (from, to) = (first_literal.add(used as usize), buffer.add(at as usize));
                if DIFFERENCES {
                    add_literals(from, to, count as usize, base_offset as usize);
                    base_offset = phrase.offset;
                } else {
                    copy_literals(from, to, count as usize);
                }
                copy_match(
                    to.add(count as usize),
                    length as usize,
                    phrase.offset as usize,
                );
            }
            at = match_at + length;
            used += count;
            pending.next();
        }
        self.filled = at as usize;
        *literals = &literals[used as usize..];
        *last_offset = base_offset;
        phrases.len() - pending.len()
    }
}

/// # Safety
/// `N` bytes must be readable at `from` and writable at `to`. They may overlap.
#[inline(always)]
unsafe fn copy<const N: usize>(from: *const u8, to: *mut u8) {
    // SAFETY: as the caller promises; byte arrays need no alignment.
    unsafe { ptr::write(to.cast(), ptr::read(from.cast::<[u8; N]>())) }
}

/// # Safety
/// `count + 32` bytes must be readable at `from` and writable at `to`.
#[inline(always)]
unsafe fn copy_literals(from: *const u8, to: *mut u8, count: usize) {
    // SAFETY: each copy starts at or before `count`.
    unsafe {
        copy::<32>(from, to);
        let mut done = 32;
        while done < count {
            copy::<32>(from.add(done), to.add(done));
            done += 32;
        }
    }
}

/// # Safety
/// `count + 16` bytes must be readable at `from`, and writable at `to` and `offset` before it.
#[inline(always)]
unsafe fn add_literals(from: *const u8, to: *mut u8, count: usize, offset: usize) {
    let mut done = 0;
    loop {
        // SAFETY: each step starts at or before `count`.
        unsafe {
            let mut sum = ptr::read(from.add(done).cast::<[u8; 16]>());
            let base = ptr::read(to.add(done).sub(offset).cast::<[u8; 16]>());
            for (byte, base) in sum.iter_mut().zip(base) {
                *byte = byte.wrapping_add(base);
            }
            ptr::write(to.add(done).cast(), sum);
        }
        done += 16;
        if done >= count {
            return;
        }
    }
}

/// # Safety
/// From `offset` (at least 1) before `to` until `length + 64` after it, all must be one buffer.
#[inline(always)]
unsafe fn copy_match(to: *mut u8, length: usize, offset: usize) {
    // SAFETY: each copy starts at or before `length`, and writes at most 64 bytes.
    unsafe {
        let from = to.sub(offset);
        copy::<32>(from, to);
        // One test serves the common case: a vector has covered the match, and not overtaken it.
        if length <= offset.min(32) {
            return;
        }
        if offset >= 32 {
            let mut done = 32;
            while done < length {
                copy::<32>(from.add(done), to.add(done));
                copy::<32>(from.add(done + 32), to.add(done + 32));
                done += 64;
            }
        } else {
            // Double the periodic stretch until it fills a vector; then that vector repeats.
            let mut period = offset;
            while period < 32 && period - offset < length {
                copy::<32>(from, from.add(period));
                period *= 2;
            }
            let stride = 32 - usize::from(REMAINDERS_OF_32[offset]);
            let pattern = ptr::read(from.cast::<[u8; 32]>());
            let mut done = period - offset;
            while done < length {
                ptr::write(to.add(done).cast(), pattern);
                done += stride;
            }
        }
    }
}

const REMAINDERS_OF_32: [u8; 32] = {
    let mut remainders = [0; 32];
    let mut divisor = 1;
    while divisor < 32 {
        remainders[divisor] = (32 % divisor) as u8;
        divisor += 1;
    }
    remainders
};

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arch::{Cpu, specialize};

    fn check<const DIFFERENCES: bool>(cpu: Cpu, rng: &mut fastrand::Rng) {
        let earlier: Vec<u8> = (0..300).map(|_| rng.u8(..)).collect();
        let (mut expected, mut literals, mut phrases) = (earlier.clone(), Vec::new(), Vec::new());
        let mut last = 0;
        for _ in 0..40 {
            let most = [3, 20, 150][rng.usize(..3)];
            let (count, length) = (rng.u32(..most), rng.u32(1..most));
            for _ in 0..count {
                let literal = rng.u8(..);
                let base = if DIFFERENCES && last > 0 {
                    expected[expected.len() - last]
                } else {
                    0
                };
                literals.push(literal);
                expected.push(literal.wrapping_add(base));
            }
            last = rng.usize(1..=[40, expected.len()][rng.clone().usize(..2)]);
            for _ in 0..length {
                expected.push(expected[expected.len() - last]);
            }
            phrases.push(BytePhrase {
                literals: count,
                length,
                offset: last as u64,
            });
        }
        literals.extend([0xEE; SLACK]);
        let mut history = History::new(&earlier[..100], u64::MAX);
        history.push(100, &earlier[100..]);
        let len = expected.len() - earlier.len();
        let mut buffer = vec![rng.u8(..); len + SLACK];
        let mut output = Output::new(&history, 300, &mut buffer, 0);
        output.open(len);
        specialize!(cpu, || output.copy_phrases::<DIFFERENCES>(
            &phrases,
            &mut &literals[..],
            &mut 0
        ))
        .unwrap();
        assert_eq!(output.filled(), &expected[300..]);
    }

    #[test]
    fn blind_copies_equal_bytewise_copies() {
        let mut rng = fastrand::Rng::with_seed(1);
        for cpu in [Cpu::PORTABLE, Cpu::detect()] {
            for _ in 0..500 {
                check::<false>(cpu, &mut rng);
                check::<true>(cpu, &mut rng);
            }
        }
    }

    #[test]
    fn a_lone_match_is_copied_or_refused_as_any_other() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..20_000 {
            let reference: Vec<u8> = (0..rng.usize(..200)).map(|_| rng.u8(..)).collect();
            let history = History::new(&reference, rng.u64(1..200));
            let (filled, room) = (rng.usize(..150), rng.usize(..150));
            let (length, offset) = (rng.usize(1..100), rng.u64(..360));
            let start: Vec<u8> = (0..filled + room + SLACK).map(|_| rng.u8(..)).collect();
            let [lone, plain] = [true, false].map(|is_lone| {
                let mut buffer = start.clone();
                let mut output = Output::new(&history, reference.len() as u64, &mut buffer, filled);
                output.open(room);
                let last = match is_lone {
                    true => output.copy_lone_match(length, offset)?,
                    false => (output.copy_match(length, offset))
                        .map(|()| output.filled()[filled + length - 1])?,
                };
                Ok::<_, Error>((last, output.filled().to_vec()))
            });
            assert_eq!(lone, plain);
        }
    }

    #[test]
    fn offsets_outside_the_window_are_refused() {
        let history = History::new(&[], 8);
        for offset in [0, 9, 21, u64::MAX] {
            let mut buffer = [0; 30 + SLACK];
            let mut output = Output::new(&history, 0, &mut buffer, 20);
            output.open(10);
            let phrases = [BytePhrase {
                literals: 0,
                length: 4,
                offset,
            }];
            let result = output.copy_phrases::<false>(&phrases, &mut &[0; SLACK][..], &mut 0);
            assert_eq!(result, Err(Error::corrupt("offset", offset)));
        }
    }
}
