//! Streams that are cut, flipped, joined or followed by junk.

use std::io::{ErrorKind, Write};

use lpfz::{DecodeOptions, Error, Options};
use testkit::data;
use testkit::faulty::{Faults, Sink, Source, retry};

use crate::common::adapters::*;
use crate::fast;

/// Content for blocks of several kinds.
fn pieces() -> Vec<Vec<u8>> {
    let text = data::text(300, 1);
    vec![text.clone(), data::random(20, 2), vec![0; 5000], text]
}

#[test]
fn a_cut_anywhere_is_unexpected_eof_after_the_whole_blocks() {
    let pieces = pieces();
    let (frame, ends) = flushed_frame(&pieces, Options::new());
    for decoder in DECODERS {
        for cut in 0..frame.len() {
            let faults = Faults::seeded(cut as u64);
            let outcome = decoder.run_with(&frame[..cut], DecodeOptions::new(), faults);
            let place = format!("{}, cut at {cut}", decoder.name);
            assert_eq!(outcome.error, Some(Error::UnexpectedEof), "{place}");
            if decoder.is_streaming() {
                let whole = ends.partition_point(|&end| end <= cut);
                assert!(outcome.output == pieces[..whole].concat(), "{place}");
            }
        }
    }
}

#[test]
fn a_cut_in_a_later_frame_is_unexpected_eof() {
    let frame = lpfz::compress(&data::text(100, 1));
    let stream = frame.repeat(2);
    for decoder in DECODERS {
        for cut in frame.len() + 1..stream.len() {
            let error = decoder.run(&stream[..cut], DecodeOptions::new()).error;
            assert_eq!(error, Some(Error::UnexpectedEof), "{} {cut}", decoder.name);
        }
    }
}

fn check_flip(decoder: &Adapter<DecodeOptions>, frame: &[u8], bit: usize, content: &[u8]) {
    let mut damaged = frame.to_vec();
    damaged[bit / 8] ^= 1 << (bit % 8);
    let Outcome { output, error } = decoder.run(&damaged, DecodeOptions::new());
    let place = format!("{}, bit {bit}: {error:?}", decoder.name);
    assert!(content.starts_with(&output), "{place}");
    match error.map(|error| error.kind()) {
        None => assert_eq!(output.len(), content.len(), "{place}"),
        Some(ErrorKind::InvalidData | ErrorKind::UnexpectedEof) => {}
        Some(_) => panic!("{place}"),
    }
}

#[test]
fn any_flipped_bit_gives_an_error_or_the_content_and_never_a_wrong_byte() {
    let content = pieces().concat();
    let (frame, _) = flushed_frame(&pieces(), Options::new());
    for decoder in DECODERS {
        for bit in 0..frame.len() * 8 {
            check_flip(decoder, &frame, bit, &content);
        }
    }
}

#[test]
fn flipped_bits_in_large_blocks_are_caught() {
    let mut rng = fastrand::Rng::with_seed(3);
    let content = data::log(50_000, 3);
    for level in [1, Options::DEFAULT_LEVEL] {
        let frame = lpfz::compress_with(&content, &Options::new().level(level));
        // Headers and tables come first.
        let bits = (0..400).chain((0..400).map(|_| rng.usize(..frame.len() * 8)));
        for (bit, decoder) in bits.zip(DECODERS.iter().cycle()) {
            check_flip(decoder, &frame, bit, &content);
        }
    }
}

#[test]
fn joined_frames_give_the_joined_content() {
    let (long, short) = (data::text(40_000, 1), data::text(50, 2));
    let parts = [&[][..], &long, &[], &[], &short, &long, &[]];
    let frames = parts.iter().zip(1..).flat_map(|(part, level)| {
        lpfz::compress_with(part, &Options::new().level(level).window(1024 << level))
    });
    let stream: Vec<_> = frames.collect();
    for decoder in DECODERS {
        let outcome = decoder.run_with(&stream, DecodeOptions::new(), Faults::seeded(1));
        assert!(outcome.unwrap() == parts.concat(), "{}", decoder.name);
    }
}

#[test]
fn junk_after_the_last_frame_comes_after_all_content_as_its_own_error() {
    let content = data::text(1000, 1);
    let frame = lpfz::compress(&content);
    let offset = frame.len() as u64;
    for decoder in DECODERS {
        for junk in [&b"\n"[..], &[0; 512], b"some other format"] {
            let outcome = decoder.run(&[&frame, junk].concat(), DecodeOptions::new());
            assert_eq!(outcome.error, Some(Error::TrailingData { offset }));
            assert!(outcome.output == content || !decoder.is_streaming());
            let alone = decoder.run(junk, DecodeOptions::new()).error;
            assert!(matches!(alone, Some(Error::BadMagic { .. })), "{alone:?}");
        }
    }
}

#[test]
fn single_frame_mode_stops_exactly_after_the_frame() {
    let options = || DecodeOptions::new().single_frame(true);
    let next_frame = lpfz::compress(b"next");
    for (seed, content) in (0..30).zip([vec![], data::text(3000, 1)].iter().cycle()) {
        let frame = lpfz::compress_with(content, &fast());
        let rest = [&next_frame[..], b"junk", b""][seed as usize % 3];
        let stream = [&frame, rest].concat();

        for (name, open) in readers(DECODERS) {
            let source = Source::new(&stream, Faults::seeded(seed)).ending_in(ErrorKind::TimedOut);
            let mut output = Vec::new();
            let mut reader = open(source.clone(), options());
            read_all(&mut reader, &mut output, &mut Faults::none()).unwrap();
            assert!(&output == content, "{name}");
            assert!(source.rest() == rest || !name.contains("bufread"), "{name}");
        }
        for (name, open) in writers(DECODERS) {
            let sink = Sink::new(Faults::seeded(seed));
            let mut writer = open(sink.clone(), options());
            let mut taken = 0;
            while let len @ 1.. = retry(|| writer.write(&stream[taken..])).unwrap() {
                taken += len;
            }
            retry(|| writer.try_finish()).unwrap();
            assert!(taken == frame.len() && &sink.bytes() == content, "{name}");
        }
    }
}

#[test]
fn a_reused_context_recovers_from_a_damaged_input() {
    let content = data::text(2000, 1);
    let frame = lpfz::compress(&content);
    let mut decompressor = lpfz::Decompressor::new(DecodeOptions::new());
    for place in (10..frame.len()).step_by(37) {
        assert!(decompressor.decompress(&frame[..place]).is_err());
        let damaged = [&frame[..place], &[!frame[place]], &frame[place + 1..]].concat();
        let result = decompressor.decompress(&damaged);
        assert!(result.is_err() || result.as_ref() == Ok(&content));
        assert!(decompressor.decompress(&frame).unwrap() == content);
    }
}
