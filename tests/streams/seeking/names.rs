//! Tables with names.

use std::io::{Cursor, ErrorKind, Write};

use lpfz::{DecodeOptions, Encoder, Error, NameKind, NamedRange, Options, SeekTable};
use testkit::data;

use super::{FRAME, cause, options, read_all, sample};

fn member(name: &str, content: std::ops::Range<u64>, hard_link: Option<&str>) -> NamedRange {
    let (headers_len, hard_link) = (10, hard_link.map(Vec::from));
    NamedRange::new(
        name.into(),
        content,
        NameKind::Member {
            headers_len,
            hard_link,
        },
    )
}

/// Of every kind, for content that starts at `start`.
fn names(start: u64) -> Vec<NamedRange> {
    let kind = NameKind::Sequence {
        bases: 900,
        line_bases: 9,
        line_len: 10,
    };
    vec![
        member("a", start + 10..start + 500, None),
        member("b", start + 510..start + 510, Some("a")),
        NamedRange::new(vec![0xff], start + 1500..start + 2500, kind),
    ]
}

fn with_names(content: &[u8], names: &[NamedRange]) -> Vec<u8> {
    let mut encoder = Encoder::with_options(Vec::new(), options());
    encoder.write_all(content).unwrap();
    encoder.set_names(names).unwrap();
    encoder.finish().unwrap()
}

fn read_names(archive: &[u8]) -> Result<Option<Vec<NamedRange>>, Error> {
    SeekTable::read_names(Cursor::new(archive)).map_err(cause)
}

#[test]
fn names_come_back_and_joined_archives_shift_them() {
    let (content, plain) = sample(2500);
    let archive = with_names(&content, &names(0));
    let joined = archive.repeat(2);
    assert_eq!(
        read_names(&joined),
        Ok(Some([names(0), names(2500)].concat()))
    );
    assert_eq!(
        read_all(&joined, DecodeOptions::new()),
        (content.repeat(2), Ok(()))
    );
    assert_eq!(lpfz::decompress(&joined).unwrap(), content.repeat(2));
    assert_eq!(read_names(&[archive, plain].concat()), Ok(None));
    assert_eq!(read_names(&with_names(b"", &[])), Ok(Some(Vec::new())));
    assert_eq!(read_names(&lpfz::compress(b"")), Err(Error::NotSeekable));
}

#[test]
fn names_that_compress_to_nearly_nothing_come_back() {
    let names =
        Vec::from_iter((1..2000).map(|end| member(&"name".repeat(30), 10 * end..10 * end, None)));
    assert_eq!(
        read_names(&with_names(&[0; 20_000], &names)),
        Ok(Some(names))
    );
}

#[test]
fn names_that_no_table_could_hold_are_refused() {
    let refusal = |options: Options, names: &[NamedRange]| {
        let mut encoder = Encoder::with_options(Vec::new(), options);
        encoder.write_all(&[0; 100]).unwrap();
        encoder.set_names(names).unwrap_err().kind()
    };
    for options in [Options::new(), options().format(lpfz::Format::Zstd)] {
        assert_eq!(refusal(options, &[]), ErrorKind::InvalidInput);
    }
    for names in [
        vec![member("past the end", 10..101, None)],
        vec![member("headers before the start", 9..20, None)],
        vec![
            member("a", 10..50, None),
            member("overlapping", 40..60, None),
        ],
    ] {
        assert_eq!(refusal(options(), &names), ErrorKind::InvalidInput);
    }
}

#[test]
fn every_flipped_bit_of_the_table_gives_an_error_or_the_names() {
    let content = data::log(FRAME + 500, 1);
    let archive = with_names(&content, &names(0));
    let table = SeekTable::read(Cursor::new(&archive)).unwrap();
    for bit in 8 * table.frames()[1].compressed.end as usize..8 * archive.len() {
        let mut damaged = archive.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let read = read_names(&damaged);
        assert!(read.is_err() || read == Ok(Some(names(0))), "bit {bit}");
        let info = lpfz::inspect(Cursor::new(&damaged));
        let is_sound = info.is_ok_and(|info| info.seek_table_fault.is_none());
        assert_eq!(is_sound, read.is_ok(), "bit {bit}");
    }
}

#[test]
fn the_names_of_the_golden_file_are_read() {
    let archive = include_bytes!("../../../format-spec/golden/table/good-names.lpfz");
    let member = |name: &str, content, link: Option<&str>| {
        let (headers_len, hard_link) = (512, link.map(Vec::from));
        NamedRange::new(
            name.into(),
            content,
            NameKind::Member {
                headers_len,
                hard_link,
            },
        )
    };
    let expected = vec![
        member("t/", 512..512, None),
        member("t/a", 1024..1044, None),
        member("t/b", 2048..2048, Some("t/a")),
    ];
    assert_eq!(read_names(archive), Ok(Some(expected)));
}
