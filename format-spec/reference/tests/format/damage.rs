//! Every cut and every flipped bit of small archives, with nothing repaired.

use lpfz::{Options, Reference};
use lpfz_reference::{Decoded, Form, Kind};
use testkit::data::words;

use crate::both::{Both, kind};
use crate::encoder::{flushed, send};
use crate::golden::{self, REFERENCE};

/// The generated golden files, which have every feature, and some of the encoder's own.
fn archives() -> Vec<(String, Both<'static>, Vec<u8>)> {
    let chosen = golden::all().filter(|g| g.file.contains("generated") || g.file.contains("coded"));
    let mut archives: Vec<_> = chosen
        .map(|g| (g.file.to_owned(), g.both, g.data()))
        .collect();
    let text = words(1100, 1);
    let edited = [&REFERENCE[..700], b"new", &REFERENCE[720..]].concat();
    let patch = Options::new().reference(Reference::new(REFERENCE));
    for (name, form, data) in [
        ("plain", Form::Stream, lpfz::compress(&text)),
        (
            "flushed",
            Form::Stream,
            flushed(text.chunks(300), Options::new().level(1)),
        ),
        ("patch", Form::Stream, lpfz::compress_with(&edited, &patch)),
        (
            "seekable",
            Form::Stream,
            lpfz::compress_with(&text, &Options::new().seekable(1024)),
        ),
        (
            "by table",
            Form::Table,
            lpfz::compress_with(&text, &Options::new().seekable(1024)),
        ),
        (
            "messages",
            Form::Messages,
            send(text.chunks(300), lpfz::Codec::new()),
        ),
    ] {
        archives.push((
            name.to_owned(),
            Both::new(form, Some(REFERENCE), u64::MAX),
            data,
        ));
    }
    archives
}

/// Checks that neither decoder hands out a wrong byte, and returns what both came to.
fn read_damaged(both: &Both, data: &[u8], whole: &Decoded) -> Decoded {
    let decoded = both.agree(data);
    assert!(whole.content.starts_with(&decoded.content));
    assert!(whole.message_sizes.starts_with(&decoded.message_sizes));
    decoded
}

#[test]
fn every_cut_is_noticed() {
    for (name, both, data) in archives() {
        println!("{name}");
        let whole = both.agree(&data);
        assert_eq!(whole.error, None);
        for end in 0..data.len() {
            let (kept, lost) = data.split_at(end);
            let decoded = read_damaged(&both, kept, &whole);
            if decoded.error.is_none() {
                // Only joined parts and messages leave something whole when they are parted.
                match both.form {
                    Form::Messages => assert!(decoded.message_sizes != whole.message_sizes),
                    _ => assert!(lost.starts_with(b"\xB7LP"), "{end}"),
                }
                assert!(
                    name.ends_with(".lpfz") || both.form == Form::Messages,
                    "cut at {end}"
                );
                continue;
            }
            let expected = if both.form == Form::Table {
                Kind::NotSeekable
            } else {
                Kind::CutShort
            };
            for found in both.library(kept) {
                assert_eq!(
                    found.error.as_ref().map(kind),
                    Some(expected),
                    "cut at {end}"
                );
            }
        }
    }
}

#[test]
fn every_flipped_bit_gives_an_error_or_the_right_content() {
    for (name, both, mut data) in archives() {
        println!("{name}");
        let whole = both.agree(&data);
        for bit in 0..8 * data.len() {
            data[bit / 8] ^= 1 << (bit % 8);
            let decoded = read_damaged(&both, &data, &whole);
            assert!(decoded.error.is_some() || decoded == whole, "bit {bit}");
            data[bit / 8] ^= 1 << (bit % 8);
        }
    }
}
