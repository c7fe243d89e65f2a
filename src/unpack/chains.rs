//! The hash chains of the predictor. Which positions share a chain is part of the format.

use super::deflate::WINDOW;

/// zlib-ng's multiplier, and that of libdeflate and Go.
const GOLDEN: u32 = 0x9E37_79B1;
const SNAPPY: u32 = 0x1E35_A7BD;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hash {
    /// zlib's, of three bytes.
    Shifted,
    /// Products of four bytes.
    Golden,
    Snappy,
    /// A product of three bytes. No model names it.
    Triple,
}

/// For each position, the latest one before it with the same hash.
pub(super) struct Chains {
    hash: Hash,
    bits: u32,
    heads: Box<[u32; 1 << 16]>,
    /// Both positions are taken modulo 2^16. A chain ends with a step of a whole window, so no
    /// distance that is followed wraps round.
    links: Box<[u16; 1 << 16]>,
}

impl Chains {
    pub(super) fn new(hash: Hash, bits: usize) -> Self {
        Self {
            hash,
            bits: bits as u32,
            heads: bytemuck::zeroed_box(),
            links: bytemuck::zeroed_box(),
        }
    }

    /// How many bytes are hashed.
    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        match self.hash {
            Hash::Shifted | Hash::Triple => 3,
            Hash::Golden | Hash::Snappy => 4,
        }
    }

    /// Enters those positions in `from..to` that have enough bytes.
    #[inline(always)]
    pub(super) fn insert(&mut self, text: &[u8], from: usize, to: usize) {
        let bytes = &text[from.min(text.len())..text.len().min(to + self.width() - 1)];
        let mut link = |at: usize, hash: u32| {
            let head =
                std::mem::replace(&mut self.heads[usize::from(hash as u16)], at as u32) as usize;
            let distance = if head == 0 { WINDOW } else { at - head };
            self.links[at % (1 << 16)] = at.wrapping_sub(distance.min(WINDOW)) as u16;
        };
        let top = |value: u32, by: u32| value.wrapping_mul(by) >> (32 - self.bits);
        match self.hash {
            Hash::Shifted => {
                let (shift, mask) = (self.bits.div_ceil(3), (1 << self.bits) - 1);
                for (at, three) in (from..).zip(bytes.windows(3)) {
                    let fold = |hash, &byte| hash << shift ^ u32::from(byte);
                    link(at, three.iter().fold(0, fold) & mask);
                }
            }
            Hash::Triple => {
                for (at, three) in (from..).zip(bytes.windows(3)) {
                    link(
                        at,
                        top(
                            u32::from_le_bytes([three[0], three[1], three[2], 0]),
                            SNAPPY,
                        ),
                    );
                }
            }
            hash => {
                let by = if hash == Hash::Golden { GOLDEN } else { SNAPPY };
                for (at, four) in (from..).zip(bytes.windows(4)) {
                    link(at, top(word(four, 0), by));
                }
            }
        }
    }

    /// The position before `position` in its chain, both modulo 2^16.
    #[inline(always)]
    pub(super) fn before(&self, position: u16) -> u16 {
        self.links[usize::from(position)]
    }

    /// The distance from `at` to the candidate after the one at `distance`, which is under a window.
    #[inline(always)]
    pub(super) fn next(&self, at: usize, distance: usize) -> usize {
        (at as u16)
            .wrapping_sub(self.before((at - distance) as u16))
            .into()
    }
}

#[inline(always)]
pub(super) fn word(text: &[u8], at: usize) -> u32 {
    bytemuck::pod_read_unaligned::<u32>(&text[at..at + 4]).to_le()
}
