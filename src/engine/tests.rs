//! What only the engine's inside can show: CPU paths, and positions far into a stream.

use super::block_encoder::Crew;
use super::one_shot::encode_frame;
use super::{Options, decompress};
use crate::cpu::Cpu;

/// Words, a table of counters, noise, and far copies of them with small edits.
fn mixed(len: usize, rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut text = b"seed words for the start".to_vec();
    while text.len() < len {
        let (kind, count) = (rng.u8(..8), rng.usize(1..2000));
        match kind {
            0 => text.extend((0..count).map(|_| rng.u8(..))),
            1 => text.extend((0..count as u32).flat_map(|n| (n * 7).to_le_bytes())),
            _ => {
                for _ in 0..if kind == 2 { 3 } else { count / 8 } {
                    let from = rng.usize(..text.len());
                    let most = if kind == 2 { count } else { 12 };
                    text.extend_from_within(from..text.len().min(from + rng.usize(..=most)));
                    text.push(rng.lowercase() as u8);
                }
            }
        }
    }
    text
}

#[test]
fn the_portable_path_writes_the_same_bytes() {
    let mut rng = fastrand::Rng::with_seed(8);
    for len in [3000, 200_000] {
        let text = mixed(len, &mut rng);
        for level in 1..=9 {
            let options = Options::new().level(level);
            let [portable, native] = [Cpu::PORTABLE, Cpu::detect()]
                .map(|cpu| encode_frame(cpu, &text, &options, None, &mut Crew::new(1)));
            assert!(portable == native, "level {level}");
            assert!(decompress(&native).unwrap() == text, "level {level}");
        }
    }
}
