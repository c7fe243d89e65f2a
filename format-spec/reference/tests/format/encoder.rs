//! The reference decoder on all that the encoder writes.

use std::collections::BTreeSet;
use std::io::Write;

use bytes::{Bytes, BytesMut};
use fastrand::Rng;
use lpfz::{Codec, Encoder, Options, Reference};
use lpfz_reference::{Decoder, Form};
use tokio_util::codec::Encoder as _;

const STORED: u64 = 0;
const CHUNKS: u64 = 1;
const COMPACT: u64 = 2;
const SEQUENCE: u64 = 3;
const FILTERED: u64 = 4;

pub fn words(seed: u64, size: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut word = || {
        (0..rng.u8(2..9))
            .map(|_| rng.lowercase())
            .collect::<String>()
            + " "
    };
    let vocabulary: Vec<String> = (0..10 + size / 200).map(|_| word()).collect();
    let text = std::iter::repeat_with(|| rng.choice(&vocabulary).unwrap().bytes());
    text.flatten().take(size).collect()
}

/// Instructions, and calls to a few functions.
fn machine_code(size: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(2);
    let instructions = [
        &b"\x48\x89\xC7"[..],
        b"\x31\xC0",
        b"\x48\x8B\x45\xF8",
        b"\x5D\xC3",
        b"\x55",
    ];
    let mut code = Vec::new();
    while code.len() < size {
        for _ in 0..rng.u8(1..8) {
            code.extend(rng.choice(instructions).unwrap());
        }
        code.push(0xE8);
        code.extend((rng.i32(0..40) * 4096 - (code.len() as i32 + 4)).to_le_bytes());
    }
    code
}

/// Two channels of 16-bit samples that wander.
fn samples(size: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(3);
    let mut channels = [0i16, 9000];
    let sample = |index: usize| {
        channels[index % 2] = channels[index % 2].wrapping_add(rng.i16(-40..=40));
        channels[index % 2].to_le_bytes()
    };
    (0..size / 2).flat_map(sample).collect()
}

/// Rows of one width that differ a little from an earlier row.
fn records(size: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(4);
    let mut table: Vec<u8> = (0..24 * 50).map(|_| rng.u8(..)).collect();
    while table.len() < size {
        let row = 24 * rng.u32(..table.len() as u32 / 24) as usize;
        table.extend_from_within(row..row + 24);
        let at = table.len() - 12;
        table[at] = table[at].wrapping_add(rng.u8(..3));
    }
    table
}

/// Related genomes, with edits, an inversion, soft masking, gaps and two line endings.
fn fasta() -> Vec<u8> {
    let mut rng = Rng::with_seed(5);
    let mut genome: Vec<u8> = (0..20_000).map(|_| rng.choice(*b"ACGT").unwrap()).collect();
    let mut file = Vec::new();
    for strain in 0..6 {
        for _ in 0..60 {
            let at = rng.u32(..19_000) as usize;
            genome.splice(at..at + usize::from(rng.u8(..3)), rng.choice(*b"ACGT"));
        }
        genome[3000..5000].reverse();
        for base in &mut genome[3000..5000] {
            *base = b"TGAC"[usize::from(*base >> 1 & 3)];
        }
        let mut symbols = genome.clone();
        symbols[100 * strain..900].make_ascii_lowercase();
        symbols[7000..7000 + 30 * strain].fill(b'N');
        writeln!(file, ">strain {strain}").unwrap();
        for line in symbols.chunks(60 + 10 * (strain % 3)) {
            file.extend([line, if strain == 4 { b"\r\n" } else { b"\n" }].concat());
        }
    }
    file
}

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

#[test]
fn text_and_noise() {
    let mut rng = Rng::with_seed(6);
    every_level(b"", STORED);
    every_level(&(0..5000).map(|_| rng.u8(..)).collect::<Vec<_>>(), STORED);
    every_level(&words(1, 300), COMPACT);
    every_level(&words(1, 100_000), CHUNKS);
    every_level(&records(60_000), CHUNKS);
}

#[test]
fn filters() {
    every_level(&machine_code(130_000), FILTERED);
    every_level(&samples(130_000), FILTERED);
}

#[test]
fn sequence_files() {
    let file = fasta();
    every_level(&file, SEQUENCE);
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
    let content = words(2, 5003).repeat(500);
    for level in levels() {
        let data = lpfz::compress_with(&content, &Options::new().level(level).window(8192));
        assert!(restore(Form::Stream, &data, None, &content).len() > 1);
    }
}

#[test]
fn flushes_and_small_windows() {
    let content = [words(3, 20_000), records(5000)].concat();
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
    let old = words(4, 30_000);
    let new = [
        &old[20_000..],
        &words(5, 2000),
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
    let (text, large) = (words(6, 9000), b"0123456".repeat(160_000));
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
