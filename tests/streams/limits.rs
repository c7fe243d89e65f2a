//! Bounds on memory and size, through every adapter and the one-shot calls.

use std::io::Write;

use lpfz::{DecodeOptions, Error, Options};
use testkit::data;

use crate::common::adapters::{DECODERS, ENCODERS, flushed_frame};

const KIB: u64 = 1 << 10;
const MIB: u64 = 1 << 20;

/// The most heap that `work` holds at once on this thread.
fn peak_memory(work: impl FnOnce()) -> u64 {
    allocation_counter::measure(work).bytes_max
}

/// A header with what `options` claim, and one small block.
fn open_frame(options: Options) -> Vec<u8> {
    let mut encoder = lpfz::Encoder::with_options(Vec::new(), options.level(1));
    encoder.write_all(b"a few bytes").unwrap();
    encoder.flush().unwrap();
    encoder.abort()
}

#[test]
fn a_huge_window_or_size_in_the_header_allocates_nothing_large() {
    let widest = Options::new().window(Options::MAX_WINDOW);
    for claims in [
        widest.clone(),
        widest.clone().content_size(1 << 30),
        widest.content_size(1 << 50),
        Options::new().content_size(u64::MAX),
    ] {
        let frame = open_frame(claims);
        for decoder in DECODERS {
            let peak = peak_memory(|| {
                let outcome = decoder.run(&frame, DecodeOptions::new().window_limit(u64::MAX));
                assert_eq!(outcome.error, Some(Error::UnexpectedEof));
            });
            assert!(peak < MIB, "{}: {peak}", decoder.name);
        }
    }
}

#[test]
fn a_huge_number_in_any_field_allocates_no_more_than_a_block() {
    let (frame, _) = flushed_frame(&[data::text(100, 1)], Options::new());
    for place in 0..frame.len() {
        for len in [3, 4, 5, 8] {
            let number = [vec![0xff; len], vec![0x0f]].concat();
            let damaged = [&frame[..place], &number, &frame[place + 1..]].concat();
            for decoder in DECODERS {
                let peak = peak_memory(|| drop(decoder.run(&damaged, DecodeOptions::new())));
                assert!(peak < 40 * MIB, "{} at {place}: {peak}", decoder.name);
            }
        }
    }
}

#[test]
fn the_window_limit_holds_for_every_frame_and_names_both_sizes() {
    let frame = |window| flushed_frame(&[b"content".to_vec()], Options::new().window(window)).0;
    let stream = [frame(KIB), frame(4 * MIB)].concat();
    let limit = |bytes| DecodeOptions::new().window_limit(bytes);
    for decoder in DECODERS {
        let (needed, allowed) = (4 * MIB, 4 * MIB - 1);
        let error = decoder.run(&stream, limit(allowed)).error;
        assert_eq!(error, Some(Error::WindowTooLarge { needed, allowed }));
        assert_eq!(decoder.run(&stream, limit(needed)).unwrap().len(), 14);

        let (needed, allowed) = (4096 * MIB, 2048 * MIB);
        let error = decoder.run(&frame(needed), DecodeOptions::new()).error;
        assert_eq!(error, Some(Error::WindowTooLarge { needed, allowed }));
    }
}

#[test]
fn the_output_limit_holds_over_all_frames_and_names_both_sizes() {
    let content = data::text(1000, 1);
    let with_size = lpfz::compress(&content);
    let (without_size, _) = flushed_frame(&[content], Options::new());
    let limit = |bytes| DecodeOptions::new().output_limit(bytes);
    for stream in [with_size.repeat(3), without_size.repeat(3)] {
        for decoder in DECODERS {
            assert_eq!(decoder.run(&stream, limit(3000)).unwrap().len(), 3000);
            for (needed, allowed) in [(1000, 0), (2000, 1000), (3000, 2999)] {
                let outcome = decoder.run(&stream, limit(allowed));
                assert_eq!(
                    outcome.error,
                    Some(Error::OutputTooLarge { needed, allowed })
                );
                assert!(outcome.output.len() as u64 <= allowed, "{}", decoder.name);
            }
        }
    }
}

#[test]
fn a_bomb_is_refused_before_it_is_decoded() {
    let (bomb, _) = flushed_frame(&[vec![0; 20 << 20]], Options::new().level(1));
    for decoder in DECODERS {
        let peak = peak_memory(|| {
            let error = decoder
                .run(&bomb, DecodeOptions::new().output_limit(KIB))
                .error;
            assert!(matches!(error, Some(Error::OutputTooLarge { .. })));
        });
        assert!(peak < MIB, "{}: {peak}", decoder.name);
    }
}

#[test]
fn the_default_decoder_reads_what_the_default_options_write() {
    let content = data::text(3000, 1);
    for encoder in ENCODERS {
        let frame = encoder.run(&content, Options::default()).unwrap();
        for decoder in DECODERS {
            let output = decoder.run(&frame, DecodeOptions::default()).unwrap();
            assert!(output == content, "{} to {}", encoder.name, decoder.name);
        }
    }
}

#[test]
fn a_tiny_input_pays_for_no_large_table() {
    let content = data::text(200, 1);
    for level in Options::MIN_LEVEL..=Options::MAX_LEVEL {
        let mut frame = Vec::new();
        for encoder in ENCODERS {
            let options = Options::new().level(level);
            let peak = peak_memory(|| frame = encoder.run(&content, options).unwrap());
            assert!(peak < 512 * KIB, "{} at {level}: {peak}", encoder.name);
        }
        for decoder in DECODERS {
            let peak = peak_memory(|| drop(decoder.run(&frame, DecodeOptions::new()).unwrap()));
            assert!(peak < 256 * KIB, "{} at {level}: {peak}", decoder.name);
        }
    }
}

#[test]
fn a_long_stream_holds_memory_for_its_window_only() {
    let piece = data::versions(1 << 20, 1);
    let peaks = |pieces| {
        let options = Options::new().level(1).window(MIB);
        let mut encoder = lpfz::Encoder::with_options(Vec::with_capacity(1 << 20), options);
        let encoding = peak_memory(|| (0..pieces).for_each(|_| encoder.write_all(&piece).unwrap()));
        let frame = encoder.finish().unwrap();
        let decoding = peak_memory(|| {
            let len = std::io::copy(&mut lpfz::Decoder::new(&frame[..]), &mut std::io::sink());
            assert_eq!(len.unwrap(), pieces * MIB);
        });
        [encoding, decoding]
    };
    for (short, long) in peaks(16).into_iter().zip(peaks(48)) {
        assert!(long < short + MIB, "{short}, then {long}");
    }
}

#[test]
#[ignore = "takes minutes without --release"]
fn the_encoder_holds_at_most_its_window_and_256_mib() {
    let text = data::text(96 << 20, 1);
    for (level, window) in [(4, 32 * MIB), (6, 32 * MIB), (9, 64 * MIB)] {
        let options = Options::new().level(level).window(window);
        let mut encoder = lpfz::Encoder::with_options(std::io::sink(), options);
        let peak = peak_memory(|| encoder.write_all(&text).unwrap());
        assert!(peak <= window + 256 * MIB, "level {level}: {peak}");
    }
}

#[test]
fn random_input_stays_within_the_bound() {
    let random = data::random(2_200_000, 1);
    let levels = Options::MIN_LEVEL..=Options::MAX_LEVEL;
    let cases = levels.flat_map(|level| [0, 1, 17, 300, 40_000].map(|len| (level, len)));
    for ((level, len), encoder) in cases
        .chain([(1, random.len())])
        .zip(ENCODERS.iter().cycle())
    {
        for window in [Options::MIN_WINDOW, Options::MAX_WINDOW] {
            let options = Options::new().level(level).window(window);
            let size = encoder.run(&random[..len], options).unwrap().len();
            assert!(
                size <= lpfz::compress_bound(len),
                "{len} at {level}: {size}"
            );
        }
        assert!(lpfz::compress_bound(len) <= len + len / 1000 + 128);
    }
}

fn check_levels_are_ordered(content: &[u8]) {
    let levels = Options::MIN_LEVEL..=Options::MAX_LEVEL;
    let size = |level| lpfz::compress_with(content, &Options::new().level(level)).len();
    let sizes: Vec<_> = levels.map(size).collect();
    for (index, lower) in sizes.iter().enumerate() {
        let mut higher = sizes[index..].iter();
        assert!(higher.all(|size| size * 100 <= lower * 101), "{sizes:?}");
    }
}

#[test]
fn no_level_loses_to_a_lower_one_on_json_with_hashes() {
    check_levels_are_ordered(&data::json_with_hashes(200_000, 1));
}

#[test]
fn no_level_loses_to_a_lower_one_on_numbers() {
    check_levels_are_ordered(&data::numbers(200_000));
}

#[test]
fn no_level_loses_to_a_lower_one_on_logs() {
    check_levels_are_ordered(&data::log(200_000, 1));
}
