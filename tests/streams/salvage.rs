//! What comes back from damaged archives.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use lpfz::{DecodeOptions, Encoder, Error, Loss, Options, Reference, SeekTable};
use testkit::data;

fn salvage(archive: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let mut restored = Vec::new();
    let losses = lpfz::salvage(Cursor::new(archive), &mut restored, &DecodeOptions::new());
    (restored, losses.unwrap())
}

/// Four parts of 1 KiB, as joined frames and as a seekable archive.
fn archives() -> (Vec<u8>, [Vec<u8>; 2]) {
    let parts = [1, 2, 3, 4].map(|seed| data::periodic(&data::text(60, seed), 1024));
    let options = Options::new().level(1);
    let joined = parts
        .iter()
        .flat_map(|part| lpfz::compress_with(part, &options));
    let joined = joined.collect();
    let content = parts.concat();
    let seekable = lpfz::compress_with(&content, &options.seekable(1024));
    (content, [joined, seekable])
}

#[test]
fn an_intact_archive_loses_nothing() {
    let (content, [joined, seekable]) = archives();
    let skippable = b"\xB7LPs\x01\0\0\0!";
    let all = [
        &seekable[..],
        skippable,
        &joined,
        &lpfz::compress(b""),
        &seekable,
    ]
    .concat();
    assert_eq!(salvage(&all), (content.repeat(3), vec![]));
    assert_eq!(salvage(&seekable), (content, vec![]));
}

#[test]
fn any_flipped_bit_costs_at_most_its_frame_and_is_named() {
    let (content, archives) = archives();
    for archive in archives {
        for bit in 0..8 * archive.len() {
            let mut damaged = archive.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            let (restored, losses) = salvage(&damaged);
            if restored == content {
                continue;
            }
            let [loss] = &losses[..] else {
                panic!("bit {bit}: {losses:?}")
            };
            let gap = loss.written_before as usize..loss.written_before as usize + 1024;
            assert!(
                restored == [&content[..gap.start], &content[gap.end..]].concat(),
                "bit {bit}"
            );
            assert!(
                loss.compressed.contains(&(bit as u64 / 8)),
                "bit {bit}: {loss:?}"
            );
            let is_known = loss.content == Some(gap.start as u64..gap.end as u64);
            let is_in_headers = bit as u64 / 8 < loss.compressed.start + 16;
            let has_table = SeekTable::read(Cursor::new(&damaged)).is_ok();
            assert!(
                is_known || !has_table && is_in_headers,
                "bit {bit}: {loss:?}"
            );
        }
    }
}

#[test]
fn any_cut_is_named_and_an_archive_added_after_it_is_found() {
    let (content, [_, seekable]) = archives();
    let table = SeekTable::read(Cursor::new(&seekable)).unwrap();
    let later = data::random(300, 1);
    let added = lpfz::compress(&later);
    for len in 0..seekable.len() {
        let whole = table
            .frames()
            .iter()
            .filter(|frame| frame.compressed.end <= len as u64);
        let kept = &content[..1024 * whole.count()];
        let (restored, losses) = salvage(&seekable[..len]);
        assert!(restored == kept && losses.len() == 1, "{len}: {losses:?}");
        assert_eq!(losses[0].compressed.end, len as u64);

        let (restored, _) = salvage(&[&seekable[..len], &added].concat());
        let before = restored.strip_suffix(&later[..]).unwrap();
        assert!(
            before.len() >= kept.len() && content.starts_with(before),
            "{len}"
        );
    }
}

#[test]
fn the_blocks_before_the_damage_come_back() {
    let content = data::text(3000, 1);
    let mut encoder = Encoder::with_options(Vec::new(), Options::new().content_size(3000));
    let ends = Vec::from_iter(content.chunks(1000).map(|block| {
        encoder
            .write_all(block)
            .and_then(|()| encoder.flush())
            .unwrap();
        encoder.get_ref().len()
    }));
    let mut archive = encoder.finish().unwrap();
    archive[ends[0] + 100] ^= 0xff;
    let (restored, losses) = salvage(&archive);
    assert!(restored == content[..1000]);
    assert_eq!(losses[0].content, Some(1000..3000));
    assert_eq!(losses[0].compressed, ends[0] as u64..archive.len() as u64);
}

#[test]
fn an_archive_inside_the_content_is_not_taken_for_a_frame() {
    let inner = data::random(3000, 1);
    for options in [Options::new(), Options::new().seekable(1024)] {
        let inner = lpfz::compress_with(&inner, &options);
        // Laid over a stored block, it also breaks that block's checksum.
        let mut outer = lpfz::compress(&data::random(5000, 2));
        outer[500..][..inner.len()].copy_from_slice(&inner);
        assert_eq!(salvage(&outer[..outer.len() - 100]).0, b"");
        assert_eq!(
            salvage(&[outer, lpfz::compress(b"next")].concat()).0,
            b"next"
        );
    }
}

#[test]
fn junk_around_frames_is_passed_over() {
    let (junk, frame) = (data::random(70_000, 1), lpfz::compress(b"found"));
    let (restored, losses) = salvage(&[&junk[..], &frame, &junk, &frame, &junk].concat());
    assert_eq!((&restored[..], losses.len()), (&b"foundfound"[..], 3));
    assert_eq!(
        (&losses[0].compressed, &losses[0].content),
        (&(0..70_000), &None)
    );
}

#[test]
fn limits_and_references_hold() {
    let (_, [joined, _]) = archives();
    let limited = DecodeOptions::new().output_limit(3000);
    let error = lpfz::salvage(Cursor::new(joined), io::sink(), &limited).unwrap_err();
    assert!(matches!(
        Error::from_io(&error),
        Some(Error::OutputTooLarge { .. })
    ));

    let old = Reference::new(data::text(500, 1));
    let patch = lpfz::compress_with(b"new", &Options::new().reference(old.clone()));
    assert!(matches!(
        salvage(&patch).1[0].cause,
        Error::MissingReference { .. }
    ));
    let options = DecodeOptions::new().reference(old);
    assert_eq!(
        lpfz::salvage(Cursor::new(patch), io::sink(), &options).unwrap(),
        []
    );
}

/// Counts the bytes read.
struct Counted(Cursor<Vec<u8>>, usize);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|len| self.1 += len)
    }
}

impl Seek for Counted {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

#[test]
fn false_headers_do_not_take_quadratic_time() {
    // Each claims a stored block of 100,000 bytes, which covers thousands of the others.
    let header = &lpfz::compress(&data::random(100_000, 1))[..21];
    let mut reader = Counted(Cursor::new(header.repeat(50_000)), 0);
    let losses = lpfz::salvage(&mut reader, io::sink(), &DecodeOptions::new()).unwrap();
    assert_eq!(losses.len(), 1);
    assert!(reader.1 < 40 << 20, "{}", reader.1);
}

#[test]
fn zeros_count_towards_the_output_limit() {
    let mut archive = [b"one ", b"two "].map(|part| lpfz::compress(part));
    *archive[0].last_mut().unwrap() ^= 1;
    let salvage = |limit| {
        let (reader, mut output) = (std::io::Cursor::new(archive.concat()), Vec::new());
        let options = lpfz::DecodeOptions::new().output_limit(limit);
        lpfz::salvage_with_zeros(reader, &mut output, &options).map(|_| output)
    };
    assert_eq!(salvage(8).unwrap(), b"\0\0\0\0two ");
    assert!(salvage(7).is_err());
}
