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
fn the_window_is_no_larger_than_a_program_for_zstd_expects() {
    for (level, is_long, mebibytes) in [
        (3, false, 8),
        (19, false, 8),
        (3, true, 128),
        (20, false, 128),
    ] {
        let mut encoder = zstd::Encoder::new(Vec::new(), level).unwrap();
        encoder.long_distance_matching(is_long).unwrap();
        encoder.write_all(b"content").unwrap();
        encoder.flush().unwrap();
        let info = lpfz::inspect(Cursor::new(encoder.finish().unwrap())).unwrap();
        assert_eq!(info.window, mebibytes << 20);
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
