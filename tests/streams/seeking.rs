//! Seekable archives: writing them, reading parts of them, and tables that lie.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use fastrand::Rng;
use lpfz::{DecodeOptions, Encoder, Error, Options, Reference, SeekTable, SeekableDecoder};
use testkit::data;

use crate::common::adapters::flushed_frame;

const FRAME: usize = 2048;

fn options() -> Options {
    Options::new().level(2).seekable(FRAME as u64)
}

/// Content of `len` bytes, and its archive.
fn sample(len: usize) -> (Vec<u8>, Vec<u8>) {
    let content = data::log(len, len as u64);
    let archive = lpfz::compress_with(&content, &options());
    (content, archive)
}

fn read_all(archive: &[u8], options: DecodeOptions) -> (Vec<u8>, Result<(), Error>) {
    let mut content = Vec::new();
    let decoder = SeekableDecoder::with_options(Cursor::new(archive), options);
    let result = decoder.and_then(|mut decoder| decoder.read_to_end(&mut content));
    (content, result.map(drop).map_err(cause))
}

fn cause(error: io::Error) -> Error {
    Error::from_io(&error).expect("an lpfz error").clone()
}

/// Gives at most `step` bytes a read, is interrupted every other time, and notes what was read.
struct Watched<'a> {
    archive: Cursor<&'a [u8]>,
    step: usize,
    interrupt: bool,
    reads: Vec<Range<u64>>,
}

impl<'a> Watched<'a> {
    fn new(archive: &'a [u8], step: usize) -> Self {
        Self {
            archive: Cursor::new(archive),
            step,
            interrupt: false,
            reads: Vec::new(),
        }
    }

    fn touched_frames(&self, table: &SeekTable) -> Vec<usize> {
        let is_touched = |&index: &usize| {
            let frame = &table.frames()[index].compressed;
            self.reads
                .iter()
                .any(|read| read.start < frame.end && frame.start < read.end)
        };
        (0..table.frames().len()).filter(is_touched).collect()
    }
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.interrupt = !self.interrupt;
        if self.interrupt {
            return Err(ErrorKind::Interrupted.into());
        }
        let start = self.archive.position();
        let len = self.archive.by_ref().take(self.step as u64).read(buffer)?;
        self.reads.push(start..self.archive.position());
        Ok(len)
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.archive.seek(position)
    }
}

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

#[test]
fn seeks_and_reads_match_a_cursor() {
    let (content, archive) = sample(40_000);
    for (threads, step) in [(1, 1), (3, usize::MAX)] {
        let options = DecodeOptions::new().threads(threads);
        let mut decoder =
            SeekableDecoder::with_options(Watched::new(&archive, step), options).unwrap();
        let (mut oracle, mut rng) = (Cursor::new(&content), Rng::with_seed(1));
        for _ in 0..300 {
            let target = match rng.u8(..5) {
                0 => SeekFrom::Start(rng.u64(..45_000)),
                1 => SeekFrom::Start(rng.u64(..21) * FRAME as u64),
                2 => SeekFrom::End(rng.i64(-45_000..100)),
                3 => SeekFrom::Current(rng.i64(-5000..5000)),
                _ => SeekFrom::Current(0),
            };
            assert_eq!(decoder.seek(target).ok(), oracle.seek(target).ok());
            let (mut got, mut expected, len) = (Vec::new(), Vec::new(), rng.u64(..7000));
            decoder.by_ref().take(len).read_to_end(&mut got).unwrap();
            Read::by_ref(&mut oracle)
                .take(len)
                .read_to_end(&mut expected)
                .unwrap();
            assert_eq!(got, expected);
        }
    }
}

#[test]
fn a_range_gives_what_exists_and_touches_only_its_frames() {
    let (content, archive) = sample(10 * FRAME);
    let table = SeekTable::read(Cursor::new(&archive)).unwrap();
    let frame = FRAME as u64;
    for (start, len, frames) in [
        (5 * frame + 7, 100, 5..6),
        (2 * frame, 2 * frame, 2..4),
        (frame - 1, 3 * frame, 0..4),
        (9 * frame + 1, u64::MAX, 9..10),
        (10 * frame, 5, 0..0),
        (u64::MAX, u64::MAX, 0..0),
        (3 * frame, 0, 0..0),
    ] {
        let options = DecodeOptions::new().threads(4);
        let decoder = SeekableDecoder::with_options(Watched::new(&archive, 500), options).unwrap();
        let (mut range, mut got) = (decoder.take_range(start, len), Vec::new());
        range.read_to_end(&mut got).unwrap();
        let clip = |position: u64| position.min(10 * frame) as usize;
        assert_eq!(got, content[clip(start)..clip(start.saturating_add(len))]);
        assert_eq!(
            range.get_ref().get_ref().touched_frames(&table),
            Vec::from_iter(frames)
        );
    }

    let options = DecodeOptions::new().threads(4);
    let mut decoder = SeekableDecoder::with_options(Watched::new(&archive, 500), options).unwrap();
    decoder.seek(SeekFrom::Start(6 * frame)).unwrap();
    decoder.read_exact(&mut [0; 100]).unwrap();
    assert_eq!(decoder.get_ref().touched_frames(&table), [6]);
}

#[test]
fn a_damaged_frame_leaves_the_others_readable() {
    let (content, mut archive) = sample(8 * FRAME);
    let table = SeekTable::read(Cursor::new(&archive)).unwrap();
    archive[table.frames()[3].compressed.start as usize + 12] ^= 1;
    let options = DecodeOptions::new().threads(3);
    let mut decoder = SeekableDecoder::with_options(Cursor::new(&archive), options).unwrap();
    let mut got = Vec::new();
    for _ in 0..2 {
        assert_eq!(
            decoder.read_to_end(&mut got).unwrap_err().kind(),
            ErrorKind::InvalidData
        );
        assert_eq!(got, content[..3 * FRAME]);
    }
    decoder.seek(SeekFrom::Start(4 * FRAME as u64)).unwrap();
    assert_eq!(
        io::read_to_string(decoder).unwrap().as_bytes(),
        &content[4 * FRAME..]
    );
}

#[test]
fn every_cut_is_an_error_even_between_frames() {
    let (_, archive) = sample(2 * FRAME + 50);
    for len in 0..archive.len() {
        let cut = &archive[..len];
        assert_eq!(
            lpfz::decompress(cut),
            Err(Error::UnexpectedEof),
            "cut at {len}"
        );
        let streamed = io::copy(&mut lpfz::Decoder::new(cut), &mut io::sink());
        assert_eq!(cause(streamed.unwrap_err()), Error::UnexpectedEof);
        assert_eq!(
            cause(lpfz::inspect(Cursor::new(cut)).unwrap_err()),
            Error::UnexpectedEof
        );
        assert_eq!(
            read_all(cut, DecodeOptions::new()).1,
            Err(Error::NotSeekable)
        );
    }
    let table = SeekTable::read(Cursor::new(&archive)).unwrap();
    let first_frame = &archive[..table.frames()[0].compressed.end as usize];
    let cut_then_joined = lpfz::decompress(&[first_frame, &archive].concat());
    assert!(matches!(cut_then_joined, Err(Error::Corrupt { .. })));
}

#[test]
fn every_flipped_bit_gives_an_error_or_the_content() {
    let (content, archive) = sample(FRAME + 50);
    for bit in 0..8 * archive.len() {
        let mut damaged = archive.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let (got, result) = read_all(&damaged, DecodeOptions::new());
        assert!(
            content.starts_with(&got) && (result.is_err() || got == content),
            "bit {bit}"
        );
        assert!(
            lpfz::decompress(&damaged)
                .ok()
                .is_none_or(|got| got == content),
            "bit {bit}"
        );
    }
}

/// The archive's frames under a table of `entries`, with a right checksum.
fn with_table(archive: &[u8], entries: &[[u32; 2]]) -> Vec<u8> {
    let table = SeekTable::read(Cursor::new(archive)).unwrap();
    let frames_end = table.frames().last().unwrap().compressed.end as usize;
    let mut body: Vec<u8> = entries
        .as_flattened()
        .iter()
        .flat_map(|size| size.to_le_bytes())
        .collect();
    body.extend((entries.len() as u32).to_le_bytes());
    body.extend(crc32fast::hash(&body).to_le_bytes());
    body.extend(b"sek1");
    [
        &archive[..frames_end + 4],
        &(body.len() as u32).to_le_bytes(),
        &body,
    ]
    .concat()
}

#[test]
fn a_table_that_lies_is_an_error() {
    let (content, archive) = sample(2 * FRAME);
    let table = SeekTable::read(Cursor::new(&archive)).unwrap();
    let size = |index: usize| table.frames()[index].compressed.clone().count() as u32;
    let (a, b, frame) = (size(0), size(1), FRAME as u32);
    assert_eq!(with_table(&archive, &[[a, frame], [b, frame]]), archive);
    let lies: [&[[u32; 2]]; _] = [
        &[],
        &[[a, frame]],
        &[[b, frame]],
        &[[a, frame], [b, frame], [8, 0]],
        &[[a, frame], [b, frame - 1]],
        &[[a, frame + 1], [b, frame]],
        &[[a, 0], [b, frame]],
        &[[a, frame], [b, 0]],
        &[[a + 1, frame], [b - 1, frame]],
        &[[a - 1, frame], [b + 1, frame]],
        &[[a + b, frame]],
        &[[a, 1 << 30], [b, 1 << 30]],
        &[[a, u32::MAX], [b, frame]],
        &[[u32::MAX, frame], [b, frame]],
        &[[0, 0]; 10_000],
    ];
    for lie in lies {
        for threads in [1, 2] {
            let (got, result) = read_all(
                &with_table(&archive, lie),
                DecodeOptions::new().threads(threads),
            );
            assert!(
                matches!(result, Err(Error::Corrupt { .. })),
                "{lie:?}: {result:?}"
            );
            assert!(content.starts_with(&got));
        }
    }

    let mut huge_count = archive.clone();
    huge_count[archive.len() - 9] = 0x1f;
    assert!(matches!(
        read_all(&huge_count, DecodeOptions::new()).1,
        Err(Error::Corrupt { .. })
    ));
}

#[test]
fn limits_hold() {
    let (content, archive) = sample(5 * FRAME);
    let (frame, total) = (FRAME as u64, content.len() as u64);
    let limited = |window, output| {
        read_all(
            &archive,
            DecodeOptions::new()
                .threads(2)
                .window_limit(window)
                .output_limit(output),
        )
    };
    assert_eq!(limited(frame, total), (content, Ok(())));
    let error = Error::OutputTooLarge {
        needed: total,
        allowed: total - 1,
    };
    assert_eq!(limited(frame, total - 1), (Vec::new(), Err(error)));
    let error = Error::WindowTooLarge {
        needed: frame,
        allowed: frame - 1,
    };
    assert_eq!(limited(frame - 1, total), (Vec::new(), Err(error)));
}

#[test]
fn joined_archives_have_one_table() {
    let (contents, archives): (Vec<_>, Vec<_>) = [5000, 0, 100, 0].map(sample).into_iter().unzip();
    let joined = archives.concat();
    assert_eq!(
        read_all(&joined, DecodeOptions::new().threads(2)),
        (contents.concat(), Ok(()))
    );

    let (mut rest, mut first) = (&joined[..], Vec::new());
    let options = DecodeOptions::new().single_frame(true);
    lpfz::bufread::Decoder::with_options(&mut rest, options)
        .read_to_end(&mut first)
        .unwrap();
    assert_eq!(
        (first, rest),
        (contents[0].clone(), &joined[archives[0].len()..])
    );
}

#[test]
fn other_streams_are_not_seekable() {
    let seekable = lpfz::compress_with(&data::random(3000, 1), &options());
    let (plain, nested) = (lpfz::compress(b"plain"), lpfz::compress(&seekable));
    assert!(nested.ends_with(b"sek1"));
    for stream in [
        [&plain[..], &seekable].concat(),
        [&seekable[..], &plain].concat(),
        plain,
        nested,
    ] {
        assert_eq!(
            read_all(&stream, DecodeOptions::new()).1,
            Err(Error::NotSeekable)
        );
        assert!(!lpfz::inspect(Cursor::new(&stream)).unwrap().seekable);
    }
}

#[test]
fn a_patch_can_be_seekable() {
    let old = data::random(20_000, 1);
    let reference = Reference::new(old.clone());
    let patch = lpfz::compress_with(
        &old[5000..],
        &options().threads(2).reference(reference.clone()),
    );
    assert!(patch.len() < 1000, "{}", patch.len());
    let options = DecodeOptions::new().threads(2).reference(reference);
    assert_eq!(read_all(&patch, options), (old[5000..].to_vec(), Ok(())));
    assert!(matches!(
        read_all(&patch, DecodeOptions::new()).1,
        Err(Error::MissingReference { .. })
    ));
}

#[test]
fn inspect_counts_without_decoding() {
    let (content, mut archive) = sample(5 * FRAME + 1);
    let info = lpfz::inspect(Watched::new(&archive, 1)).unwrap();
    assert_eq!(
        (info.frames, info.blocks, info.window),
        (6, 6, FRAME as u64)
    );
    assert_eq!(
        (info.compressed_len, info.content_len),
        (archive.len() as u64, content.len() as u64)
    );
    assert!(info.seekable && info.reference.is_none());

    archive.extend(b"junk");
    let error = Error::TrailingData {
        offset: info.compressed_len,
    };
    assert_eq!(
        cause(lpfz::inspect(Cursor::new(&archive)).unwrap_err()),
        error
    );
}

#[test]
fn the_example_in_the_specification_is_read_by_its_table() {
    let page = include_str!("../../format-spec/seekable.md");
    let listing = page.split("```").nth(1).unwrap().lines().skip(1);
    let digits = listing.flat_map(|line| line.split("  ").next().unwrap().split(' '));
    let example: Vec<u8> = digits
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect();

    assert_eq!(
        read_all(&example, DecodeOptions::new()),
        (b"seekable!".to_vec(), Ok(()))
    );
}
