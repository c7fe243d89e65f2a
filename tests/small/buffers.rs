//! Calls that fill a slice or append to a vector, and what they keep between calls.

use std::io::Write;

use lpfz::{Compressor, DecodeOptions, Decompressor, Dictionary, Encoder, Error, Options};
use testkit::binary::records;
use testkit::data::{json_with_hashes, log, random, versions, words};

fn pair(level: u32, dictionary: Option<&Dictionary>) -> (Options, Decompressor) {
    let (mut options, mut decode) = (Options::new().level(level), DecodeOptions::new());
    if let Some(dictionary) = dictionary {
        options = options.dictionary(dictionary.clone());
        decode = decode.dictionary(dictionary.clone());
    }
    (options, Decompressor::new(decode))
}

#[test]
fn every_call_gives_the_same_bytes_whatever_came_before() {
    let dictionary = Dictionary::train(&crate::lines(&log(60_000, 1)), 8000).unwrap();
    let text = [
        log(12_000, 2),
        records(9000),
        words(8000, 1),
        random(500, 1),
        vec![0; 4000],
    ]
    .concat();
    let mut rng = fastrand::Rng::with_seed(1);
    for (level, known) in (1..=9).flat_map(|level| [(level, None), (level, Some(&dictionary))]) {
        let (options, mut decompressor) = pair(level, known);
        let mut compressor = Compressor::new(options.clone());
        let (mut frames, mut contents) = (Vec::new(), Vec::new());
        for len in [32_768, 32_769, 4000, 0]
            .into_iter()
            .chain((1..900).step_by(43))
        {
            let input = &text[rng.usize(..text.len() - len)..][..len];
            let mut stream =
                Encoder::with_options(Vec::new(), options.clone().content_size(len as u64));
            stream.write_all(input).unwrap();
            let expected = stream.finish().unwrap();

            let (start, mut exact) = (frames.len(), vec![0; expected.len()]);
            assert_eq!(
                compressor.compress_append(input, &mut frames),
                Ok(expected.len())
            );
            assert!(frames[start..] == expected, "{len} bytes at level {level}");
            assert_eq!(
                compressor.compress_into(input, &mut exact),
                Ok(expected.len())
            );
            assert!(exact == expected);

            assert_eq!(
                decompressor.decompress_append(&expected, &mut contents),
                Ok(len)
            );
            assert!(contents.ends_with(input));
        }
        let mut all = vec![0; contents.len()];
        assert_eq!(
            decompressor.decompress_into(&frames, &mut all),
            Ok(contents.len())
        );
        assert!(all == contents);
    }
}

#[test]
fn a_slice_of_any_size_is_filled_or_refused() {
    let text = versions(9000, 1);
    let mut encoder = Encoder::new(Vec::new());
    for piece in text.chunks(8950).flat_map(|piece| piece.chunks(2990)) {
        encoder
            .write_all(piece)
            .and_then(|()| encoder.flush())
            .unwrap();
    }
    let (packed, mut decompressor) = (encoder.finish().unwrap(), pair(1, None).1);
    for room in (text.len() - 70..text.len() + 70).chain([0]) {
        let mut output = vec![0xEE; room];
        let result = decompressor.decompress_into(&packed, &mut output);
        if room >= text.len() {
            assert!(result == Ok(text.len()) && output.starts_with(&text));
        } else {
            let (needed, available) = (text.len() as u64, room as u64);
            assert_eq!(result, Err(Error::BufferTooSmall { needed, available }));
        }
    }
    let needed = lpfz::compress(&text).len() as u64;
    let result = Compressor::new(Options::new()).compress_into(&text, &mut [0; 10]);
    assert_eq!(
        result,
        Err(Error::BufferTooSmall {
            needed,
            available: 10
        })
    );
}

#[test]
fn an_error_leaves_the_vector_as_it_was() {
    let mut packed = lpfz::compress(&words(500, 1)).repeat(2);
    packed.pop();
    let mut output = b"before".to_vec();
    let result = pair(1, None).1.decompress_append(&packed, &mut output);
    assert_eq!(
        (result, &output[..]),
        (Err(Error::UnexpectedEof), &b"before"[..])
    );
}

#[test]
fn records_and_pages_allocate_nothing_once_warm() {
    let dictionary = Dictionary::train(&crate::lines(&log(60_000, 1)), 8000).unwrap();
    let inputs = [
        log(150, 2),
        json_with_hashes(900, 1),
        words(1500, 1),
        words(16_384, 1),
        json_with_hashes(16_000, 1),
        records(16_000),
    ];
    for (level, known) in [
        (1, None),
        (2, Some(&dictionary)),
        (6, None),
        (6, Some(&dictionary)),
        (9, None),
    ] {
        let (options, mut decompressor) = pair(level, known);
        let mut compressor = Compressor::new(options);
        let (mut packed, mut restored) = (vec![0; 20_000], vec![0; 16_384]);
        let mut round = || {
            for input in &inputs {
                let len = compressor.compress_into(input, &mut packed).unwrap();
                let output = &mut restored[..input.len()];
                decompressor
                    .decompress_into(&packed[..len], output)
                    .unwrap();
            }
        };
        // Some buffers take turns.
        (0..3).for_each(|_| round());
        assert_eq!(
            allocation_counter::measure(round).count_total,
            0,
            "level {level}"
        );
    }
}

#[test]
fn a_small_stack_is_enough() {
    let content = [json_with_hashes(60_000, 1), records(20_000)].concat();
    let work = move || {
        for (level, len) in [(2, 80_000), (6, 16_384), (6, 80_000), (9, 80_000)] {
            let packed = lpfz::compress_with(&content[..len], &Options::new().level(level));
            assert!(lpfz::decompress(&packed).unwrap() == content[..len]);
        }
    };
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(work).unwrap().join().unwrap();
}
