//! The first step of finding long repeats, which the index and lpfz's scan share: positions that
//! are chosen by the bytes there, so that equal stretches are sampled alike, and their fingerprints.
//!
//! ```
//! use lpfz_index::sampling::{Sampler, fingerprint};
//!
//! let once: Vec<u8> = (0..2000u64).map(|at| (at.pow(3) >> 7) as u8).collect();
//! let text = once.repeat(2);
//! let (mut samples, mut runs) = (Vec::new(), Vec::new());
//! Sampler::new(32).scan(&text, &mut samples, &mut runs);
//! let print = |at: u32| fingerprint(text[at as usize..].first_chunk().unwrap());
//! assert!(samples.contains(&(samples[0] + 2000)));
//! assert_eq!(print(samples[0]), print(samples[0] + 2000));
//! ```

mod runs;
mod samples;

pub use runs::Run;
pub(crate) use samples::MAX_TAU;
pub use samples::Sampler;

/// A hash of 64 bytes, for a table of samples. It may change between releases.
#[inline(always)]
pub fn fingerprint(bytes: &[u8; 64]) -> u64 {
    const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
    let fold = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        product as u64 ^ (product >> 64) as u64
    };
    let words = bytes.as_chunks::<8>().0;
    let word = |at: usize| u64::from_le_bytes(words[at]) ^ ODD.rotate_left(7 * at as u32);
    let sum = (0..4).fold(0u64, |sum, at| {
        sum.wrapping_add(fold(word(at), word(at + 4)))
    });
    fold(sum, ODD)
}
