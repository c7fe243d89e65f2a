//! What the encoder writes.

use std::io::{self, Cursor, ErrorKind, Read, Write};

use fastrand::Rng;
use lpfz::{DecodeOptions, Encoder, Error, SeekTable};
use testkit::data;

use super::{FRAME, cause, options, read_all, sample};
use crate::common::adapters::flushed_frame;

#[test]
fn any_decoder_reads_an_archive_from_the_start() {
    for len in [0, 1, FRAME - 1, FRAME, FRAME + 1, 3 * FRAME, 10_000] {
        let (content, archive) = sample(len);
        assert_eq!(lpfz::decompress(&archive).unwrap(), content);
        assert_eq!(
            io::read_to_string(lpfz::Decoder::new(&archive[..]))
                .unwrap()
                .as_bytes(),
            content
        );
        assert_eq!(read_all(&archive, DecodeOptions::new()), (content, Ok(())));
        let table = SeekTable::read(Cursor::new(&archive)).unwrap();
        assert_eq!(table.frames().len(), len.div_ceil(FRAME).max(1));
        assert!(archive.len() <= lpfz::compress_bound(len) + 40 * table.frames().len());
    }
}

#[test]
fn bytes_do_not_depend_on_threads_or_write_sizes() {
    let content = [
        data::text(20_000, 1),
        data::random(5000, 2),
        data::versions(20_000, 3),
    ]
    .concat();
    let mut rng = Rng::with_seed(1);
    for level in [1, 4, 6] {
        let expected = lpfz::compress_with(&content, &options().level(level));
        for threads in [1, 2, 5] {
            let options = options().level(level).threads(threads);
            let mut encoder = Encoder::with_options(Vec::new(), options);
            for piece in content.chunks(rng.usize(1..3 * FRAME)) {
                encoder.write_all(piece).unwrap();
            }
            assert_eq!(
                encoder.finish().unwrap(),
                expected,
                "level {level}, {threads} threads"
            );
        }
    }
}

#[test]
fn a_flush_delivers_everything_and_ends_no_frame() {
    let content = data::text(30_000, 1);
    let mut encoder = Encoder::with_options(Vec::new(), options().threads(3));
    encoder.flush().unwrap();
    for (index, piece) in content.chunks(5000).enumerate() {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
        encoder.flush().unwrap();
        let mut so_far = Vec::new();
        let error = lpfz::Decoder::new(&encoder.get_ref()[..]).read_to_end(&mut so_far);
        assert_eq!(error.unwrap_err().kind(), ErrorKind::UnexpectedEof);
        assert_eq!(so_far, content[..5000 * (index + 1)]);
    }
    encoder.try_finish().unwrap();
    assert_eq!(cause(encoder.write(b"more").unwrap_err()), Error::Finished);
    let archive = encoder.finish().unwrap();
    let table = SeekTable::read(Cursor::new(&archive)).unwrap();
    assert_eq!(table.frames().len(), content.len().div_ceil(FRAME));
    assert_eq!(read_all(&archive, DecodeOptions::new()), (content, Ok(())));
}

#[test]
fn flushes_of_any_size_leave_a_valid_table() {
    let content = [data::random(3 * FRAME, 1), data::text(3 * FRAME, 1)].concat();
    for len in [1, 7, 30, FRAME / 2, FRAME - 1, FRAME, 3 * FRAME + 1] {
        let pieces: Vec<_> = content.chunks(len).map(<[u8]>::to_vec).collect();
        let (archive, _) = flushed_frame(&pieces, options());
        assert!(archive == flushed_frame(&pieces, options().threads(3)).0);
        let (output, result) = read_all(&archive, DecodeOptions::new());
        assert!(result.is_ok() && output == content, "{len}: {result:?}");
        let table = SeekTable::read(Cursor::new(&archive)).unwrap();
        assert!(len < 30 || table.frames().len() == 6, "{len}");
    }
}

#[test]
fn a_declared_size_is_enforced() {
    for actual in [4999, 5001] {
        let mut encoder = Encoder::with_options(Vec::new(), options().content_size(5000));
        let result = encoder
            .write_all(&vec![0; actual])
            .and_then(|()| encoder.try_finish());
        let expected = Error::SizeMismatch {
            declared: 5000,
            actual: actual as u64,
        };
        assert_eq!(cause(result.unwrap_err()), expected);
        assert_eq!(cause(encoder.try_finish().unwrap_err()), expected);
    }
}
