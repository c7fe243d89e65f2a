//! How far two byte strings agree, from their starts or from their ends.
//!
//! Most matches end within eight bytes, so the first word is compared in line. Longer ones go to
//! a function that moves 32 bytes a step with vectors, or a word a step without.

use crate::arch::{Cpu, EqualBytes, equal_bytes, specialize};

const WORD: usize = 8;

/// The length of the longest common prefix.
#[inline(always)]
pub fn common_prefix(cpu: Cpu, a: &[u8], b: &[u8]) -> usize {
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
pub fn common_suffix(cpu: Cpu, a: &[u8], b: &[u8]) -> usize {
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
pub fn positions_of(cpu: Cpu, bytes: &[u8; 32], value: u8) -> u32 {
    equal_bytes(cpu, bytes, &[value; 32]).to_set()
}

/// The first position from `at` on that holds one of two values, or else the length of `bytes`.
#[inline(always)]
pub fn find_either(cpu: Cpu, bytes: &[u8], mut at: usize, [a, b]: [u8; 2]) -> usize {
    while let Some(next) = bytes.get(at..).and_then(<[u8]>::first_chunk) {
        match positions_of(cpu, next, a) | positions_of(cpu, next, b) {
            0 => at += next.len(),
            found => return at + found.trailing_zeros() as usize,
        }
    }
    let mut rest = at..bytes.len();
    (rest.find(|&at| bytes[at] == a || bytes[at] == b)).unwrap_or(bytes.len())
}

fn long_prefix(cpu: Cpu, a: &[u8], b: &[u8]) -> usize {
    let mut done = 0;
    if cpu.has_vectors() {
        let vectors = a.as_chunks().0.iter().zip(b.as_chunks().0);
        done = agreeing_vectors(cpu, vectors, EqualBytes::prefix_len);
        if done % 32 != 0 {
            return done;
        }
    }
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
    if cpu.has_vectors() {
        let vectors = (a.as_rchunks().1.iter().rev()).zip(b.as_rchunks().1.iter().rev());
        done = agreeing_vectors(cpu, vectors, EqualBytes::suffix_len);
        if done % 32 != 0 {
            return done;
        }
    }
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
#[inline(always)]
fn agreeing_vectors<'a>(
    cpu: Cpu,
    vectors: impl Iterator<Item = (&'a [u8; 32], &'a [u8; 32])>,
    agreeing: impl Fn(EqualBytes) -> usize,
) -> usize {
    specialize!(cpu, move |cpu| {
        let mut done = 0;
        for (x, y) in vectors {
            let equal = equal_bytes(cpu, x, y);
            if !equal.all() {
                return done + agreeing(equal);
            }
            done += 32;
        }
        done
    })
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
