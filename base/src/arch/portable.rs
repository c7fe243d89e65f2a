//! The primitives in plain Rust: the fallback of every backend, and the oracle of its tests.

/// Which of 32 pairs of bytes are equal.
#[derive(Clone, Copy)]
pub struct EqualBytes(pub(super) u32);

impl EqualBytes {
    #[inline(always)]
    pub fn all(self) -> bool {
        self.0 == u32::MAX
    }

    /// How many pairs are equal before the first that is not.
    #[inline(always)]
    pub fn prefix_len(self) -> usize {
        self.0.trailing_ones() as usize
    }

    /// How many pairs are equal after the last that is not.
    #[inline(always)]
    pub fn suffix_len(self) -> usize {
        self.0.leading_ones() as usize
    }

    /// The equal pairs as a set: bit `i` stands for pair `i`.
    #[inline(always)]
    pub fn to_set(self) -> u32 {
        self.0
    }
}

#[inline(always)]
pub(super) fn equal_bytes(a: &[u8; 32], b: &[u8; 32]) -> EqualBytes {
    const LOW_BITS: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    let words = a.as_chunks().0.iter().zip(b.as_chunks().0);
    EqualBytes(words.enumerate().fold(0, |mask, (index, (x, y))| {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        let zero_bytes = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
        // The product gathers the top bit of each byte into the top byte.
        let gathered = zero_bytes.wrapping_mul(0x0002_0408_1020_4081) >> 56;
        mask | (gathered as u32) << (8 * index)
    }))
}

/// Bit `i` is set when `values[i]` is below `bound`.
#[inline(always)]
pub fn marks_below<T: Copy + Ord>(values: &[T; 16], bound: T) -> u16 {
    let marks = values.iter().rev();
    marks.fold(0, |marks, &value| marks << 1 | u16::from(value < bound))
}

/// Writes `letters[code]` for each 2-bit code of `packed`, lowest first.
pub(super) fn spell_pairs(letters: [u8; 4], packed: &[[u8; 8]], out: &mut [[u8; 32]]) {
    let twos: [[u8; 2]; 16] = std::array::from_fn(|codes| [letters[codes % 4], letters[codes / 4]]);
    for (out, word) in out.iter_mut().zip(packed) {
        let spelt = word.map(|byte| [twos[usize::from(byte % 16)], twos[usize::from(byte / 16)]]);
        out.copy_from_slice(spelt.as_flattened().as_flattened());
    }
}

/// A key is the top of a word: as many bits as a float holds exactly.
pub const KEY_BITS: u32 = 24;
pub const MAX_KEYS: usize = 64;

/// For each of the first `count` keys but the very first: how many symbols of `1 << log_bits` bits
/// it shares at most with an earlier key, above the byte of that key's index. Of several such keys
/// it is the `nearest`, or else the first. The rest of `longest` may change too.
pub(super) fn longest_earlier_keys(
    words: &[u64; MAX_KEYS],
    count: usize,
    log_bits: u32,
    nearest: bool,
    longest: &mut [u32; MAX_KEYS],
) {
    let flip = if nearest { 0 } else { 255 };
    for index in 1..count {
        let mut best = 0;
        for (source, word) in (0..).zip(&words[..index]) {
            let bits = (word ^ words[index] | u64::MAX >> KEY_BITS).leading_zeros();
            best = best.max(bits >> log_bits << 8 | source ^ flip);
        }
        longest[index] = best ^ flip;
    }
}
