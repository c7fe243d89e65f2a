//! The decoders read libzstd's frames when they are asked to, and keep to their limits.

use std::io::{BufRead, BufReader, Read, Write};

use lpfz::{DecodeOptions, Decompressor, Dictionary, Error, Format, Options, Reference, bufread};
use testkit::data;
use testkit::faulty::{Faults, Source, retry};

const SKIPPABLE: &[u8] = b"\x53\x2A\x4D\x18\x03\0\0\0abc";

fn options() -> DecodeOptions {
    DecodeOptions::new().accept_zstd(true)
}

/// A frame with a checksum and no size, flushed after each piece.
fn frame_of(pieces: &[&[u8]], level: i32) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), level).unwrap();
    encoder.include_checksum(true).unwrap();
    for piece in pieces {
        encoder
            .write_all(piece)
            .and_then(|()| encoder.flush())
            .unwrap();
    }
    encoder.finish().unwrap()
}

/// What a stream hands out, and how it ends. One call must end the same way.
fn decode(frames: &[u8], options: DecodeOptions) -> (Vec<u8>, Result<(), Error>) {
    let mut content = Vec::new();
    let result = bufread::Decoder::with_options(frames, options.clone()).read_to_end(&mut content);
    let result = (result.map(|_| ())).map_err(|error| Error::from_io(&error).unwrap().clone());
    let expected = result.clone().map(|()| content.clone());
    assert!(lpfz::decompress_with(frames, &options) == expected);
    (content, result)
}

#[test]
fn joined_frames_are_read_through_any_transfers() {
    let (text, noise) = (data::log(300_000, 1), data::random(200_000, 1));
    let frames = [
        SKIPPABLE,
        &zstd::bulk::compress(&text, 9).unwrap(),
        &frame_of(&[], 1),
        &frame_of(&[&noise, &[0; 300_000], b"end"], 3),
        SKIPPABLE,
        &lpfz::compress(b"ours"),
    ];
    let (frames, content) = (
        frames.concat(),
        [&text[..], &noise, &[0; 300_000], b"endours"].concat(),
    );
    assert!(decode(&frames, options()) == (content.clone(), Ok(())));

    let source = Source::new(&frames, Faults::seeded(1));
    let (mut decoder, mut read) = (lpfz::Decoder::with_options(source, options()), Vec::new());
    retry(|| decoder.read_to_end(&mut read)).unwrap();
    assert!(read == content);
    let mut decoder = lpfz::write::Decoder::with_options(Vec::new(), options());
    frames
        .chunks(7)
        .for_each(|piece| decoder.write_all(piece).unwrap());
    assert!(decoder.finish().unwrap() == content);
}

#[test]
fn a_decoder_that_was_not_asked_names_the_format() {
    let zstd = frame_of(&[b"text"], 1);
    for (input, name) in [
        (&zstd[..], "zstd"),
        (b"\x1F\x8B\x08", "gzip"),
        (b"\xFD7zXZ\0", "xz"),
    ] {
        let error = decode(input, DecodeOptions::new()).1.unwrap_err();
        assert!(matches!(error, Error::BadMagic { .. }) && error.to_string().contains(name));
    }
}

#[test]
fn a_cut_hands_out_what_libzstd_does_and_a_flip_is_an_error_or_harmless() {
    let pieces = [&data::text(900, 1)[..], &data::random(100, 1), &[7; 500]];
    let frame = frame_of(&pieces, 3);
    for len in 0..frame.len() {
        let mut theirs = Vec::new();
        let decoder = zstd::Decoder::new(&frame[..len]);
        decoder.unwrap().read_to_end(&mut theirs).unwrap_err();
        assert!(
            decode(&frame[..len], options()) == (theirs, Err(Error::UnexpectedEof)),
            "{len}"
        );
    }
    for bit in 0..8 * frame.len() {
        let mut damaged = frame.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let (content, result) = decode(&damaged, options());
        assert!(result.is_err() || content == pieces.concat(), "{bit}");
    }
}

#[test]
fn invalid_headers_and_junk_are_errors() {
    let reserved_bit = b"\x28\xB5\x2F\xFD\x28\x05\x29\0\0hello";
    let wrong_size = b"\x28\xB5\x2F\xFD\x80\0\0\0\0\0\x29\0\0hello";
    for frame in [&reserved_bit[..], wrong_size] {
        assert!(matches!(
            decode(frame, options()).1,
            Err(Error::Corrupt { .. })
        ));
    }
    let frame = frame_of(&[b"text"], 1);
    for junk in [&b"junk"[..], b"(j", b"P*junk"] {
        let offset = frame.len() as u64;
        let expected = (b"text".to_vec(), Err(Error::TrailingData { offset }));
        assert_eq!(decode(&[&frame, junk].concat(), options()), expected);
        assert!(matches!(
            decode(junk, options()).1,
            Err(Error::BadMagic { .. })
        ));
    }
}

#[test]
fn a_single_frame_leaves_its_source_just_after_it() {
    let frame = frame_of(&[b"first"], 1);
    let stream = frame.repeat(2);
    for capacity in [1, 5, 1000] {
        let source = BufReader::with_capacity(capacity, &stream[..]);
        let mut decoder = bufread::Decoder::with_options(source, options().single_frame(true));
        assert_eq!(decoder.by_ref().lines().count(), 1);
        assert_eq!(decoder.into_inner().bytes().count(), frame.len());
    }
}

#[test]
fn limits_hold_over_all_frames_and_for_each_call_anew() {
    let (sized, bare) = (
        zstd::bulk::compress(&[1; 5000], 3).unwrap(),
        frame_of(&[&[1; 5000]], 3),
    );
    let (needed, allowed) = (2 << 20, 1 << 20);
    let result = decode(&bare, options().window_limit(allowed)).1;
    assert_eq!(result, Err(Error::WindowTooLarge { needed, allowed }));
    for second in [&sized, &bare, &lpfz::compress(&[1; 5000])] {
        let frames = [&bare[..], second].concat();
        let (content, result) = decode(&frames, options().output_limit(9999));
        assert!(content.len() == 5000 && matches!(result, Err(Error::OutputTooLarge { .. })));
        let mut decompressor = Decompressor::new(options().output_limit(10_000));
        for _ in 0..2 {
            assert_eq!(
                decompressor.decompress_into(&frames, &mut [0; 10_000]),
                Ok(10_000)
            );
        }
    }
    let (needed, available) = (5000, 4999);
    let result = Decompressor::new(options()).decompress_into(&sized, &mut [0; 4999]);
    assert_eq!(result, Err(Error::BufferTooSmall { needed, available }));
}

#[test]
fn patches_are_applied_whatever_the_reference_starts_with() {
    for start in [&b""[..], b"\x37\xA4\x30\xEC"] {
        let old = [start, &data::random(50_000, 1)].concat();
        let new = data::edited(&old, 5);
        let theirs = zstd::bulk::Compressor::new(3)
            .unwrap()
            .compress_with_prefix(&new, &old);
        let ours = lpfz::create_patch(&old, &new, &Options::new().format(Format::Zstd));
        for patch in [theirs.unwrap(), ours] {
            let with_old = options().reference(Reference::new(old.clone()));
            assert!(decode(&patch, with_old) == (new.clone(), Ok(())));
            let error = decode(&patch, options()).1.unwrap_err();
            assert!(error.to_string().contains("reference"));
        }
    }
}

#[test]
fn a_dictionary_that_zstd_trained_serves_both_sides() {
    let text = data::log(100_000, 1);
    let trained = zstd::dict::from_samples(&Vec::from_iter(text.chunks(300)), 4096).unwrap();
    let message = &data::log(300, 2)[..];
    let theirs = zstd::bulk::Compressor::with_dictionary(3, &trained);
    let theirs = theirs.unwrap().compress(message).unwrap();
    let given = options().dictionary(Dictionary::from_text(trained.clone()));
    assert_eq!(decode(&theirs, given), (message.to_vec(), Ok(())));
    assert!(matches!(
        decode(&theirs, options()).1,
        Err(Error::MissingDictionary { .. })
    ));

    let ours = lpfz::zstd::bulk::Compressor::with_dictionary(3, &trained);
    let ours = ours.unwrap().compress(message).unwrap();
    assert!(ours.len() < lpfz::zstd::bulk::compress(message, 3).unwrap().len());
    assert_eq!(testkit::zstd::libzstd(&trained, &ours).unwrap(), message);
}
