//! Frames that end where the content says.

use std::collections::HashSet;
use std::io::{Cursor, Write};

use lpfz::{Encoder, Options, SeekTable};
use testkit::data;

fn options() -> Options {
    Options::new().level(1).seekable(16 << 10).rsyncable()
}

fn frames(archive: &[u8]) -> HashSet<&[u8]> {
    let table = SeekTable::read(Cursor::new(archive)).unwrap();
    let ranges = table.frames().iter().map(|frame| &frame.compressed);
    HashSet::from_iter(ranges.map(|range| &archive[range.start as usize..range.end as usize]))
}

#[test]
fn an_edit_changes_only_the_frames_near_it() {
    let old = data::text(1_000_000, 1);
    let new = [&old[..1000], b"added", &old[1000..500_000], &old[500_100..]].concat();
    let [old, new] = [old, new].map(|content| lpfz::compress_with(&content, &options()));
    let (old, new) = (frames(&old), frames(&new));
    assert!((90..160).contains(&new.len()), "{}", new.len());
    assert!(new.difference(&old).count() <= 8);
}

#[test]
fn writes_threads_and_flushes_do_not_move_the_ends() {
    let mut rng = fastrand::Rng::with_seed(1);
    let content = [
        data::text(200_000, 1),
        vec![0; 100_000],
        data::random(50_000, 1),
    ]
    .concat();
    let ends = |archive: &[u8]| {
        let table = SeekTable::read(Cursor::new(archive)).unwrap();
        Vec::from_iter(table.frames().iter().map(|frame| frame.content.end))
    };
    let expected = lpfz::compress_with(&content, &options());
    for (threads, flushes) in [(1, false), (3, false), (2, true)] {
        let mut encoder = Encoder::with_options(Vec::new(), options().threads(threads));
        let mut rest = &content[..];
        while !rest.is_empty() {
            let len = rng.usize(..9000).min(rest.len());
            encoder.write_all(rest.split_off(..len).unwrap()).unwrap();
            if flushes {
                encoder.flush().unwrap();
            }
        }
        let archive = encoder.finish().unwrap();
        assert!(lpfz::decompress(&archive).unwrap() == content);
        assert_eq!(ends(&archive), ends(&expected));
        assert!(flushes || archive == expected);
    }
}
