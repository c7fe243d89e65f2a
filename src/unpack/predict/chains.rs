//! The hash chains of the predictor. Which positions share a chain is part of the format.

use crate::unpack::deflate::WINDOW;

/// zlib-ng's multiplier, and that of libdeflate and Go.
const GOLDEN: u32 = 0x9E37_79B1;
const SNAPPY: u32 = 0x1E35_A7BD;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::unpack) enum Hash {
    /// zlib's, of three bytes.
    Shifted,
    /// Products of four bytes.
    Golden,
    Snappy,
    /// A product of three bytes. No model names it.
    Triple,
}

impl Hash {
    #[inline(always)]
    fn width(self) -> usize {
        match self {
            Self::Shifted | Self::Triple => 3,
            Self::Golden | Self::Snappy => 4,
        }
    }

    #[inline(always)]
    fn of(self, four: u32, bits: u32) -> usize {
        let top = |value: u32, by: u32| value.wrapping_mul(by) >> (32 - bits);
        let [a, b, c, _] = four.to_le_bytes().map(u32::from);
        let shift = bits.div_ceil(3);
        let hash = match self {
            Self::Shifted => ((a << shift ^ b) << shift ^ c) & ((1 << bits) - 1),
            Self::Golden => top(four, GOLDEN),
            Self::Snappy => top(four, SNAPPY),
            Self::Triple => top(four & 0xFF_FFFF, SNAPPY),
        };
        usize::from(hash as u16)
    }
}

/// For each position, the latest one before it with the same hash.
pub(in crate::unpack) struct Chains {
    hash: Hash,
    bits: u32,
    /// Each is `base` plus a position. Those up to `base` are from earlier texts, so a short text
    /// clears nothing.
    heads: Box<[u32; 1 << 16]>,
    base: u32,
    text_len: u32,
    /// Both positions are taken modulo 2^16. A chain ends with a step of a whole window, so no
    /// distance that is followed wraps round.
    links: Box<[u16; 1 << 16]>,
}

/// The memory of a predictor, which serves one text after another.
#[derive(Default)]
pub(in crate::unpack) struct ChainStore {
    pub(in crate::unpack) main: Option<Chains>,
    pub(in crate::unpack) triples: Option<Chains>,
}

impl Chains {
    /// Empty chains for a text, in the memory of those in `slot`.
    pub(in crate::unpack) fn start<'a>(
        slot: &'a mut Option<Self>,
        hash: Hash,
        bits: usize,
        text: &[u8],
    ) -> &'a mut Self {
        slot.take_if(|used| used.base > u32::MAX / 2);
        let this = slot.get_or_insert_with(|| Self {
            hash,
            bits: 0,
            heads: bytemuck::zeroed_box(),
            base: 0,
            text_len: 0,
            links: bytemuck::zeroed_box(),
        });
        this.base += std::mem::replace(&mut this.text_len, text.len() as u32);
        (this.hash, this.bits) = (hash, bits as u32);
        this
    }

    /// How many bytes are hashed.
    #[inline(always)]
    pub(in crate::unpack) fn width(&self) -> usize {
        self.hash.width()
    }

    /// Enters those positions in `from..to` that have enough bytes.
    #[inline(always)]
    pub(in crate::unpack) fn insert(&mut self, text: &[u8], from: usize, to: usize) {
        let (heads, links, base) = (&mut *self.heads, &mut *self.links, self.base);
        for at in from..to {
            let four = match text.get(at..at + 4) {
                Some(four) => word(four, 0),
                None if at + self.hash.width() == text.len() => {
                    u32::from_le_bytes([text[at], text[at + 1], text[at + 2], 0])
                }
                None => return,
            };
            let now = base + at as u32;
            let head = std::mem::replace(&mut heads[self.hash.of(four, self.bits)], now);
            let distance = if head > base {
                (now - head) as usize
            } else {
                WINDOW
            };
            links[at % (1 << 16)] = at.wrapping_sub(distance.min(WINDOW)) as u16;
        }
    }

    /// The position before `position` in its chain, both modulo 2^16.
    #[inline(always)]
    pub(in crate::unpack) fn before(&self, position: u16) -> u16 {
        self.links[usize::from(position)]
    }

    /// The distance from `at` to the candidate after the one at `distance`, which is under a window.
    #[inline(always)]
    pub(in crate::unpack) fn next(&self, at: usize, distance: usize) -> usize {
        (at as u16)
            .wrapping_sub(self.before((at - distance) as u16))
            .into()
    }
}

#[inline(always)]
pub(in crate::unpack) fn word(text: &[u8], at: usize) -> u32 {
    bytemuck::pod_read_unaligned::<u32>(&text[at..at + 4]).to_le()
}
