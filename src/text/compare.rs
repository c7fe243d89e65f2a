//! How far two byte strings agree, from their starts or from their ends.
//!
//! Most matches end within eight bytes, so the first word is compared in line. Longer ones go to
//! a function that moves 32 bytes a step with AVX2, or a word a step without.

use crate::cpu::Cpu;

const WORD: usize = 8;

/// The length of the longest common prefix.
#[inline(always)]
pub(crate) fn common_prefix(cpu: Cpu, a: &[u8], b: &[u8]) -> usize {
    if let (Some(x), Some(y)) = (a.first_chunk(), b.first_chunk()) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return difference.trailing_zeros() as usize / 8;
        }
    }
    long_prefix(cpu, a, b)
}

/// The length of the longest common suffix.
#[inline(always)]
pub(crate) fn common_suffix(cpu: Cpu, a: &[u8], b: &[u8]) -> usize {
    if let (Some(x), Some(y)) = (a.last_chunk(), b.last_chunk()) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return difference.leading_zeros() as usize / 8;
        }
    }
    long_suffix(cpu, a, b)
}

/// Bit `i` is set when `bytes[i]` is `value`.
#[inline(always)]
pub(crate) fn positions_of(cpu: Cpu, bytes: &[u8; 32], value: u8) -> u32 {
    equal_bytes(cpu, bytes, &[value; 32])
}

/// Bit `i` is set when `a[i] == b[i]`.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn equal_bytes(cpu: Cpu, a: &[u8; 32], b: &[u8; 32]) -> u32 {
    #[cfg(all(feature = "simd", target_arch = "x86_64"))]
    if cpu.has_avx2() {
        use std::arch::x86_64::{_mm256_cmpeq_epi8, _mm256_movemask_epi8};
        let (a, b) = (bytemuck::cast(*a), bytemuck::cast(*b));
        // SAFETY: `cpu` proves that AVX2 is there.
        return unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) } as u32;
    }
    let _ = cpu;
    const LOW_BITS: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    let words = a.as_chunks().0.iter().zip(b.as_chunks().0);
    words.enumerate().fold(0, |mask, (index, (x, y))| {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        let zero_bytes = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
        // The product gathers the top bit of each byte into the top byte.
        let gathered = zero_bytes.wrapping_mul(0x0002_0408_1020_4081) >> 56;
        mask | (gathered as u32) << (WORD * index)
    })
}

fn long_prefix(cpu: Cpu, a: &[u8], b: &[u8]) -> usize {
    let mut done = 0;
    #[cfg(all(feature = "simd", target_arch = "x86_64"))]
    if cpu.has_avx2() {
        let vectors = a.as_chunks().0.iter().zip(b.as_chunks().0);
        done = agreeing_vectors(cpu, vectors, u32::trailing_ones);
        if done % 32 != 0 {
            return done;
        }
    }
    let _ = cpu;
    for (x, y) in a[done..].as_chunks().0.iter().zip(b[done..].as_chunks().0) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return done + difference.trailing_zeros() as usize / 8;
        }
        done += WORD;
    }
    let rest = a[done..].iter().zip(&b[done..]);
    done + rest.take_while(|(x, y)| x == y).count()
}

fn long_suffix(cpu: Cpu, a: &[u8], b: &[u8]) -> usize {
    let mut done = 0;
    #[cfg(all(feature = "simd", target_arch = "x86_64"))]
    if cpu.has_avx2() {
        let vectors = (a.as_rchunks().1.iter().rev()).zip(b.as_rchunks().1.iter().rev());
        done = agreeing_vectors(cpu, vectors, u32::leading_ones);
        if done % 32 != 0 {
            return done;
        }
    }
    let _ = cpu;
    let words_a = a[..a.len() - done].as_rchunks().1.iter().rev();
    for (x, y) in words_a.zip(b[..b.len() - done].as_rchunks().1.iter().rev()) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return done + difference.leading_zeros() as usize / 8;
        }
        done += WORD;
    }
    let rest = a.iter().rev().skip(done).zip(b.iter().rev().skip(done));
    done + rest.take_while(|(x, y)| x == y).count()
}

/// The bytes in pairs of equal vectors, plus `agreeing` of the mask of the first unequal pair.
#[cfg(all(feature = "simd", target_arch = "x86_64"))]
#[inline(always)]
fn agreeing_vectors<'a>(
    cpu: Cpu,
    vectors: impl Iterator<Item = (&'a [u8; 32], &'a [u8; 32])>,
    agreeing: impl Fn(u32) -> u32,
) -> usize {
    cpu.run(
        #[inline(always)]
        move || {
            let mut done = 0;
            for (x, y) in vectors {
                let equal = equal_bytes(cpu, x, y);
                if equal != u32::MAX {
                    return done + agreeing(equal) as usize;
                }
                done += 32;
            }
            done
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_directions_equal_a_byte_loop() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let mut a: Vec<u8> = (0..rng.usize(..200)).map(|_| rng.u8(..)).collect();
            let mut b = a[..rng.usize(a.len() / 2..=a.len())].to_vec();
            if !b.is_empty() && rng.bool() {
                let at = rng.usize(..b.len());
                b[at] ^= 1 << rng.u8(..8);
            }
            let expected = a.iter().zip(&b).take_while(|(x, y)| x == y).count();
            for cpu in [Cpu::PORTABLE, Cpu::detect()] {
                assert_eq!(common_prefix(cpu, &a, &b), expected);
                assert_eq!(common_prefix(cpu, &b, &a), expected);
                a.reverse();
                b.reverse();
                assert_eq!(common_suffix(cpu, &a, &b), expected);
                assert_eq!(common_suffix(cpu, &b, &a), expected);
                a.reverse();
                b.reverse();
            }
        }
    }

    #[test]
    fn positions_of_marks_each_equal_byte() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..1000 {
            let bytes: [u8; 32] = std::array::from_fn(|_| [0, 1, 128, 255][rng.usize(..4)]);
            let expected = (0..32).fold(0, |mask, i| mask | u32::from(bytes[i] == bytes[5]) << i);
            for cpu in [Cpu::PORTABLE, Cpu::detect()] {
                assert_eq!(positions_of(cpu, &bytes, bytes[5]), expected);
            }
        }
    }
}
