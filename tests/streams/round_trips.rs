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
