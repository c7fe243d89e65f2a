//! Searches and minima over sixteen values at once, without a branch.

use std::ops::BitOr;

/// How many values a window has.
pub(super) const WINDOW: usize = 16;

/// An unsigned integer that windows are made of.
pub(super) trait Value: Copy + Ord + BitOr<Output = Self> + 'static {
    /// A window of zeros, then one of all ones.
    const PADDING: &'static [Self; 2 * WINDOW];

    /// Bit `i` is set when `window[i]` is below `bound`.
    #[inline(always)]
    fn marks_below(window: &[Self; WINDOW], bound: Self) -> u16 {
        portable_marks_below(window, bound)
    }
}

#[inline(always)]
fn portable_marks_below<T: Value>(window: &[T; WINDOW], bound: T) -> u16 {
    window
        .iter()
        .rev()
        .fold(0, |marks, &value| marks << 1 | u16::from(value < bound))
}

/// The least of the first `count` values, from 1 to `WINDOW`.
#[inline(always)]
pub(super) fn least_of_first<T: Value>(window: &[T; WINDOW], count: usize) -> T {
    let padding = &T::PADDING[WINDOW - count..][..WINDOW];
    let mut least = T::PADDING[WINDOW];
    for index in 0..WINDOW {
        least = least.min(window[index] | padding[index]);
    }
    least
}

const fn padding<T: Copy>(zero: T, ones: T) -> [T; 2 * WINDOW] {
    let mut values = [zero; 2 * WINDOW];
    let mut index = WINDOW;
    while index < values.len() {
        values[index] = ones;
        index += 1;
    }
    values
}

impl Value for u64 {
    const PADDING: &'static [Self; 2 * WINDOW] = &padding(0, Self::MAX);
}

impl Value for u32 {
    const PADDING: &'static [Self; 2 * WINDOW] = &padding(0, Self::MAX);

    #[cfg(all(feature = "simd", target_arch = "x86_64"))]
    #[inline(always)]
    #[allow(unsafe_code)]
    fn marks_below(window: &[Self; WINDOW], bound: Self) -> u16 {
        use std::arch::x86_64::*;
        let [a, b, c, d]: [__m128i; 4] = bytemuck::cast(*window);
        // SAFETY: SSE2 is part of the x86-64 baseline.
        unsafe {
            // SSE2 compares signed numbers only, so both sides have their top bit flipped.
            let (flip, bound) = (
                _mm_set1_epi32(i32::MIN),
                _mm_set1_epi32(bound as i32 ^ i32::MIN),
            );
            let below = |values| _mm_cmplt_epi32(_mm_xor_si128(values, flip), bound);
            let (low, high) = (
                _mm_packs_epi32(below(a), below(b)),
                _mm_packs_epi32(below(c), below(d)),
            );
            _mm_movemask_epi8(_mm_packs_epi16(low, high)) as u16
        }
    }
}

impl Value for u8 {
    const PADDING: &'static [Self; 2 * WINDOW] = &padding(0, Self::MAX);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<T: Value + std::fmt::Debug>(mut random: impl FnMut() -> T) {
        for round in 0..500 {
            let window: [T; WINDOW] = std::array::from_fn(|_| random());
            let (bound, count) = (window[round % 7], round % WINDOW + 1);
            let marks = (0..WINDOW)
                .map(|index| u16::from(window[index] < bound) << index)
                .sum();
            assert_eq!(T::marks_below(&window, bound), marks);
            assert_eq!(portable_marks_below(&window, bound), marks);
            assert_eq!(
                Some(&least_of_first(&window, count)),
                window[..count].iter().min()
            );
        }
    }

    #[test]
    fn windows_equal_scans() {
        let mut rng = fastrand::Rng::with_seed(18);
        check(|| rng.u8(..));
        check(|| rng.u32(..));
        check(|| rng.u64(..));
    }
}
