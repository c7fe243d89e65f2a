//! Bit streams, lowest bit first.

use crate::Error;

/// The most bits that one call moves: a word, less the bits of a byte already begun.
const MAX_BITS: u32 = 56;

/// Appends bits to a vector, which holds spare bytes at its end until `finish`.
pub(crate) struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    start: usize,
    tail: Tail,
}

/// Up to 15 bits at the top of a word, and their number at its bottom.
#[derive(Clone, Copy, Default)]
pub(super) struct Code(u64);

impl Code {
    #[inline(always)]
    pub(super) fn new(value: u16, bits: u32) -> Self {
        Self(u64::from(value) << 48 << (16 - bits) | u64::from(bits))
    }
}

/// The byte being filled.
#[derive(Clone, Copy)]
struct Tail {
    index: usize,
    bits: u64,
    len: u32,
}

impl Tail {
    #[inline(always)]
    fn add(&mut self, value: u64, bits: u32) {
        debug_assert!(bits <= MAX_BITS && value >> bits == 0);
        self.bits |= value << self.len;
        self.len += bits;
    }

    /// Adds codes of at most 56 bits in all. Each pushes the earlier ones down from the top of a
    /// word, and the lengths that gather at its bottom fall off in the last shift.
    #[inline(always)]
    fn add_codes(&mut self, codes: impl Iterator<Item = Code>) {
        let (mut joined, mut sum) = (0u64, 0u32);
        for Code(code) in codes {
            joined = joined.wrapping_shr(code as u32) | code;
            sum += code as u32;
        }
        self.add((joined >> 1).wrapping_shr(!sum), sum);
    }

    #[inline(always)]
    fn flush(&mut self, out: &mut [u8]) {
        out[self.index..self.index + 8].copy_from_slice(&self.bits.to_le_bytes());
        self.index += self.len as usize / 8;
        self.bits >>= self.len & MAX_BITS;
        self.len %= 8;
    }
}

/// A writer into room that has been made, whose state stays in registers.
pub(crate) struct Packer<'a> {
    out: &'a mut [u8],
    tail: Tail,
}

impl Packer<'_> {
    /// As [`BitWriter::put`].
    #[inline(always)]
    pub(crate) fn put(&mut self, value: u64, bits: u32) {
        self.tail.add(value, bits);
        self.tail.flush(self.out);
    }
}

impl<'a> BitWriter<'a> {
    #[inline(always)]
    pub(crate) fn new(out: &'a mut Vec<u8>) -> Self {
        let start = out.len();
        let tail = Tail {
            index: start,
            bits: 0,
            len: 0,
        };
        Self { out, start, tail }
    }

    /// Appends a value of up to 56 bits. It must have no higher bit set.
    #[inline(always)]
    pub(crate) fn put(&mut self, value: u64, bits: u32) {
        if self.tail.index + 8 > self.out.len() {
            grow(self.out, self.start, self.tail.index);
        }
        self.tail.add(value, bits);
        self.tail.flush(self.out);
    }

    /// Has `write` append at most `room` bytes, with no need to grow on the way.
    #[inline(always)]
    pub(crate) fn pack(&mut self, room: usize, write: impl FnOnce(&mut Packer)) {
        let end = self.tail.index + room + 9;
        if end > self.out.len() {
            grow(self.out, self.start, end);
        }
        let mut packer = Packer {
            out: self.out,
            tail: self.tail,
        };
        write(&mut packer);
        self.tail = packer.tail;
    }

    /// Appends an even number of values, each of up to 28 bits.
    #[inline(always)]
    pub(crate) fn put_pairs<const N: usize>(&mut self, values: &[u32; N], widths: &[u32; N]) {
        let pairs = values
            .as_chunks::<2>()
            .0
            .iter()
            .zip(widths.as_chunks::<2>().0);
        self.pack(
            4 * N,
            #[inline(always)]
            |bits| {
                for (values, widths) in pairs {
                    let joined = u64::from(values[0]) | u64::from(values[1]) << widths[0];
                    bits.put(joined, widths[0] + widths[1]);
                }
            },
        );
    }

    /// Pads the last byte with zeros.
    #[inline(always)]
    pub(crate) fn finish(self) {
        self.into_bytes();
    }

    /// Finishes, and returns what was written.
    #[inline(always)]
    pub(crate) fn into_bytes(self) -> &'a [u8] {
        self.out
            .truncate(self.tail.index + usize::from(self.tail.len > 0));
        &self.out[self.start..]
    }

    /// Appends each item's code, of at most 11 bits.
    #[inline(always)]
    pub(super) fn put_all<T: Copy>(&mut self, items: &[T], code: impl Fn(T) -> Code) {
        // In pieces, so that the room zeroed ahead stays small and in cache.
        for piece in items.chunks(5 * 512) {
            let room = self.tail.index + piece.len() * 11 / 8 + 16;
            if room > self.out.len() {
                self.out.resize(room, 0);
            }
            let (out, mut tail) = (&mut self.out[..], self.tail);
            let (groups, rest) = piece.as_chunks::<5>();
            for group in groups {
                tail.add_codes(group.iter().map(|&item| code(item)));
                tail.flush(out);
            }
            tail.add_codes(rest.iter().map(|&item| code(item)));
            tail.flush(out);
            self.tail = tail;
        }
    }

    /// The number of bits written.
    pub(super) fn position(&self) -> usize {
        (self.tail.index - self.start) * 8 + self.tail.len as usize
    }

    /// Fills in a field that was written as zeros.
    pub(super) fn patch(&mut self, position: usize, value: u64) {
        let bytes = (value << (position % 8)).to_le_bytes();
        let written = &mut self.out[self.start + position / 8..self.tail.index + 1];
        for (old, new) in written.iter_mut().zip(bytes) {
            *old |= new;
        }
        self.tail.bits = self.out[self.tail.index].into();
    }
}

#[cold]
fn grow(out: &mut Vec<u8>, start: usize, index: usize) {
    out.resize(index + (index - start).clamp(64, 4096), 0);
}

/// Reads bits from a slice. Past its end they are zeros, so callers check only once, at the end.
#[derive(Clone, Copy)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    #[inline(always)]
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next 56 bits or more.
    #[inline(always)]
    pub(crate) fn peek(&self) -> u64 {
        let index = self.position / 8;
        let word = match self
            .bytes
            .get(index..index + 8)
            .and_then(<[u8]>::first_chunk)
        {
            Some(word) => u64::from_le_bytes(*word),
            None => last_word(self.bytes, index),
        };
        word >> (self.position % 8)
    }

    #[inline(always)]
    pub(crate) fn skip(&mut self, bits: u32) {
        self.position += bits as usize;
    }

    /// Reads a value of up to 56 bits.
    #[inline(always)]
    pub(crate) fn take(&mut self, bits: u32) -> u64 {
        debug_assert!(bits <= MAX_BITS);
        let value = self.peek() & ((1 << bits) - 1);
        self.skip(bits);
        value
    }

    /// Whether more bits were read than there are.
    #[inline(always)]
    pub(crate) fn overran(&self) -> bool {
        self.bytes_used() > self.bytes.len()
    }

    /// Checks that reading ended within the last byte.
    #[inline(always)]
    pub(crate) fn finish(self) -> Result<(), Error> {
        if self.bytes_used() == self.bytes.len() {
            Ok(())
        } else {
            Err(Error::corrupt("length of a bit stream", self.bytes.len()))
        }
    }

    /// The bytes from which any bit was read.
    #[inline(always)]
    pub(crate) fn bytes_used(&self) -> usize {
        self.position.div_ceil(8)
    }

    #[inline(always)]
    pub(crate) fn position(&self) -> usize {
        self.position
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// A reader of the same bytes at another position.
    #[inline(always)]
    pub(super) fn at(&self, position: usize) -> Self {
        Self { position, ..*self }
    }
}

#[cold]
fn last_word(bytes: &[u8], index: usize) -> u64 {
    let rest = bytes.get(index..).unwrap_or_default();
    rest.iter()
        .rfold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// The number of bits that `value` needs: none for zero.
#[inline(always)]
pub(super) fn bit_length(value: usize) -> u32 {
    usize::BITS - value.leading_zeros()
}
