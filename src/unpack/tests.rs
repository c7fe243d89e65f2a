//! The fast parts against plain ones. The reference decoder's tests cover the prediction.

use fastrand::Rng;
use testkit::{data, deflate};

use super::predict::corrections::{CorrectionReader, CorrectionWriter, Corrections, Field};
use super::{extended, signature};
use crate::arch::Cpu;

#[test]
fn the_sieve_passes_over_no_header() {
    let text = data::text(200, 1);
    let headers = [
        deflate::gzip(&text, 1),
        deflate::zip([&text[..]]),
        deflate::pdf([&text[..]]),
        deflate::png(&text, 50),
    ];
    let zlibs = [1, 3, 6, 10].map(|level| deflate::zlib(&text, level));
    for shift in 0..70 {
        let input = [
            vec![b' '; shift],
            headers.concat(),
            zlibs.concat(),
            vec![b' '; 99],
        ]
        .concat();
        let is_header = |&at: &usize| matches!(signature::announced(&input, at), Ok(Some(_)));
        let starts: Vec<usize> = (0..input.len()).filter(is_header).collect();
        assert!(starts.len() >= 8);
        for (after, start) in [0]
            .into_iter()
            .chain(starts.iter().map(|at| at + 1))
            .zip(&starts)
        {
            let found = signature::next_candidate(Cpu::detect(), &input, after);
            assert!(found <= *start);
            assert_eq!(
                found,
                signature::next_candidate(Cpu::PORTABLE, &input, after)
            );
        }
    }
}

#[test]
fn inflating_gives_what_was_deflated() {
    for (_, text) in testkit::hostile::texts(70_000) {
        for stream in [
            deflate::gzip(&text, 0),
            deflate::zlib(&text, 1),
            deflate::png(&text, 13),
        ] {
            assert!(extended(&stream).unwrap()[stream.len()..].starts_with(&text));
        }
    }
}

#[test]
fn corrections_come_back_and_right_predictions_take_no_space() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let rarity = rng.usize(1..200);
        let mut value = || {
            if rng.usize(..rarity) == 0 {
                rng.usize(..1 << 25) >> rng.u8(..25)
            } else {
                1000
            }
        };
        let values: Vec<usize> = (0..seed * 3).map(|_| value()).collect();
        let (mut writer, mut field) = (CorrectionWriter::new(usize::MAX), Field::NEW);
        for &value in &values {
            writer.value(&mut field, 0..=1 << 25, 1000, value).unwrap();
        }
        let bytes = writer.finish();
        assert_eq!(bytes.is_empty(), values.iter().all(|&value| value == 1000));
        let (mut reader, mut field) = (CorrectionReader::new(&bytes), Field::NEW);
        for &value in &values {
            assert_eq!(reader.value(&mut field, 0..=1 << 25, 1000, 0), Ok(value));
        }
    }
}
