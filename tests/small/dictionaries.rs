//! Training, storing and using dictionaries.

use std::io::{Cursor, Read, Seek, SeekFrom};

use lpfz::{DecodeOptions, Dictionary, Error, Options, Reference, SeekableDecoder};
use testkit::data::{log, random, words};

use crate::common::adapters::{DECODERS, ENCODERS};
use crate::lines;

fn trained(seed: u64) -> Dictionary {
    Dictionary::train(&lines(&log(100_000, seed)), 10_000).unwrap()
}

fn total(records: &[&[u8]], options: &Options) -> usize {
    let size = |record: &&[u8]| lpfz::compress_with(record, options).len();
    records.iter().map(size).sum()
}

#[test]
fn training_beats_samples_as_text_on_other_records() {
    let (dictionary, text) = (trained(1), log(10_000, 2));
    assert!(dictionary.as_bytes() == trained(1).as_bytes());
    for level in [2, 6] {
        let with = |known| {
            total(
                &lines(&text),
                &Options::new().level(level).dictionary(known),
            )
        };
        let plain = with(Dictionary::from_text(log(10_000, 1)));
        assert!(with(dictionary.clone()) < plain - plain / 20);
        assert!(plain < total(&lines(&text), &Options::new().level(level)) * 3 / 4);
    }
}

#[test]
fn any_samples_give_a_dictionary_that_fits_and_works() {
    let (text, noise, zeros) = (words(80_000, 1), random(4000, 1), vec![0; 300_000]);
    let kinds: [Vec<&[u8]>; 5] = [
        text.chunks(200).collect(),
        text.chunks(1).take(8).collect(),
        noise.chunks(100).collect(),
        vec![&text[..500]; 20],
        [&zeros[..], &[], &zeros[..9]].repeat(4),
    ];
    for (samples, size) in kinds
        .iter()
        .flat_map(|kind| [64, 700, usize::MAX].map(|size| (kind, size)))
    {
        let dictionary = Dictionary::train(samples, size).unwrap();
        assert!(dictionary.as_bytes().len() <= size);
        let packed =
            lpfz::compress_with(&text[..900], &Options::new().dictionary(dictionary.clone()));
        let stored = Dictionary::from_bytes(dictionary.as_bytes()).unwrap();
        let restored = lpfz::decompress_with(&packed, &DecodeOptions::new().dictionary(stored));
        assert!(restored.unwrap() == text[..900]);
    }
}

#[test]
fn too_little_to_train_on_is_named() {
    let error = Dictionary::train(&["a", "", "b"], 1000).unwrap_err();
    assert_eq!(
        error,
        Error::TooFewSamples {
            given: 2,
            needed: 8
        }
    );
    let error = Dictionary::train(&["a"; 8], 0).unwrap_err();
    assert!(matches!(error, Error::BufferTooSmall { available: 0, .. }));
}

#[test]
fn any_damage_to_a_file_is_refused() {
    let file = Dictionary::train(&lines(&log(20_000, 1)), 2000)
        .unwrap()
        .as_bytes()
        .to_vec();
    for at in 0..file.len() {
        let mut flipped = file.clone();
        flipped[at] ^= 1 << (at % 8);
        for damaged in [&flipped, &file[..at]] {
            match Dictionary::from_bytes(damaged).unwrap_err() {
                Error::NotADictionary => assert!(at < 4),
                Error::UnsupportedVersion { .. } => assert_eq!(at, 4),
                error => assert_eq!(error, Error::DamagedDictionary),
            }
        }
    }
}

#[test]
fn every_adapter_uses_it_and_names_a_wrong_or_missing_one() {
    let (right, wrong) = (trained(1), trained(2));
    let (expected, given) = (right.id(), wrong.id());
    for (len, level) in [(0, 2), (200, 2), (200, 6), (70_000, 1), (70_000, 5)] {
        let content = log(len, 3);
        let options = Options::new().level(level).dictionary(right.clone());
        for (encoder, decoder) in ENCODERS.iter().zip(DECODERS.iter().cycle()) {
            let packed = encoder.run(&content, options.clone()).unwrap();
            assert_eq!(
                lpfz::inspect(Cursor::new(&packed)).unwrap().dictionary,
                Some(expected)
            );
            let with = |known: &Dictionary| DecodeOptions::new().dictionary(known.clone());
            assert!(decoder.run(&packed, with(&right)).unwrap() == content);
            for (options, error) in [
                (with(&wrong), Error::WrongDictionary { expected, given }),
                (DecodeOptions::new(), Error::MissingDictionary { expected }),
            ] {
                let outcome = decoder.run(&packed, options);
                assert_eq!((outcome.error, outcome.output), (Some(error), Vec::new()));
            }
        }
    }
}

#[test]
fn frames_with_a_dictionary_a_reference_and_neither_can_be_joined() {
    let (dictionary, reference, content) = (trained(1), Reference::new(log(900, 5)), log(900, 3));
    let with = Options::new().dictionary(dictionary.clone());
    let all = [
        with.clone(),
        Options::new(),
        with.clone().reference(reference.clone()),
        with.clone().format_version(1),
        with.clone().seekable(1024),
    ];
    let packed = all
        .map(|options| lpfz::compress_with(&content, &options))
        .concat();
    let options = DecodeOptions::new()
        .dictionary(dictionary)
        .reference(reference);
    for decoder in DECODERS {
        assert!(decoder.run(&packed, options.clone()).unwrap() == content.repeat(5));
    }
    let patch = lpfz::create_patch(b"old", &content, &with);
    assert!(lpfz::apply_patch(b"old", &patch).unwrap() == content);
}

#[test]
fn text_of_any_size_serves() {
    for text in [Vec::new(), vec![7], words(1_100_000, 1)] {
        let content = [&text[text.len() / 9..][..text.len() / 1000], b"and more"].concat();
        let dictionary = Dictionary::from_text(text);
        for level in [1, 6] {
            let options = Options::new().level(level).dictionary(dictionary.clone());
            let packed = lpfz::compress_with(&content, &options);
            assert!(
                packed.len() < 30 + content.len() / 10,
                "{} bytes",
                packed.len()
            );
            let options = DecodeOptions::new().dictionary(dictionary.clone());
            assert!(lpfz::decompress_with(&packed, &options).unwrap() == content);
        }
    }
}

#[test]
fn it_shrinks_the_small_frames_of_a_seekable_archive() {
    let (dictionary, content) = (trained(1), log(30_000, 2));
    let plain = Options::new().seekable(1024).threads(2);
    let archive = lpfz::compress_with(&content, &plain.clone().dictionary(dictionary.clone()));
    assert!(archive.len() < lpfz::compress_with(&content, &plain).len() * 3 / 4);
    let options = DecodeOptions::new().dictionary(dictionary);
    let mut reader = SeekableDecoder::with_options(Cursor::new(archive), options).unwrap();
    let mut range = [0; 3000];
    reader.seek(SeekFrom::Start(20_000)).unwrap();
    reader.read_exact(&mut range).unwrap();
    assert!(range == content[20_000..23_000]);
}

#[cfg(feature = "tokio")]
#[test]
fn it_shrinks_independent_messages() {
    use tokio_util::codec::{Decoder, Encoder};

    let (dictionary, text) = (trained(1), log(5000, 2));
    let plain = lpfz::Codec::builder().independent(true);
    let with = plain.clone().dictionary(dictionary.clone());
    let [mut small, large] = [&with, &plain].map(|settings| {
        let (mut codec, mut wire) = (settings.build(), bytes::BytesMut::new());
        for line in lines(&text) {
            codec.encode(line.to_vec().into(), &mut wire).unwrap();
        }
        wire
    });
    assert!(2 * small.len() < large.len());
    let refusal = plain.build().decode(&mut small.clone()).unwrap_err();
    let expected = dictionary.id();
    assert_eq!(
        Error::from_io(&refusal),
        Some(&Error::MissingDictionary { expected })
    );
    let mut receiver = with.build();
    for line in lines(&text) {
        assert_eq!(receiver.decode(&mut small).unwrap().unwrap(), line);
    }
}
