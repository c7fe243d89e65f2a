//! The zstd crate's API over lpfz.

mod programs;

use std::io::{Cursor, Write};

use lpfz::{Options, zstd_compat as zstd};
use testkit::data;

#[test]
fn each_level_takes_the_one_that_replaces_it() {
    let content = data::words(60_000, 1);
    let theirs = [-5, 0, 1, 2, 3, 5, 6, 9, 12, 15, 18, 19, 22];
    let ours = [1, 2, 1, 1, 2, 2, 3, 4, 5, 6, 6, 9, 9];
    for (theirs, ours) in theirs.into_iter().zip(ours) {
        let expected = lpfz::compress_with(&content, &Options::new().level(ours));
        let found = zstd::bulk::compress(&content, theirs).unwrap();
        assert!(found == expected, "level {theirs}");
    }
}

#[test]
fn the_window_is_the_one_that_zstd_has() {
    let content = data::log(2000, 1);
    for (level, is_long) in (-1..=22).map(|level| (level, false)).chain([(3, true)]) {
        macro_rules! flushed {
            ($encoder:expr) => {{
                let mut encoder = $encoder.unwrap();
                encoder.long_distance_matching(is_long).unwrap();
                encoder.write_all(&content).unwrap();
                encoder.flush().unwrap();
                encoder.finish().unwrap()
            }};
        }
        let ours = flushed!(zstd::Encoder::new(Vec::new(), level));
        let theirs = flushed!(::zstd::Encoder::new(Vec::new(), level));
        let window = lpfz::inspect(Cursor::new(ours)).unwrap().window;
        assert_eq!(window, 1024 << (theirs[5] >> 3), "level {level}");
    }
}

#[test]
fn auto_finish_leaves_the_frame_open_during_a_panic() {
    let mut packed = Vec::new();
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let mut encoder = zstd::Encoder::new(&mut packed, 0).unwrap().auto_finish();
        encoder.write_all(b"content").unwrap();
        encoder.flush().unwrap();
        panic!("the producer fails");
    }));
    assert!(result.is_err());
    assert_eq!(lpfz::decompress(&packed), Err(lpfz::Error::UnexpectedEof));
}
