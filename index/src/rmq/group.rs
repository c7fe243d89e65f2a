//! Searches and minima over sixteen values at once, without a branch.

use std::ops::BitOr;

use lpfz_base::arch;

/// How many values a group has.
pub(crate) const GROUP: usize = 16;

/// An unsigned integer that groups are made of.
pub(crate) trait Value: Copy + Ord + BitOr<Output = Self> + 'static {
    /// A group of zeros, then one of all ones.
    const PADDING: &'static [Self; 2 * GROUP];

    /// Bit `i` is set when `group[i]` is below `bound`.
    #[inline(always)]
    fn marks_below(group: &[Self; GROUP], bound: Self) -> u16 {
        arch::marks_below(group, bound)
    }
}

/// The least of the first `count` values, from 1 to `GROUP`.
#[inline(always)]
pub(crate) fn least_of_first<T: Value>(group: &[T; GROUP], count: usize) -> T {
    let padding = &T::PADDING[GROUP - count..][..GROUP];
    let mut least = T::PADDING[GROUP];
    for index in 0..GROUP {
        least = least.min(group[index] | padding[index]);
    }
    least
}

const fn padding<T: Copy>(zero: T, ones: T) -> [T; 2 * GROUP] {
    let mut values = [zero; 2 * GROUP];
    let mut index = GROUP;
    while index < values.len() {
        values[index] = ones;
        index += 1;
    }
    values
}

impl Value for u64 {
    const PADDING: &'static [Self; 2 * GROUP] = &padding(0, Self::MAX);
}

impl Value for u32 {
    const PADDING: &'static [Self; 2 * GROUP] = &padding(0, Self::MAX);

    #[inline(always)]
    fn marks_below(group: &[Self; GROUP], bound: Self) -> u16 {
        arch::marks_below_u32(group, bound)
    }
}

impl Value for u8 {
    const PADDING: &'static [Self; 2 * GROUP] = &padding(0, Self::MAX);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<T: Value + std::fmt::Debug>(mut random: impl FnMut() -> T) {
        for round in 0..500 {
            let group: [T; GROUP] = std::array::from_fn(|_| random());
            let (bound, count) = (group[round % 7], round % GROUP + 1);
            let marks = (0..GROUP)
                .map(|index| u16::from(group[index] < bound) << index)
                .sum();
            assert_eq!(T::marks_below(&group, bound), marks);
            assert_eq!(arch::marks_below(&group, bound), marks);
            assert_eq!(
                Some(&least_of_first(&group, count)),
                group[..count].iter().min()
            );
        }
    }

    #[test]
    fn groups_equal_scans() {
        let mut rng = fastrand::Rng::with_seed(18);
        check(|| rng.u8(..));
        check(|| rng.u32(..));
        check(|| rng.u64(..));
    }
}
