//! Made-up inputs, the same on every run.

use fastrand::Rng;

/// Incompressible bytes.
pub fn random(len: usize) -> Vec<u8> {
    let mut text = vec![0; len];
    Rng::with_seed(1).fill(&mut text);
    text
}

/// `root` over and over.
pub fn periodic(root: &[u8], len: usize) -> Vec<u8> {
    root.iter().copied().cycle().take(len).collect()
}

/// Changes about one byte in every `gap`.
pub fn with_changes(mut text: Vec<u8>, gap: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(2);
    for _ in 0..text.len() / gap {
        let position = rng.usize(..text.len());
        text[position] ^= rng.u8(1..);
    }
    text
}
