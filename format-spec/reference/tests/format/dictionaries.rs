//! Both readers on dictionary files, and the reference decoder on what is written with one.

use fastrand::Rng;
use lpfz::{Codec, Dictionary, Options};
use lpfz_reference::generator::dictionary_file;
use lpfz_reference::pages::{DICTIONARIES, fenced_blocks};
use lpfz_reference::{Decoder, Form, crc32, dictionary_id};
use testkit::data::{log, words};

use crate::encoder::{flushed, send};

#[test]
fn the_example_of_the_page() {
    let rows = &fenced_blocks(DICTIONARIES, "# Example")[0];
    let digits = rows.iter().flat_map(|row| row[..18].split_whitespace());
    let file: Vec<u8> = digits
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect();
    assert_eq!(dictionary_id(&file), Ok(crc32(b"\0hello")));
    assert_eq!(
        Dictionary::from_bytes(&file).unwrap().id(),
        crc32(b"\0hello")
    );
}

#[test]
fn both_agree_on_files_with_repaired_checksums() {
    let (mut rng, mut valid) = (Rng::with_seed(1), 0);
    for seed in 0..20 {
        let file = dictionary_file(&[seed; 30]);
        assert_eq!(
            Dictionary::from_bytes(&file).unwrap().id(),
            dictionary_id(&file).unwrap()
        );
        for _ in 0..50 {
            let mut file = file[..rng.usize(10..2 * file.len()).min(file.len())].to_vec();
            let at = rng.usize(9..file.len());
            file[at] ^= 1 << rng.u8(..8);
            let checksum = crc32(&file[9..]).to_le_bytes();
            file[5..9].copy_from_slice(&checksum);
            let found = Dictionary::from_bytes(&file).map(|dictionary| dictionary.id());
            valid += u32::from(found.is_ok());
            assert_eq!(found.ok(), dictionary_id(&file).ok());
        }
    }
    assert!((10..900).contains(&valid), "{valid} were valid");
}

#[test]
fn all_that_is_written_with_a_dictionary() {
    let text = log(150_000, 1);
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let content = [log(6000, 2), words(3000, 3)].concat();
    let trained = Dictionary::train(&lines, 20_000).unwrap();
    let foreign = Dictionary::from_bytes(&dictionary_file(&text[..3000])).unwrap();
    for dictionary in [trained, foreign, Dictionary::from_text(&text[..3000])] {
        let bytes = Some(dictionary.as_bytes());
        let latest = Decoder {
            dictionary: bytes,
            ..Decoder::default()
        };
        let first = Decoder {
            reference: bytes,
            max_version: 1,
            ..Decoder::default()
        };
        for level in [1, 3, 6, 9] {
            let options = Options::new().level(level).dictionary(dictionary.clone());
            let pieces = || content.chunks(300);
            let frames = |options: &Options| -> Vec<u8> {
                pieces()
                    .flat_map(|piece| lpfz::compress_with(piece, options))
                    .collect()
            };
            let codec = Codec::builder().level(level).dictionary(dictionary.clone());
            let old = options.clone().format_version(1);
            for (decoder, form, data) in [
                (latest, Form::Stream, frames(&options)),
                (
                    latest,
                    Form::Stream,
                    flushed(pieces(), options.clone().window(1024)),
                ),
                (
                    latest,
                    Form::Table,
                    lpfz::compress_with(&content, &options.seekable(2000)),
                ),
                (latest, Form::Messages, send(pieces(), codec.build())),
                (
                    latest,
                    Form::Messages,
                    send(pieces(), codec.independent(true).build()),
                ),
                (first, Form::Stream, frames(&old)),
                (first, Form::Stream, flushed(pieces(), old)),
            ] {
                let decoded = decoder.decode(form, &data);
                assert_eq!(decoded.error, None);
                assert!(decoded.content == content);
            }
        }
    }
}

#[test]
fn a_flushed_stream_learns_sets_of_codes_only_in_version_2() {
    let content = words(150_000, 1);
    let first = Decoder {
        max_version: 1,
        ..Decoder::default()
    };
    let old = flushed(content.chunks(8192), Options::new().format_version(1));
    assert!(first.decode(Form::Stream, &old).content == content);
    let mut new = flushed(content.chunks(8192), Options::new());
    assert!(Decoder::default().decode(Form::Stream, &new).content == content);
    new[4] = 1;
    assert!(first.decode(Form::Stream, &new).error.is_some());
    assert!(lpfz::decompress(&new).is_err());
}
