//! Lengths at the edges, at every level. The adapters take turns.

use std::ops::RangeInclusive;

use lpfz::{DecodeOptions, Options, Reference};
use testkit::data;
use testkit::faulty::Faults;

use crate::common::adapters::{DECODERS, ENCODERS};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;
const LEVELS: RangeInclusive<u32> = Options::MIN_LEVEL..=Options::MAX_LEVEL;

fn round_trip(content: &[u8], level: u32, window: usize) {
    let turn = content.len() + level as usize;
    let encoder = &ENCODERS[turn % ENCODERS.len()];
    let decoder = &DECODERS[(turn + turn / ENCODERS.len()) % DECODERS.len()];
    let options = Options::new().level(level).window(window as u64);
    let frame = encoder.run(content, options).unwrap();
    let outcome = decoder.run(&frame, DecodeOptions::new());
    assert!(
        outcome.error.is_none() && outcome.output == content,
        "{} bytes, level {level}, window {window}, {} to {}: {:?}",
        content.len(),
        encoder.name,
        decoder.name,
        outcome.error
    );
}

/// Round-trips `content`, and the two prefixes just shorter.
fn around_edge(content: &[u8], levels: impl IntoIterator<Item = u32>, window: usize) {
    for level in levels {
        for less in 0..3 {
            round_trip(&content[..content.len() - less], level, window);
        }
    }
}

#[test]
fn every_short_length() {
    let contents = [data::text(300, 1), vec![0; 300], data::random(300, 1)];
    for level in LEVELS {
        for len in 0..=300 {
            let content = &contents[(len + level as usize) % contents.len()];
            round_trip(&content[..len], level, Options::DEFAULT_WINDOW as usize);
        }
    }
}

#[test]
fn the_edge_between_small_and_large_blocks() {
    around_edge(&data::log(32 * KIB + 1, 1), LEVELS, MIB);
}

#[test]
fn window_edges() {
    for window in [KIB, 16 * KIB] {
        around_edge(&data::text(window + 1, 1), LEVELS, window);
        // A repeat just inside the window, at its edge, and just outside.
        for period in window - 1..=window + 1 {
            for level in LEVELS {
                round_trip(&data::random(period, 1).repeat(3), level, window);
            }
        }
    }
}

#[test]
fn block_edges_of_a_small_window() {
    around_edge(&data::versions(MIB + 1, 1), LEVELS, MIB);
    around_edge(&data::versions(2 * MIB + 1, 2), LEVELS, 64 * KIB);
}

#[test]
fn block_edges_of_new_data() {
    around_edge(&data::random(4 * MIB + 1, 1), 1..=3, 256 * MIB);
    around_edge(&data::random(7 * MIB + 1, 1), [4, 6], 256 * MIB);
}

#[test]
fn the_edge_of_the_largest_block() {
    around_edge(&data::versions(32 * MIB + 1, 1), [1], 256 * MIB);
}

#[test]
fn patches_and_seekable_archives_pass_through_every_adapter() {
    let old = data::text(50_000, 1);
    let new = [&old[20_000..], b"an edit", &old[..20_000]].concat();
    let reference = Reference::new(old);
    let patch = crate::fast().reference(reference.clone());
    for options in [patch.clone(), patch.seekable(16 << 10)] {
        for (encoder, decoder) in ENCODERS.iter().zip(DECODERS) {
            let stream = encoder
                .run_with(&new, options.clone(), Faults::seeded(1))
                .unwrap();
            assert!(stream.len() < 1000, "{}: {}", encoder.name, stream.len());
            let options = DecodeOptions::new().reference(reference.clone());
            let output = decoder
                .run_with(&stream, options, Faults::seeded(2))
                .unwrap();
            assert!(output == new, "{} to {}", encoder.name, decoder.name);
        }
    }
}

#[test]
#[ignore = "takes minutes without --release"]
fn large_blocks_and_the_default_window_at_every_level() {
    for edge in [4 * MIB, 7 * MIB] {
        around_edge(&data::log(edge + 1, 1), LEVELS, 256 * MIB);
    }
    for edge in [32 * MIB, 256 * MIB] {
        around_edge(&data::versions(edge + 1, 1), LEVELS, 256 * MIB);
    }
}

#[test]
fn the_fast_levels_change_their_method_within_a_block() {
    let mut rng = fastrand::Rng::with_seed(1);
    let lines: Vec<_> = (0..200).map(|seed| data::random(60, seed)).collect();
    let mut long_matches = || -> Vec<u8> {
        let picked = (0..12_000).map(|_| rng.choice(&lines).unwrap());
        picked.flatten().copied().collect()
    };
    let content = [long_matches(), data::words(700_000, 1), long_matches()].concat();
    for level in [1, 2] {
        let size = |content: &[u8]| {
            let packed = lpfz::compress_with(content, &Options::new().level(level));
            assert!(lpfz::decompress(&packed).unwrap() == content);
            packed.len()
        };
        let apart: usize = content.chunks(240_000).map(size).sum();
        assert!(size(&content) < apart, "level {level}");
    }
}

#[test]
fn a_fast_level_searches_a_reference_only_if_it_is_related() {
    let (old, options) = (data::random(1 << 20, 1), Options::new().level(2));
    let unrelated = data::words(1 << 20, 2);
    let patch = lpfz::create_patch(&old, &unrelated, &options);
    assert!(
        patch
            .len()
            .abs_diff(lpfz::compress_with(&unrelated, &options).len())
            < 32
    );
    assert!(lpfz::apply_patch(&old, &patch).unwrap() == unrelated);

    // Pieces too short for the scan to find.
    let mut rng = fastrand::Rng::with_seed(1);
    let pieces = (0..20_000).flat_map(|_| &old[rng.usize(..old.len() - 48)..][..48]);
    let related: Vec<u8> = pieces.copied().map(|byte| byte & 0x7f).collect();
    let old: Vec<u8> = old.iter().map(|byte| byte & 0x7f).collect();
    let patch = lpfz::create_patch(&old, &related, &options);
    assert!(patch.len() < related.len() / 4);
    assert!(lpfz::apply_patch(&old, &patch).unwrap() == related);
}
