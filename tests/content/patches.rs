//! Patches, and references used as dictionaries.

use std::io::{self, Read, Write};

use lpfz::{Compressor, DecodeOptions, Decoder, Decompressor, Encoder, Error, Options, Reference};
use testkit::binary;
use testkit::data::{self, edited};
use testkit::faulty::{Faults, Source, retry};

/// One level for each kind of parse.
const LEVELS: [u32; 4] = [1, 2, 4, 6];

/// The size of a patch that has been checked to work.
fn patch_len(old: &[u8], new: &[u8], options: &Options) -> usize {
    let patch = lpfz::create_patch(old, new, options);
    assert!(lpfz::apply_patch(old, &patch).unwrap() == new);
    patch.len()
}

#[test]
fn any_pair_round_trips_at_every_level() {
    let (text, random) = (data::text(9000, 1), data::random(3000, 2));
    let versions = [
        &[][..],
        b"a",
        &[0; 5000],
        &text,
        &edited(&text, 20),
        &random,
    ];
    for level in Options::MIN_LEVEL..=Options::MAX_LEVEL {
        for old in versions {
            for new in versions {
                let len = patch_len(old, new, &Options::new().level(level));
                assert!(len <= lpfz::compress_bound(new.len()));
            }
        }
    }
}

#[test]
fn the_size_follows_the_edits() {
    let old = data::random(1 << 20, 1);
    for level in LEVELS {
        for edits in [1, 10, 100] {
            let len = patch_len(&old, &edited(&old, edits), &Options::new().level(level));
            assert!(
                len <= 80 + 20 * edits,
                "level {level}, {edits} edits: {len} bytes"
            );
        }
    }
}

#[test]
fn moved_addresses_cost_nothing() {
    let (old, new) = (binary::program(400_000, 0), binary::program(400_000, 20));
    for level in [2, 4, 6] {
        let options = Options::new().level(level);
        let len = patch_len(&old, &new, &options);
        // Over 20,000 addresses have changed.
        assert!(len < 1000, "level {level}: {len} bytes");
        let patch = lpfz::create_patch(&old, &new, &options);
        assert!(lpfz::create_patch(&old, &new, &options.threads(3)) == patch);
    }
}

#[test]
fn a_reference_does_not_turn_filters_off() {
    for file in [binary::machine_code(400_000), binary::samples(400_000)] {
        let (old, new) = file.split_at(200_000);
        for options in [2, 6].map(|level| Options::new().level(level)) {
            let size = |text| lpfz::compress_with(text, &options).len();
            let (len, joined) = (patch_len(old, new, &options), size(&file) - size(old));
            // Joined, the halves also share filtered calls, which a reference does not hold.
            assert!(len <= joined * 108 / 100, "{len} and {joined}");
        }
    }
}

#[test]
fn unchanged_data_has_no_cost_by_the_megabyte() {
    let old = data::random(24 << 20, 1);
    for level in [2, 6] {
        let options = Options::new().level(level);
        let (short, long) = (
            patch_len(&old[..1 << 20], &old[..1 << 20], &options),
            patch_len(&old, &old, &options),
        );
        assert!(long < short + 23, "level {level}: {short} and {long} bytes");
    }
}

#[test]
fn all_of_the_reference_is_reachable_whatever_the_window() {
    let old = data::random(3 << 20, 1);
    let new: Vec<u8> = old.rchunks(256 << 10).flatten().copied().collect();
    for level in LEVELS {
        let len = patch_len(
            &old,
            &new,
            &Options::new().level(level).window(Options::MIN_WINDOW),
        );
        assert!(len < 400, "level {level}: {len} bytes");
    }
}

#[test]
fn a_patch_can_be_made_and_applied_as_a_stream() {
    let old = data::log(200_000, 1);
    let new = edited(&old, 10);
    let reference = Reference::new(old);
    let mut encoder =
        Encoder::with_options(Vec::new(), Options::new().reference(reference.clone()));
    new.chunks(999)
        .try_for_each(|piece| encoder.write_all(piece))
        .unwrap();
    let patch = encoder.finish().unwrap();
    assert!(patch.len() < 400, "{}", patch.len());

    let source = Source::new(&patch, Faults::seeded(1));
    let mut decoder = Decoder::with_options(source, DecodeOptions::new().reference(reference));
    let mut restored = Vec::new();
    retry(|| decoder.read_to_end(&mut restored)).unwrap();
    assert!(restored == new);
}

#[test]
fn a_wrong_or_missing_reference_is_named_before_any_output() {
    let old = data::text(5000, 1);
    // Even a patch that copies nothing must not give its content.
    let patch = lpfz::create_patch(&old, &data::random(100, 1), &Options::new());
    let needed = lpfz::inspect(io::Cursor::new(&patch))
        .unwrap()
        .reference
        .unwrap();
    assert_eq!((needed.len, needed.checksum), (5000, crc32fast::hash(&old)));
    let first_error = |options| {
        let error = Decoder::with_options(&patch[..], options)
            .read(&mut [0])
            .unwrap_err();
        Error::from_io(&error).unwrap().clone()
    };
    assert_eq!(
        first_error(DecodeOptions::new()),
        Error::MissingReference { expected: needed }
    );

    let mut changed = old.clone();
    changed[2500] ^= 1;
    for wrong in [&changed, &old[1..], &[]] {
        let error = first_error(DecodeOptions::new().reference(Reference::new(wrong)));
        let Error::WrongReference { expected, given } = error else {
            panic!("{error:?}");
        };
        assert_eq!((expected, given.len), (needed, wrong.len() as u64));
        assert_eq!(lpfz::apply_patch(wrong, &patch), Err(error));
    }
}

#[test]
fn a_reference_serves_as_a_dictionary_for_many_inputs() {
    let dictionary = Reference::new(data::log(50_000, 1));
    let mut decompressor = Decompressor::new(DecodeOptions::new().reference(dictionary.clone()));
    for level in LEVELS {
        let plain = Options::new().level(level);
        let options = plain.clone().reference(dictionary.clone());
        let mut compressor = Compressor::new(options.clone());
        let (mut with, mut without) = (0, 0);
        for seed in 2..30 {
            let message = data::log(300, seed);
            let packed = compressor.compress(&message);
            assert_eq!(packed, lpfz::compress_with(&message, &options));
            assert_eq!(decompressor.decompress(&packed).unwrap(), message);
            with += packed.len();
            without += lpfz::compress_with(&message, &plain).len();
        }
        assert!(
            with < without,
            "level {level}: {with} bytes with it, {without} without"
        );
    }
}
