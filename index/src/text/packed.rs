//! Text at 1, 2, 4 or 8 bits a symbol, hashed and compared a word at a time.
//!
//! An alphabet of at most 16 bytes is renumbered in order and packed with the first symbol in the
//! top bits, so words compare as their symbols do. Any other text stays as it is.

use std::borrow::Cow;
use std::cmp::Ordering;

use lpfz_base::arch::{Cpu, prefetch_far};
use lpfz_base::compare::{common_prefix, common_suffix};
use lpfz_base::memory;

use crate::sampling::fingerprint;

const MAX_LETTERS: usize = 16;
/// The bits of [`Text::word`] that are whole at every position and width.
pub(crate) const WORD_BITS: usize = 56;

/// A string of symbols in the fewest bits that its alphabet allows.
pub(crate) struct Text<'a> {
    data: Cow<'a, [u8]>,
    len: usize,
    /// A symbol has `1 << log_bits` bits.
    log_bits: u32,
    /// The byte of each packed symbol, in order. Empty for plain bytes.
    letters: Vec<u8>,
    cpu: Cpu,
}

impl<'a> Text<'a> {
    /// The bytes as they are.
    pub(crate) fn plain(bytes: Cow<'a, [u8]>, cpu: Cpu) -> Self {
        Self {
            len: bytes.len(),
            data: bytes,
            log_bits: 3,
            letters: Vec::new(),
            cpu,
        }
    }

    /// The bytes packed, if they have at most 16 values.
    pub(crate) fn packed(bytes: &[u8], cpu: Cpu) -> Option<Self> {
        Some(Self::with_letters(bytes, small_alphabet(bytes)?, cpu))
    }

    /// `pattern` in this text's form, unless it has a byte that this text cannot hold.
    pub(crate) fn encode<'p>(&self, pattern: &'p [u8]) -> Option<Text<'p>> {
        if !self.is_packed() {
            return Some(Text::plain(pattern.into(), self.cpu));
        }
        let known = pattern.iter().all(|byte| self.letters.contains(byte));
        known.then(|| Text::with_letters(pattern, self.letters.clone(), self.cpu))
    }

    fn with_letters(bytes: &[u8], letters: Vec<u8>, cpu: Cpu) -> Self {
        let mut codes = [0; 256];
        for (code, &letter) in (0..).zip(&letters) {
            codes[usize::from(letter)] = code;
        }
        let (log_bits, data) = match letters.len() {
            ..=2 => (0, pack::<8>(bytes, &codes)),
            3..=4 => (1, pack::<4>(bytes, &codes)),
            _ => (2, pack::<2>(bytes, &codes)),
        };
        Self {
            data: data.into(),
            len: bytes.len(),
            log_bits,
            letters,
            cpu,
        }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn cpu(&self) -> Cpu {
        self.cpu
    }

    #[inline(always)]
    pub(crate) fn is_packed(&self) -> bool {
        self.log_bits < 3
    }

    /// The bits that a symbol takes.
    #[inline(always)]
    pub(crate) fn bits(&self) -> u32 {
        1 << self.log_bits
    }

    /// How many whole symbols fit `bits` bits.
    #[inline(always)]
    pub(crate) fn symbols_in(&self, bits: u32) -> usize {
        (bits >> self.log_bits) as usize
    }

    /// The symbols as they are stored.
    pub(crate) fn data(&self) -> &[u8] {
        &self.data
    }

    /// The bytes, unless they are packed.
    pub(crate) fn plain_bytes(&self) -> Option<&[u8]> {
        (!self.is_packed()).then_some(&self.data)
    }

    /// Visits all the original bytes, a piece at a time.
    pub(crate) fn for_each_piece(&self, mut visit: impl FnMut(&[u8])) {
        const PIECE: usize = 1 << 12;
        if let Some(bytes) = self.plain_bytes() {
            return visit(bytes);
        }
        for start in (0..self.len).step_by(PIECE) {
            let piece = start..self.len.min(start + PIECE);
            visit(&Vec::from_iter(piece.map(|at| self.byte(at))));
        }
    }

    /// All the original bytes.
    pub(crate) fn bytes(&self) -> Cow<'_, [u8]> {
        self.plain_bytes().map(Cow::from).unwrap_or_else(|| {
            let mut bytes = memory::with_capacity(self.len);
            self.for_each_piece(|piece| bytes.extend_from_slice(piece));
            bytes.into()
        })
    }

    /// The original byte at `at`.
    #[inline]
    pub(crate) fn byte(&self, at: usize) -> u8 {
        let symbol = (self.word(at) >> (64 - self.bits())) as u8;
        self.letters
            .get(usize::from(symbol))
            .copied()
            .unwrap_or(symbol)
    }

    /// The symbols from `at` on, first at the top, and zeros past the text's end. Only the top
    /// 56 bits are sure to be there.
    #[inline(always)]
    pub(crate) fn word(&self, at: usize) -> u64 {
        load(&self.data, self.bit_offset(at))
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, at: usize) {
        prefetch_far(&self.data, self.bit_offset(at).0);
    }

    /// How far the suffixes at `a` and `b` agree, up to `limit`.
    #[inline(always)]
    pub(crate) fn common_prefix(&self, a: usize, b: usize, limit: usize) -> usize {
        self.common_prefix_with(a, self, b, limit)
    }

    /// How far the suffix at `a` agrees with that of `other` at `b`, up to `limit`.
    #[inline(always)]
    pub(crate) fn common_prefix_with(
        &self,
        a: usize,
        other: &Text,
        b: usize,
        limit: usize,
    ) -> usize {
        self.diverge(a, other, b, limit).0
    }

    /// How far the prefixes that end at `a` and `b` agree backwards, up to `limit`.
    pub(crate) fn common_suffix(&self, a: usize, b: usize, limit: usize) -> usize {
        let limit = limit.min(a).min(b);
        if !self.is_packed() {
            return common_suffix(self.cpu, &self.data[a - limit..a], &self.data[..b]);
        }
        let mut done = 0;
        while done < limit {
            let step = (limit - done).min(WORD_BITS >> self.log_bits);
            let difference = self.word(a - done - step) ^ self.word(b - done - step);
            let difference = difference >> (64 - (step << self.log_bits));
            if difference != 0 {
                return done + self.symbols_in(difference.trailing_zeros());
            }
            done += step;
        }
        limit
    }

    /// The order of the suffixes at `a` and `b`, both cut to `limit` symbols.
    #[inline(always)]
    pub(crate) fn compare(&self, a: usize, b: usize, limit: usize) -> Ordering {
        self.compare_with(a, self, b, limit)
    }

    /// The order of the suffix at `a` and that of `other` at `b`, both cut to `limit` symbols.
    #[inline(always)]
    pub(crate) fn compare_with(&self, a: usize, other: &Text, b: usize, limit: usize) -> Ordering {
        self.diverge(a, other, b, limit).1
    }

    /// [`Self::common_prefix_with`] and [`Self::compare_with`] at once.
    #[inline(always)]
    fn diverge(&self, a: usize, other: &Text, b: usize, limit: usize) -> (usize, Ordering) {
        let (left, right) = (limit.min(self.len - a), limit.min(other.len - b));
        let shorter = left.min(right);
        let (common, order) = if self.is_packed() {
            self.first_unequal_word(a, other, b, shorter)
        } else {
            let (a, b) = (&self.data[a..a + shorter], &other.data[b..]);
            let common = common_prefix(self.cpu, a, b);
            (common, a.get(common).cmp(&b.get(common)))
        };
        if common < shorter {
            (common, order)
        } else {
            (shorter, left.cmp(&right))
        }
    }

    /// Where two padded suffixes first differ, and how; or `limit` or more if not before that.
    #[inline(always)]
    fn first_unequal_word(
        &self,
        a: usize,
        other: &Text,
        b: usize,
        limit: usize,
    ) -> (usize, Ordering) {
        let (mut left, mut right) = (self.bit_offset(a), self.bit_offset(b));
        let mut done = 0;
        while done < limit {
            let (x, y) = (load(&self.data, left), load(&other.data, right));
            if (x ^ y) >> (64 - WORD_BITS) != 0 {
                return (done + self.symbols_in((x ^ y).leading_zeros()), x.cmp(&y));
            }
            done += WORD_BITS >> self.log_bits;
            (left.0, right.0) = (left.0 + WORD_BITS / 8, right.0 + WORD_BITS / 8);
        }
        (limit, Ordering::Equal)
    }

    /// The byte that holds the symbol at `at`, and how many bits into it that starts.
    #[inline(always)]
    fn bit_offset(&self, at: usize) -> (usize, usize) {
        (at >> (3 - self.log_bits), (at << self.log_bits) % 8)
    }

    /// The order of the prefixes that end at `a` and `b`, read backwards for `limit` symbols.
    pub(crate) fn compare_backwards(&self, a: usize, b: usize, limit: usize) -> Ordering {
        let common = self.common_suffix(a, b, limit);
        let (left, right) = (limit.min(a), limit.min(b));
        if common == left.min(right) {
            return left.cmp(&right);
        }
        self.word(a - common - 1).cmp(&self.word(b - common - 1))
    }

    /// A hash of the `len` symbols at `at`.
    #[inline]
    pub(crate) fn hash(&self, at: usize, len: usize) -> u64 {
        let fold = |hash: u64, word: u64| {
            let product = u128::from(hash ^ word) * 0xc2b2_ae3d_27d4_eb4f;
            (product as u64 ^ (product >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let (mut hash, mut done) = (1, 0);
        if !self.is_packed() {
            for bytes in self.data[at..at + len].as_chunks().0 {
                hash = fold(hash, fingerprint(bytes));
            }
            done = len - len % 64;
        }
        while done < len {
            let step = (len - done).min(WORD_BITS >> self.log_bits);
            hash = fold(hash, self.word(at + done) >> (64 - (step << self.log_bits)));
            done += step;
        }
        hash
    }
}

#[inline(always)]
pub(crate) fn load(data: &[u8], (first, bits): (usize, usize)) -> u64 {
    let bytes = match data.get(first..first + 8).and_then(<[u8]>::first_chunk) {
        Some(bytes) => *bytes,
        None => padded(data, first),
    };
    u64::from_be_bytes(bytes) << bits
}

#[cold]
#[inline(never)]
fn padded(data: &[u8], first: usize) -> [u8; 8] {
    std::array::from_fn(|index| data.get(first + index).copied().unwrap_or(0))
}

/// The bytes that occur, in order, unless there are too many to pack.
fn small_alphabet(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut seen = [false; 256];
    for chunk in bytes.chunks(4096) {
        for &byte in chunk {
            seen[usize::from(byte)] = true;
        }
        if seen.iter().filter(|&&seen| seen).count() > MAX_LETTERS {
            return None;
        }
    }
    Some(
        (0..=u8::MAX)
            .filter(|&byte| seen[usize::from(byte)])
            .collect(),
    )
}

fn pack<const PER_BYTE: usize>(bytes: &[u8], codes: &[u8; 256]) -> Vec<u8> {
    let join = |group: &[u8]| {
        let shifts = (0..PER_BYTE).rev().map(|index| index * 8 / PER_BYTE);
        let symbols = group.iter().zip(shifts);
        symbols.fold(0, |all, (&byte, shift)| {
            all | codes[usize::from(byte)] << shift
        })
    };
    let (groups, rest) = bytes.as_chunks::<PER_BYTE>();
    let mut data = memory::with_capacity(groups.len() + 1);
    data.extend(groups.iter().map(|group| join(group)));
    data.push(join(rest));
    data
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_agrees_with_the_bytes() {
        let mut rng = fastrand::Rng::with_seed(5);
        for (letters, bits) in [(2, 1), (3, 2), (4, 2), (5, 4), (16, 4), (17, 8)] {
            let mut bytes: Vec<u8> = (0..letters).map(|letter| letter * 13).collect();
            bytes.extend((0..150).map(|_| rng.u8(..letters) * 13));
            bytes.extend_from_within(20..);
            bytes.extend([0; 9]);
            let cpu = Cpu::detect();
            let text = Text::packed(&bytes, cpu).unwrap_or(Text::plain((&bytes).into(), cpu));
            assert_eq!(text.bits(), bits);
            assert!((0..bytes.len()).all(|at| text.byte(at) == bytes[at]));
            for _ in 0..3000 {
                let a = rng.usize(..=bytes.len());
                let copy = (a + 130 + usize::from(letters)).min(bytes.len());
                let b = if rng.bool() {
                    copy
                } else {
                    rng.usize(..=bytes.len())
                };
                let limit = rng.usize(..200);
                let after = |at: usize| bytes[at..].iter().take(limit);
                let before = |at: usize| bytes[..at].iter().rev().take(limit);
                let common = after(a).zip(after(b)).take_while(|(x, y)| x == y).count();
                assert_eq!(text.common_prefix(a, b, limit), common);
                assert_eq!(text.hash(a, common), text.hash(b, common));
                assert_eq!(text.compare(a, b, limit), after(a).cmp(after(b)));
                let pattern = text.encode(&bytes[b..]).unwrap();
                assert_eq!(
                    text.compare_with(a, &pattern, 0, limit),
                    after(a).cmp(after(b))
                );
                let common = before(a).zip(before(b)).take_while(|(x, y)| x == y).count();
                assert_eq!(text.common_suffix(a, b, limit), common);
                assert_eq!(
                    text.compare_backwards(a, b, limit),
                    before(a).cmp(before(b))
                );
            }
            assert_eq!(text.encode(&[1]).is_some(), bits == 8);
        }
    }
}
