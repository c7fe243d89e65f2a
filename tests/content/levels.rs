//! No level loses to a lower one, or to a shortcut.

use std::io::Write;

use fastrand::Rng;
use lpfz::Options;
use testkit::{data, dna};

fn size(file: &[u8], level: u32) -> usize {
    let packed = lpfz::compress_with(file, &Options::new().level(level));
    assert!(lpfz::decompress(&packed).unwrap() == file);
    packed.len()
}

/// Lines whose fields are random numbers.
fn requests(count: u32) -> Vec<u8> {
    let (mut rng, mut lines) = (Rng::with_seed(1), Vec::new());
    for second in 0..count {
        let time = format!(
            "{:02}:{:02}:{:02}",
            second / 3600,
            second / 60 % 60,
            second % 60
        );
        let (host, path) = (
            rng.u8(..8),
            rng.choice(["users", "items", "carts"]).unwrap(),
        );
        let (id, status, took) = (
            rng.u32(..5000),
            rng.choice([200, 200, 404]).unwrap(),
            rng.u32(..300),
        );
        writeln!(
            lines,
            "2026-01-01T{time} host{host} GET /api/{path}/{id} {status} {took}ms"
        )
        .unwrap();
    }
    lines
}

/// The upper halves of floats around zero.
fn weights(count: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(2);
    let weight = |_| (0..4).map(|_| rng.f32() - 0.5).sum::<f32>().to_le_bytes();
    (0..count)
        .map(weight)
        .flat_map(|bytes| [bytes[2], bytes[3]])
        .collect()
}

#[test]
fn chance_matches_do_not_make_a_higher_level_larger() {
    let mut words = dna::barcodes(40_000, 3000, 16, 1);
    words
        .iter_mut()
        .filter(|byte| **byte != b'\n')
        .for_each(|byte| *byte += 1);
    for (file, levels) in [
        (requests(6000), 5..=9),
        (weights(130_000), 5..=9),
        (words, 1..=4),
    ] {
        let sizes: Vec<_> = levels.map(|level| size(&file, level)).collect();
        for (index, size) in sizes.iter().enumerate() {
            assert!(
                sizes[..index]
                    .iter()
                    .all(|lower| *size <= lower * 101 / 100),
                "{sizes:?}"
            );
        }
    }
}

#[test]
fn text_between_pieces_of_noise_is_compressed() {
    let (mut file, mut noise) = (Vec::new(), 0);
    for number in 0..200 {
        let stream = data::random(1500 + 7 * number, number as u64);
        let head = format!(
            "{number} 0 obj\n<< /Length {} /Filter /FlateDecode >>\n",
            stream.len()
        );
        file.extend(
            [
                head.as_bytes(),
                b"stream\n",
                &stream,
                b"\nendstream\nendobj\n",
            ]
            .concat(),
        );
        noise += stream.len();
    }
    for level in [3, 6] {
        let rest = size(&file, level) - noise;
        assert!(rest < (file.len() - noise) / 3, "level {level}: {rest}");
    }
}

#[test]
fn sparse_flags_cost_little_more_than_their_places() {
    let (mut rng, mut flags) = (Rng::with_seed(1), vec![0; 400_000]);
    (0..4000).for_each(|_| flags[rng.usize(..400_000)] = 1);
    for level in [1, 2, 4, 6] {
        // A place takes about a byte.
        assert!(size(&flags, level) < 4000 * 3 / 2, "level {level}");
    }
}
