//! Whatever the encoders write as zstd, both other decoders read.

use std::io::{Read, Write};

use lpfz::{Compressor, Dictionary, Encoder, Error, Format, Options, Reference};
use testkit::zstd::{check, check_patch};
use testkit::{binary, data, shapes};

const MIB: usize = 1 << 20;

fn options(level: u32) -> Options {
    Options::new().format(Format::Zstd).level(level)
}

fn streamed(content: &[u8], options: Options, piece: usize) -> Vec<u8> {
    let mut encoder = Encoder::with_options(Vec::new(), options);
    (content.chunks(piece)).for_each(|piece| encoder.write_all(piece).unwrap());
    encoder.finish().unwrap()
}

fn stated_size(frame: &[u8]) -> Option<u64> {
    zstd::zstd_safe::get_frame_content_size(frame).unwrap()
}

#[test]
fn every_short_length_and_each_size_field_is_read() {
    let text = data::text(140_000, 1);
    for level in [1, 2, 4, 6, 9] {
        let mut compressor = Compressor::new(options(level));
        for len in (0..=300).chain([65_791, 65_792, 131_071, 131_072, 131_073]) {
            let frame = compressor.compress(&text[..len]);
            check(&frame, &text[..len]);
            assert_eq!(stated_size(&frame), Some(len as u64));
        }
    }
}

#[test]
fn every_level_writes_every_kind_of_data() {
    let len = 150_000;
    let kinds = [
        data::words(len, 1),
        data::json_with_hashes(len, 1),
        data::with_changes(vec![0; len], 5000),
        data::random(len, 1),
        binary::machine_code(len),
        shapes::csv(len, 1),
        shapes::fastq(len, 1),
        shapes::weights(len, 2),
        data::versions(len, 1),
    ];
    for level in 1..=9 {
        for content in kinds.iter().chain([&kinds.concat()]) {
            check(&lpfz::compress_with(content, &options(level)), content);
        }
    }
}

#[test]
fn small_windows_hold_and_noise_keeps_to_the_bound() {
    for window in [1024, 1500, 70_000, 1 << 17] {
        for level in [1, 3, 6] {
            for period in [window - 1, window, window + 1, 2 * window] {
                let content = data::periodic(&data::random(period, 1), 300_000);
                let frame = lpfz::compress_with(&content, &options(level).window(window as u64));
                check(&frame, &content);
                assert!(frame.len() <= Format::Zstd.compress_bound(content.len()));
            }
        }
    }
}

#[test]
fn far_repeats_are_used_up_to_the_window_which_is_8_mib_unless_it_is_set() {
    assert_eq!(options(6).effective_window(), 8 << 20);
    assert_eq!(options(6).window(1 << 40).effective_window(), 2 << 30);
    let set_first = Options::new().window(1 << 27).format(Format::Zstd);
    assert_eq!(set_first.effective_window(), 1 << 27);
    let noise = data::random(MIB / 4, 1);
    for (distance, window, copies) in [
        (8 * MIB, None, 1),
        (8 * MIB + 1, None, 2),
        (9 * MIB, Some(16 << 20), 1),
    ] {
        let content = [&noise[..], &vec![0; distance - noise.len()], &noise].concat();
        for level in [2, 6] {
            let options = window.into_iter().fold(options(level), Options::window);
            let frame = streamed(&content, options, MIB);
            check(&frame, &content);
            assert_eq!(frame.len() / noise.len(), copies, "{distance}, {level}");
        }
    }
}

#[test]
fn threads_and_write_sizes_change_no_byte() {
    let content = [data::log(5 * MIB / 2, 1), data::versions(9 * MIB, 1)].concat();
    for options in [options(2), options(5), options(6).window(1 << 20)] {
        let expected = lpfz::compress_with(&content, &options);
        check(&expected, &content);
        let options = options.content_size(content.len() as u64);
        assert!(lpfz::compress_with(&content, &options.clone().threads(2)) == expected);
        assert!(streamed(&content, options.threads(3), 77_777) == expected);
    }
}

#[test]
fn a_flush_makes_all_so_far_readable() {
    let content = data::log(400_000, 1);
    for level in [1, 2, 4, 6, 9] {
        let frames = [1, 2].map(|threads| {
            let mut encoder = Encoder::with_options(Vec::new(), options(level).threads(threads));
            let mut written = 0;
            for len in [0, 1, 300, 0, 40, 5000, 200_000, 7, 90_000, 500, 500] {
                encoder.write_all(&content[written..][..len]).unwrap();
                encoder.flush().unwrap();
                written += len;
                let (mut decoder, mut so_far) = (
                    zstd::Decoder::new(&encoder.get_ref()[..]).unwrap(),
                    vec![0; written],
                );
                decoder.read_exact(&mut so_far).unwrap();
                assert!(so_far == content[..written]);
            }
            let frame = encoder.finish().unwrap();
            check(&frame, &content[..written]);
            frame
        });
        assert!(frames[0] == frames[1]);
    }
}

#[test]
fn a_patch_is_small_whatever_its_length_and_valid_whatever_its_window() {
    for (len, level) in [(100_000, 1), (100_000, 9), (9 * MIB, 2), (9 * MIB, 6)] {
        let old = data::random(len, 1);
        let new = data::edited(&old, 10);
        let with_old = options(level).reference(Reference::new(old.clone()));
        for patch in [
            lpfz::create_patch(&old, &new, &options(level)),
            streamed(&new, with_old.clone(), MIB),
        ] {
            check_patch(&old, &patch, &new);
            assert!(patch.len() < 2000, "{len}, {level}: {}", patch.len());
        }
        check_patch(&old, &streamed(&new, with_old.window(4096), MIB), &new);
    }
}

#[test]
fn content_past_the_window_is_compressed_without_the_reference() {
    let content = data::log(3 * MIB, 1);
    for level in [2, 5] {
        let options = options(level).window(MIB as u64);
        let with_old = options.clone().reference(Reference::new(content.clone()));
        let patch = lpfz::compress_with(&content, &with_old);
        check_patch(&content, &patch, &content);
        assert!(patch.len() < lpfz::compress_with(&content, &options).len() * 3 / 4);
        assert!(streamed(&content, with_old.content_size(3 << 20).threads(2), MIB) == patch);
    }
}

#[test]
fn prices_follow_changing_content_as_well_as_zstd_s_do() {
    let content = [
        data::words(MIB / 2, 1),
        data::log(MIB / 2, 1),
        binary::machine_code(MIB / 2),
    ];
    let content = content.concat();
    for (ours, theirs, percent) in [(6, 15, 98), (9, 19, 101)] {
        let size = lpfz::compress_with(&content, &options(ours)).len();
        let peer = zstd::bulk::compress(&content, theirs).unwrap().len();
        assert!(100 * size <= percent * peer, "level {ours}: {size}, {peer}");
    }
}

#[test]
fn a_seekable_archive_ends_with_the_table_of_its_frames() {
    let content = data::log(100_000, 1);
    let mut flushed = Encoder::with_options(Vec::new(), options(2).seekable(30_000).threads(2));
    for piece in content.chunks(7000) {
        flushed
            .write_all(piece)
            .and_then(|()| flushed.flush())
            .unwrap();
    }
    let whole = lpfz::compress_with(&content, &options(6).seekable(30_000));
    for archive in [whole, flushed.finish().unwrap()] {
        check(&archive, &content);
        let (mut frames, table) = archive.split_at(archive.len() - (8 + 4 * 8 + 9));
        assert_eq!(table[..8], *b"\x5E\x2A\x4D\x18\x29\0\0\0");
        assert_eq!(table[40..], *b"\x04\0\0\0\0\xB1\xEA\x92\x8F");
        let (sizes, _) = table[8..40].as_chunks();
        for (entry, piece) in sizes.chunks(2).zip(content.chunks(30_000)) {
            let frame = frames.split_off(..u32::from_le_bytes(entry[0]) as usize);
            check(frame.unwrap(), piece);
            assert_eq!(u32::from_le_bytes(entry[1]) as usize, piece.len());
        }
        assert!(frames.is_empty());
    }
    check(&lpfz::compress_with(&[], &options(2).seekable(4096)), &[]);
    check(
        &lpfz::compress_with(&content, &options(2).seekable(4096).rsyncable()),
        &content,
    );
}

#[test]
fn what_the_format_cannot_hold_is_refused_with_the_reason() {
    let text = data::log(50_000, 1);
    let trained = Dictionary::train(&Vec::from_iter(text.chunks(200)), 4096).unwrap();
    let refused = [
        (options(2).unpack(true), "deflate", &[][..]),
        (
            options(2).dictionary(trained.clone()),
            "trained dictionary",
            trained.as_bytes(),
        ),
    ];
    for (options, reason, old) in refused {
        let error = options.check().unwrap_err();
        assert!(matches!(error, Error::NotInZstd { .. }) && error.to_string().contains(reason));
        let mut encoder = Encoder::with_options(Vec::new(), options.clone());
        assert!(encoder.write_all(&text).is_err() && encoder.try_finish().is_err());
        assert!(encoder.get_ref().is_empty());
        let mut compressor = Compressor::new(options);
        assert_eq!(
            compressor.compress_append(&text, &mut Vec::new()),
            Err(error)
        );
        check_patch(old, &compressor.compress(&text), &text);
    }
    let plain = options(6).dictionary(Dictionary::from_text(&text[..9000]));
    let frame = streamed(&text[2000..4000], plain, 500);
    check_patch(&text[..9000], &frame, &text[2000..4000]);
    assert!(frame.len() < 40);
}
