//! The decoder's copy loop: literals and matches written into the window.
//!
//! The common phrase is copied blindly, 16 or 32 bytes at a time, over bytes that are still to be
//! written. Every other phrase, and every invalid one, takes a plain checked path.
#![allow(unsafe_code)]

use std::hint::select_unpredictable as pick;
use std::ptr;

use super::past::Past;
use crate::Error;

/// Bytes past the end of a phrase, of its source and of the literals that a blind copy may touch.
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
    past: Past<'a>,
    /// The position of `buffer[0]`.
    base: u64,
    buffer: &'a mut [u8],
    /// `filled <= end <= buffer.len()` always holds.
    filled: usize,
    end: usize,
    /// At most `end`. Unless it is 0, `SLACK` bytes of the buffer follow it: blind copies rest on that.
    blind_end: usize,
}

impl<'a> Output<'a> {
    /// It is a little faster if the buffer has `SLACK` bytes more than will be written.
    pub(crate) fn new(
        past: impl Into<Past<'a>>,
        base: u64,
        buffer: &'a mut [u8],
        filled: usize,
    ) -> Self {
        assert!(filled <= buffer.len());
        Self {
            past: past.into(),
            base,
            buffer,
            filled,
            end: filled,
            blind_end: 0,
        }
    }

    /// Lets the next `len` bytes be written, and no more.
    pub(crate) fn open(&mut self, len: usize) {
        assert!(len <= self.buffer.len() - self.filled);
        self.end = self.filled + len;
        self.blind_end = self.end.min(self.buffer.len().saturating_sub(SLACK));
    }

    pub(crate) fn reference(&self) -> &'a [u8] {
        self.past.history.reference()
    }

    /// Whether the byte `offset` before index `at` is in the buffer, and may be copied.
    #[inline(always)]
    fn is_near(&self, at: usize, offset: u64) -> bool {
        offset.wrapping_sub(1) < (at as u64).min(self.past.history.window())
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
            if self.is_near(at, offset) {
                let from = at - offset as usize;
                // The copied part doubles each round when the match overlaps itself.
                while at < self.filled {
                    let len = (self.filled - at).min(at - from);
                    self.buffer.copy_within(from..from + len, at);
                    at += len;
                }
            } else {
                let rest = &mut self.buffer[at..self.filled];
                at += self.past.copy(self.base + at as u64, offset, rest)?;
            }
        }
        Ok(())
    }

    /// `copy_match` for a decoder that takes one phrase at a time, and wants the last byte copied.
    /// It is quick from the reference too, which is where a small input's matches mostly lie.
    #[inline(always)]
    pub(crate) fn copy_lone_match(&mut self, length: usize, offset: u64) -> Result<u8, Error> {
        let (at, reference) = (self.filled, self.reference());
        let in_reference = (self.base + at as u64).wrapping_sub(offset);
        let is_near = self.is_near(at, offset);
        let is_far = in_reference < reference.len().saturating_sub(SLACK) as u64;
        let (buffer, room) = (self.buffer.as_mut_ptr(), self.blind_end.saturating_sub(at));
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
        if is_near && length.wrapping_sub(1) < room {
            // SAFETY: the match ends by `blind_end`, which `SLACK` bytes follow, and its offset is
            // between 1 and the distance to the buffer's start.
            unsafe {
                let to = buffer.add(at);
                copy_match(to.sub(offset as usize), to, length, offset);
            }
            self.filled += length;
        } else {
            self.copy_match(length, offset)?;
        }
        Ok(self.buffer[self.filled - 1])
    }

    /// Writes literals. With a `base_offset` other than 0, each is added to the byte that far back.
    pub(crate) fn copy_literals(&mut self, literals: &[u8], base_offset: u64) -> Result<(), Error> {
        let start = self.filled;
        if base_offset == 0 || self.is_near(start, base_offset) {
            self.claim(literals.len())?.copy_from_slice(literals);
            for at in (start..self.filled).take_while(|_| base_offset > 0) {
                let base = self.buffer[at - base_offset as usize];
                self.buffer[at] = self.buffer[at].wrapping_add(base);
            }
            return Ok(());
        }
        // No byte of a part is the base of another.
        for part in literals.chunks(base_offset.min(literals.len().max(1) as u64) as usize) {
            let start = self.filled;
            self.copy_match(part.len(), base_offset)?;
            for (byte, literal) in self.buffer[start..].iter_mut().zip(part) {
                *byte = byte.wrapping_add(*literal);
            }
        }
        Ok(())
    }

    /// Copies phrases, taking their literals from the front of `literals`, whose last `SLACK`
    /// bytes are padding. With `DIFFERENCES`, literals are added to the bytes at the offset of the
    /// match before them, which is `last_offset` at first (0 for none).
    ///
    /// While another thread still decodes a source, it calls `meanwhile` until that has no more to do.
    #[inline(always)]
    pub(crate) fn copy_phrases<const DIFFERENCES: bool>(
        &mut self,
        mut phrases: &[BytePhrase],
        literals: &mut &[u8],
        last_offset: &mut u64,
        meanwhile: &mut dyn FnMut() -> bool,
    ) -> Result<(), Error> {
        let mut has_far = false;
        loop {
            phrases = match has_far {
                true => self.copy_blindly::<DIFFERENCES, true>(phrases, literals, last_offset),
                false => self.copy_blindly::<DIFFERENCES, false>(phrases, literals, last_offset),
            };
            let Some(phrase) = phrases.split_off_first() else {
                return Ok(());
            };
            let count = phrase.literals as usize;
            if count > literals.len().saturating_sub(SLACK) {
                return Err(Error::corrupt("literal count", count));
            }
            self.copy_literals(&literals[..count], *last_offset)?;
            *literals = &literals[count..];
            let source = (self.base + self.filled as u64).wrapping_sub(phrase.offset);
            has_far |= source < self.base;
            while self.past.holds_up(source) && meanwhile() {}
            self.copy_match(phrase.length as usize, phrase.offset)?;
            if DIFFERENCES {
                *last_offset = phrase.offset;
            }
        }
    }

    /// Copies phrases up to the first that needs care, and returns the rest. With `FAR` it is
    /// slower, and also copies from the latest far source.
    #[inline(always)]
    fn copy_blindly<'p, const DIFFERENCES: bool, const FAR: bool>(
        &mut self,
        phrases: &'p [BytePhrase],
        literals: &mut &[u8],
        last_offset: &mut u64,
    ) -> &'p [BytePhrase] {
        let available = literals.len().checked_sub(SLACK);
        let Some(available) = available.filter(|_| self.filled < self.blind_end) else {
            return phrases;
        };
        let (window, base, far) = (self.past.history.window(), self.base, self.past.latest);
        let (buffer, end) = (self.buffer.as_mut_ptr(), self.blind_end as u64);
        // The `len` bytes that lie `offset` before index `at`, and whether they can be read blindly.
        // Whether they are near or far cannot be predicted, so one branch serves both.
        let source = |at: u64, offset: u64, len: u64| {
            let is_near = offset.wrapping_sub(1) < at.min(window);
            let near = buffer.wrapping_add(at.wrapping_sub(offset) as usize);
            if !FAR {
                return (near.cast_const(), is_near);
            }
            let (index, is_far) = far.locate(base + at, offset, len);
            let far = far.bytes.as_ptr().wrapping_add(index);
            (pick(is_near, near.cast_const(), far), is_near | is_far)
        };
        let (mut at, mut used, mut base_offset) = (self.filled as u64, 0u64, *last_offset);
        let (mut pending, first_literal) = (phrases.iter(), literals.as_ptr());
        while let Some(phrase) = pending.as_slice().first() {
            let (count, length) = (u64::from(phrase.literals), u64::from(phrase.length));
            let match_at = at + count;
            let (matched, has_match) = source(match_at, phrase.offset, length);
            let (bases, has_bases) = source(at, base_offset, count);
            if match_at + length > end
                || used + count > available as u64
                || !has_match
                || DIFFERENCES && (!has_bases || base_offset < count.clamp(1, 16))
            {
                break;
            }
            // SAFETY: the tests above keep the literals within `available`, and the phrase within
            // `blind_end`. A near source is between 1 and the distance to the buffer's start away.
            // A far one ends `SLACK` before its slice does, which ends by `base`, so its offset is
            // over 32. Each helper overshoots by less than the `SLACK` that follows all these.
            unsafe {
                let (from, to) = (first_literal.add(used as usize), buffer.add(at as usize));
                if DIFFERENCES {
                    add_literals(from, bases, to, count as usize);
                    base_offset = phrase.offset;
                } else {
                    copy_literals(from, to, count as usize);
                }
                let to = to.add(count as usize);
                copy_match(matched, to, length as usize, phrase.offset);
            }
            at = match_at + length;
            used += count;
            pending.next();
        }
        self.filled = at as usize;
        *literals = &literals[used as usize..];
        *last_offset = base_offset;
        pending.as_slice()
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
/// `count + 16` bytes must be readable at `from` and `bases`, and writable at `to`.
#[inline(always)]
unsafe fn add_literals(from: *const u8, bases: *const u8, to: *mut u8, count: usize) {
    let mut done = 0;
    loop {
        // SAFETY: each step starts at or before `count`.
        unsafe {
            let mut sum = ptr::read(from.add(done).cast::<[u8; 16]>());
            let base = ptr::read(bases.add(done).cast::<[u8; 16]>());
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
/// `length + 64` bytes must be readable at `from` and writable at `to`. If `offset` is under 32, it
/// must be their distance in one buffer, and at least 1.
#[inline(always)]
unsafe fn copy_match(from: *const u8, to: *mut u8, length: usize, offset: u64) {
    // SAFETY: each copy starts at or before `length`, and writes at most 64 bytes.
    unsafe {
        copy::<32>(from, to);
        // One test serves the common case: a vector has covered the match, and not overtaken it.
        if length as u64 <= offset.min(32) {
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
            let offset = offset as usize;
            let mut period = offset;
            while period < 32 && period - offset < length {
                copy::<32>(from, to.add(period - offset));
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
    use crate::window::History;

    fn check<const DIFFERENCES: bool>(cpu: Cpu, rng: &mut fastrand::Rng) {
        let earlier: Vec<u8> = (0..3000).map(|_| rng.u8(..)).collect();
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
        let mut history = History::new(&earlier[..1000], u64::MAX);
        history.push(1000, &earlier[1000..]);
        let len = expected.len() - earlier.len();
        let mut buffer = vec![rng.u8(..); len + rng.usize(..=SLACK)];
        let mut output = Output::new(&history, 3000, &mut buffer, 0);
        output.open(len);
        specialize!(cpu, || output.copy_phrases::<DIFFERENCES>(
            &phrases,
            &mut &literals[..],
            &mut 0,
            &mut || false
        ))
        .unwrap();
        assert_eq!(output.filled(), &expected[3000..]);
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
            let start: Vec<u8> = (0..filled + room + rng.usize(..=SLACK))
                .map(|_| rng.u8(..))
                .collect();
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
            let result =
                output.copy_phrases::<false>(&phrases, &mut &[0; SLACK][..], &mut 0, &mut || false);
            assert_eq!(result, Err(Error::corrupt("offset", offset)));
        }
    }
}
