//! Both decoders on generated data, whole and damaged.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use lpfz_reference::Form;
use lpfz_reference::generator::{dictionary_file, generate};

use crate::both::Both;

const FORMS: [Form; 5] = [
    Form::Stream,
    Form::Stream,
    Form::Stream,
    Form::Table,
    Form::Messages,
];

/// `LPFZ_ROUNDS=100` makes these tests a hundred times as long.
pub fn seeds(count: u64) -> Range<u64> {
    0..count * std::env::var("LPFZ_ROUNDS").map_or(1, |rounds| rounds.parse().expect("a number"))
}

/// Names the case that was running when a test failed.
struct Case(u64);

impl Drop for Case {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("failed with seed {}", self.0);
        }
    }
}

fn reference(rng: &mut Rng) -> Vec<u8> {
    let size = [0, 1, 20, 1024, 5000][rng.u8(..5) as usize];
    let text: Vec<u8> = (0..size).map(|_| rng.u8(..)).collect();
    match rng.u8(..7) {
        0 => dictionary_file(&text),
        1 | 2 => testkit::dna::jumble(rng, size),
        3 | 4 => testkit::binary::program(size, 0)[..size].to_vec(),
        _ => text,
    }
}

fn check_whole(seed: u64, block_size: usize) -> BTreeSet<&'static str> {
    let _case = Case(seed);
    let reference = reference(&mut Rng::with_seed(seed));
    let form = FORMS[(seed % 5) as usize];
    let sample = generate(form, seed, block_size, &reference);
    let exact_limit = sample.decoded.content.len() as u64;
    let threads = if seed.is_multiple_of(7) { 3 } else { 1 };
    let decoded = Both {
        threads,
        ..Both::new(form, Some(&reference), exact_limit)
    }
    .agree(&sample.data);
    assert_eq!(decoded.error, None);
    assert!(decoded == sample.decoded);
    sample.features
}

#[test]
fn small_blocks_of_every_feature() {
    let sizes = [60, 400, 3000, 20_000];
    let features: BTreeSet<_> = seeds(600)
        .flat_map(|seed| check_whole(seed, sizes[(seed % 4) as usize]))
        .collect();
    assert_eq!(features, crate::golden::generated_features());
}

#[test]
fn large_blocks() {
    for seed in seeds(6) {
        check_whole(seed, if seed % 6 == 0 { 1_500_000 } else { 200_000 });
    }
}

fn mutate(rng: &mut Rng, data: &mut Vec<u8>) {
    let at = rng.u32(..data.len() as u32) as usize;
    match rng.u8(..8) {
        0 => data[at] = rng.u8(..),
        1 => data[at] = data[at].wrapping_add(1),
        2 => data[at] = data[at].wrapping_sub(1),
        3 => data.insert(at, rng.u8(..)),
        4 => drop(data.remove(at)),
        _ => data[at] ^= 1 << rng.u8(..8),
    }
}

#[test]
fn mutations_with_repaired_checksums() {
    let (mut refused, mut changed) = (0, 0);
    for seed in seeds(200) {
        let _case = Case(seed);
        let rng = &mut Rng::with_seed(seed);
        let reference = reference(rng);
        let form = FORMS[(seed % 5) as usize];
        let sample = generate(
            form,
            seed,
            [150, 600, 3000][(seed % 3) as usize],
            &reference,
        );
        let both = Both::new(form, Some(&reference), 1 << 20);
        for _ in 0..50 {
            let mut data = sample.data.clone();
            for _ in 0..rng.u8(1..=2) {
                mutate(rng, &mut data);
            }
            both.decoder.repair_checksums(form, &mut data);
            let decoded = both.agree(&data);
            refused += u32::from(decoded.error.is_some());
            changed += u32::from(decoded.error.is_none() && decoded != sample.decoded);
        }
    }
    assert!(
        refused > 1000 && changed > 1000,
        "{refused} refused, {changed} with new content"
    );
}
