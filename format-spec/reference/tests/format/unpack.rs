//! Both decoders on unpacked frames that the encoder writes.

use std::io::Cursor;

use fastrand::Rng;
use lpfz::Options;
use lpfz_reference::Form;
use lpfz_reference::pages::{UNPACK, fenced_blocks};
use testkit::{data, deflate};

use crate::both::Both;
use crate::pages::hex;

fn options() -> Options {
    Options::new().level(1).unpack(true)
}

fn containers(text: &[u8]) -> Vec<u8> {
    let parts = || text.chunks(text.len() / 2);
    let nested = deflate::gzip(&deflate::zip(parts()), 1);
    let stored = deflate::gzip(text, 0);
    [
        deflate::png(text, 50),
        deflate::pdf(parts()),
        deflate::bgzf(text),
        nested,
        stored,
    ]
    .concat()
}

#[test]
fn the_example_of_the_page() {
    let frame = hex(&fenced_blocks(UNPACK, "## Example")[0]);
    let decoded = Both::new(Form::Stream, None, 7).agree(&frame);
    assert_eq!(decoded.error, None);
    assert_eq!(decoded.content, b"\x4B\x4C\x4A\x4E\x04\x23\x00");
}

#[test]
fn every_container_and_a_stream_that_flushes_cut() {
    let input = [
        containers(&data::text(3000, 1)),
        deflate::gzip(&data::words(250_000, 1), 1),
    ]
    .concat();
    let archive = crate::encoder::flushed(input.chunks(input.len() / 4), options());
    assert!(lpfz::inspect(Cursor::new(&archive)).unwrap().unpacked);
    let decoded = Both::new(Form::Stream, None, u64::MAX).agree(&archive);
    assert!(decoded.error.is_none() && decoded.content == input);
}

/// The header states the extension's size, and the patch copies from it.
#[test]
fn both_extend_a_damaged_reference_alike() {
    let text = data::log(1000, 1);
    let (whole, new) = (containers(&text), deflate::zlib(&text[1..], 6));
    for seed in 0..crate::generated::seeds(60).end {
        let rng = &mut Rng::with_seed(seed);
        let mut old = whole[..rng.usize(1..3 * whole.len()).min(whole.len())].to_vec();
        for _ in 0..rng.u8(..20) {
            let at = rng.usize(..old.len());
            old[at] ^= 1 << rng.u8(..8);
        }
        let patch = lpfz::create_patch(&old, &new, &options());
        let decoded = Both::new(Form::Stream, Some(&old), u64::MAX).agree(&patch);
        assert!(
            decoded.error.is_none() && decoded.content == new,
            "seed {seed}"
        );
    }
}

/// The golden file holds a text, and then a gzip member of it from each of these.
#[test]
fn streams_of_real_compressors_cost_little() {
    let most_per_mille = [
        ("zlib 1", 0),
        ("zlib 6", 0),
        ("zlib 9", 0),
        ("zlib, filtered", 0),
        ("GNU gzip 9", 0),
        ("zlib-ng 1", 0),
        ("zlib-ng 2", 0),
        ("zlib-ng 6", 5),
        ("libdeflate 1", 5),
        ("libdeflate 6", 15),
        ("Go 1", 20),
        ("Go 6", 5),
        ("zopfli", 110),
    ];
    let golden = include_bytes!("../../../golden/stream/good-unpacked-compressors.lpfz");
    let content = lpfz::decompress(golden).unwrap();
    let is_start =
        |&at: &usize| at == content.len() || content[at..].starts_with(b"\x1F\x8B\x08\0");
    let starts: Vec<usize> = (0..=content.len()).filter(is_start).collect();
    assert_eq!(starts.len(), most_per_mille.len() + 1);
    let text = &content[..starts[0]];
    for ((name, most), place) in most_per_mille.into_iter().zip(starts.windows(2)) {
        let member = &content[place[0]..place[1]];
        let cost = lpfz::create_patch(text, member, &options()).len();

        // The headers of the frame, the member and the record take the rest.
        assert!(cost <= 130 + member.len() * most / 1000, "{name}: {cost}");
    }
}
