//! The window that a stream of unknown size declares.

use std::io::{Cursor, Write};

use lpfz::{DecodeOptions, Encoder, Options, Reference};
use testkit::{binary, data, dna};

fn streamed(content: &[u8], options: &Options, piece: usize) -> Vec<u8> {
    let mut encoder = Encoder::with_options(Vec::new(), options.clone());
    for piece in content.chunks(piece) {
        encoder.write_all(piece).unwrap();
    }
    encoder.finish().unwrap()
}

fn window_of(archive: &[u8]) -> u64 {
    lpfz::inspect(Cursor::new(archive)).unwrap().window
}

#[test]
fn a_stream_that_ends_in_its_first_block_declares_a_window_that_fits() {
    let (words, genome) = (data::words(150_000, 1), dna::masked_fasta());
    // Copies from the old file lie farther back than the smaller window.
    let old = [&words[..], &genome, &data::random(500_000, 1)].concat();
    let old = Reference::new(old);
    let contents = [
        Vec::new(),
        data::text(100, 1),
        data::text(30_000, 1).repeat(100),
        [&binary::samples(100_000)[..], &data::words(100_000, 2)].concat(),
        words[..20_000].repeat(2),
        genome,
    ];
    let settings = [
        Options::new().level(1),
        Options::new().level(2).unpack(true),
        Options::new().level(3).format_version(1),
        Options::new().level(4).reference(old.clone()),
        Options::new(),
    ];
    for (content, len) in contents
        .iter()
        .map(|content| (content, content.len() as u64))
    {
        for options in &settings {
            let archive = streamed(content, options, usize::MAX);
            assert!(archive == streamed(content, &options.clone().threads(3), 999));
            let fitting = (len + len / 8).max(Options::MIN_WINDOW);
            let decoding = DecodeOptions::new().window_limit(fitting);
            let restored = lpfz::decompress_with(&archive, &decoding.reference(old.clone()));
            assert!(restored.unwrap() == *content, "{len} bytes, {options:?}");
        }
    }
}

#[test]
fn the_window_never_grows_and_stays_when_more_may_follow() {
    let content = data::text(50_000, 1);
    let narrow = Options::new().level(1).window(4096);
    assert_eq!(window_of(&streamed(&content, &narrow, 999)), 4096);

    let mut encoder = Encoder::with_options(Vec::new(), Options::new().level(1));
    encoder.write_all(&content).unwrap();
    encoder.flush().unwrap();
    let window = window_of(&encoder.finish().unwrap());
    assert_eq!(window, Options::DEFAULT_WINDOW);
}
