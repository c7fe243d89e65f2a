//! The codec against `format-spec/messages.md`.

use lpfz::{Codec, Error};

use super::codec::{receive, send};

const SPECIFICATION: &str = include_str!("../../../format-spec/messages.md");

/// The hexadecimal bytes at the start of each line of the numbered listing.
fn listing(index: usize) -> Vec<Vec<u8>> {
    let text = SPECIFICATION.split("```hex").nth(index + 1).unwrap();
    let row = |line: &str| {
        let bytes = line.split("  ").next().unwrap().split(' ');
        bytes
            .map(|byte| u8::from_str_radix(byte, 16).unwrap())
            .collect()
    };
    text.split("```")
        .next()
        .unwrap()
        .trim()
        .lines()
        .map(row)
        .collect()
}

fn messages(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_bytes().to_vec()).collect()
}

#[test]
fn the_codec_writes_and_reads_the_worked_examples() {
    let sent = messages(&["hi", "", "ok"]);
    for (index, independent) in [false, true].into_iter().enumerate() {
        let wire = listing(index).concat();
        assert_eq!(
            send(&Codec::builder().independent(independent), &sent).0,
            wire
        );
        assert_eq!(receive(&Codec::builder(), &wire), (sent.clone(), None));
    }
}

#[test]
fn a_message_may_be_split_into_blocks_anywhere() {
    let received = receive(&Codec::builder(), &listing(2).concat());
    assert_eq!(received, (messages(&["hiok"]), None));
}

fn mark(tag: u8) -> Vec<u8> {
    [&[tag][..], &crc32fast::hash(&[tag]).to_le_bytes()].concat()
}

#[test]
fn what_the_specification_forbids_is_refused() {
    let [header, hi, _, ok] = &listing(0)[..] else {
        panic!("the example has a header and three messages");
    };
    let independent = mark(0x0f);
    let empty_block = [0; 5];
    let mut last_block = hi.clone();
    last_block[0] |= 8;
    let cases: [&[&[u8]]; 9] = [
        &[header, &mark(0x37), hi, ok],
        &[header, &mark(0x47), hi, &mark(0x27), ok],
        &[header, &mark(0x1f)],
        &[header, hi, &independent],
        &[header, &independent, &independent],
        &[header, &empty_block],
        &[header, &last_block],
        &[b"\xB7LPs\0\0\0\0", header],
        &[&lpfz::compress(b"a frame with its size")],
    ];
    for (index, parts) in cases.iter().enumerate() {
        let (_, error) = receive(&Codec::builder(), &parts.concat());
        assert!(
            matches!(error, Some(Error::Corrupt { .. })),
            "{index}: {error:?}"
        );
    }
}
