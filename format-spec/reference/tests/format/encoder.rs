//! The reference decoder on all that the encoder writes.

use std::collections::BTreeSet;
use std::io::Write;

use bytes::{Bytes, BytesMut};
use fastrand::Rng;
use lpfz::{Codec, Encoder, Options, Reference};
use lpfz_reference::{Decoder, Form, Kind};
use testkit::binary::{machine_code, records, samples};
use testkit::data::words;
use testkit::dna::{jumble, masked_fasta};
use tokio_util::codec::Encoder as _;

const STORED: u64 = 0;
const CHUNKS: u64 = 1;
const COMPACT: u64 = 2;
const DNA: u64 = 3;
const TRANSFORMED: u64 = 4;

pub fn flushed<'a>(pieces: impl Iterator<Item = &'a [u8]>, options: Options) -> Vec<u8> {
    let mut encoder = Encoder::with_options(Vec::new(), options);
    for piece in pieces {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

pub fn send<'a>(messages: impl Iterator<Item = &'a [u8]>, mut codec: Codec) -> Vec<u8> {
    let mut wire = BytesMut::new();
    for message in messages {
        codec
            .encode(Bytes::copy_from_slice(message), &mut wire)
            .unwrap();
    }
    wire.to_vec()
}

/// Checks the content of `data`, and returns the kinds of its blocks.
fn restore(form: Form, data: &[u8], reference: Option<&[u8]>, content: &[u8]) -> Vec<u64> {
    let decoder = Decoder {
        reference,
        ..Decoder::default()
    };
    let decoded = decoder.decode(form, data);
    assert_eq!(decoded.error, None);
    assert!(decoded.content == content);
    decoder.block_kinds(form, data)
}

fn levels() -> impl Iterator<Item = u32> {
    Options::MIN_LEVEL..=Options::MAX_LEVEL
}

/// Checks every level, and that some level writes a block of this kind.
fn every_level(content: &[u8], kind: u64) {
    let at_level = |level| {
        let data = lpfz::compress_with(content, &Options::new().level(level));
        restore(Form::Stream, &data, None, content)
    };
    let kinds: BTreeSet<u64> = levels().flat_map(at_level).collect();
    assert!(kinds.contains(&kind), "only {kinds:?}");
}

/// The decoder of the first release.
const FIRST_RELEASE: Decoder = Decoder {
    reference: None,
    dictionary: None,
    max_window: u64::MAX,
    max_content: u64::MAX,
    max_version: 1,
};

#[test]
fn version_1_is_written_on_request_and_by_the_codec() {
    let contents = [
        words(300, 1),
        words(100_000, 1),
        machine_code(130_000),
        samples(130_000),
        masked_fasta(),
        jumble(&mut Rng::with_seed(1), 50_000),
    ];
    for (content, level) in contents
        .iter()
        .flat_map(|each| [(each, 1), (each, 2), (each, 6)])
    {
        let latest = Options::new().level(level);
        let first = latest.clone().format_version(1);
        for (form, data) in [
            (Form::Stream, lpfz::compress_with(content, &first)),
            (
                Form::Table,
                flushed(content.chunks(70_000), first.seekable(50_000)),
            ),
            (
                Form::Messages,
                send(
                    content.chunks(70_000),
                    Codec::builder().level(level).build(),
                ),
            ),
        ] {
            let decoded = FIRST_RELEASE.decode(form, &data);
            assert_eq!(decoded.error, None);
            assert!(decoded.content == *content);
        }
        let refused = FIRST_RELEASE.decode(Form::Stream, &lpfz::compress_with(content, &latest));
        assert_eq!(refused.error.unwrap().kind, Kind::Unsupported);
    }
}

#[test]
fn patches_of_programs() {
    let old = testkit::binary::program(150_000, 0);
    for new in [testkit::binary::program(150_000, 10), machine_code(130_000)] {
        for (level, version) in [(2, 2), (6, 2), (2, 1)] {
            let options = Options::new().level(level).format_version(version);
            let kinds = restore(
                Form::Stream,
                &lpfz::create_patch(&old, &new, &options),
                Some(&old),
                &new,
            );
            assert!(version == 1 || kinds == [TRANSFORMED]);
        }
    }
}

#[test]
fn patches_of_sequence_files() {
    let mut rng = Rng::with_seed(2);
    for level in levels() {
        let old = [masked_fasta(), jumble(&mut rng, 4000)].concat();
        let mut new = old.clone();
        for at in (0..new.len()).step_by(23).filter(|&at| old[at] == b'A') {
            new[at] = b'C';
        }
        let patch = lpfz::create_patch(&old, &new, &Options::new().level(level));
        assert_eq!(restore(Form::Stream, &patch, Some(&old), &new), [DNA]);
        assert!(patch.len() < 3000, "{}", patch.len());
    }
}

#[test]
fn text_and_noise() {
    let mut rng = Rng::with_seed(6);
    every_level(b"", STORED);
    every_level(&(0..5000).map(|_| rng.u8(..)).collect::<Vec<_>>(), STORED);
    every_level(&words(300, 1), COMPACT);
    every_level(&words(100_000, 1), CHUNKS);
    every_level(&records(60_000), CHUNKS);
}

#[test]
fn filters() {
    every_level(&machine_code(130_000), TRANSFORMED);
    every_level(&samples(130_000), TRANSFORMED);
}

#[test]
fn dna_files() {
    let file = masked_fasta();
    every_level(&file, DNA);
    for level in levels() {
        let data = flushed(
            file.chunks(30_011),
            Options::new().level(level).window(1 << 15),
        );
        restore(Form::Stream, &data, None, &file);
    }
}

#[test]
fn long_repeats_over_several_blocks() {
    let content = words(5003, 2).repeat(500);
    for level in levels() {
        let data = lpfz::compress_with(&content, &Options::new().level(level).window(8192));
        assert!(restore(Form::Stream, &data, None, &content).len() > 1);
    }
}

#[test]
fn flushes_and_small_windows() {
    let content = [words(20_000, 3), records(5000)].concat();
    for level in levels() {
        for (piece, window) in [(90, 1 << 20), (700, 1024), (9000, 3000)] {
            let data = flushed(
                content.chunks(piece),
                Options::new().level(level).window(window),
            );
            restore(Form::Stream, &data, None, &content);
        }
    }
}

#[test]
fn patches_and_seekable_archives() {
    let old = words(30_000, 4);
    let new = [
        &old[20_000..],
        &words(2000, 5),
        &old[..9000],
        &old[9010..],
        &old[..500],
    ]
    .concat();
    for level in levels() {
        let plain = Options::new().level(level);
        let patch = plain.clone().reference(Reference::new(&old[..]));
        for options in [patch.clone(), patch.clone().window(1024)] {
            restore(
                Form::Stream,
                &lpfz::compress_with(&new, &options),
                Some(&old),
                &new,
            );
            restore(
                Form::Stream,
                &flushed(new.chunks(7000), options),
                Some(&old),
                &new,
            );
        }
        for options in [plain, patch] {
            let data = flushed(new.chunks(25_000), options.seekable(10_000));
            restore(Form::Stream, &data, Some(&old), &new);
            restore(Form::Table, &data, Some(&old), &new);
        }
    }
}

#[test]
fn messages() {
    let (text, large) = (words(9000, 6), b"0123456".repeat(160_000));
    let messages: Vec<&[u8]> = text
        .chunks(250)
        .chain([&[][..], &text, &large, b"!"])
        .collect();
    for level in levels() {
        let builder = Codec::builder()
            .level(level)
            .window(4096)
            .independent(level % 2 == 0);
        let wire = send(messages.iter().copied(), builder.build());
        let decoded = Decoder::default().decode(Form::Messages, &wire);
        assert_eq!(decoded.error, None);
        assert!(decoded.content == messages.concat());
        assert!(
            decoded
                .message_sizes
                .into_iter()
                .eq(messages.iter().map(|m| m.len()))
        );
    }
}
