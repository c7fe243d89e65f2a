//! Reading parts of an archive.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;

use fastrand::Rng;
use lpfz::{DecodeOptions, Error, Reference, SeekTable, SeekableDecoder};
use testkit::data;

use super::{FRAME, cause, options, read_all, sample};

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
    let page = include_str!("../../../format-spec/seekable.md");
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
