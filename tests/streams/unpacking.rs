//! `Options::unpack`, through every adapter and the one-shot calls.

use std::io::{Cursor, Read, Write};

use fastrand::Rng;
use lpfz::{DecodeOptions, Error, Options, Reference, SeekableDecoder};
use testkit::faulty::Faults;
use testkit::{data, deflate};

use crate::common::adapters::{DECODERS, ENCODERS, flushed_frame};
use crate::fast;

/// What starts a record in the unpacked form.
const MARK: &[u8] = b"\xB7\xF5LPdfl\x1A";

fn unpacking() -> Options {
    fast().unpack(true)
}

#[track_caller]
fn pack(input: &[u8], options: &Options) -> Vec<u8> {
    let packed = lpfz::compress_with(input, options);
    assert!(lpfz::decompress(&packed).unwrap() == input);
    packed
}

/// Streams of several kinds, among plain bytes and marks.
fn mixture(len: usize) -> Vec<u8> {
    let text = data::words(len, 1);
    [
        &text[..len / 3],
        MARK,
        &deflate::zip(text.chunks(len / 5)),
        &MARK[..5],
        &deflate::png(&text, 700),
        &deflate::gzip(&deflate::zlib(&[MARK, &text].concat(), 6), 1),
        &MARK[..3],
    ]
    .concat()
}

#[test]
fn every_container_shows_its_text_to_the_window() {
    let text = data::words(150_000, 1);
    let options = unpacking().level(4);
    let alone = pack(&text, &options).len();
    let parts = || text.chunks(20_000);
    for (name, container) in [
        ("zlib", deflate::zlib(&text, 6)),
        ("gzip", deflate::gzip(&text, 9)),
        ("BGZF", deflate::bgzf(&text)),
        ("zip", deflate::zip(parts())),
        ("PDF", deflate::pdf(parts())),
        ("PNG", deflate::png(&text, 8192)),
        ("nested", deflate::gzip(&deflate::zip(parts()), 6)),
    ] {
        let cost = pack(&[&text[..], &container].concat(), &options).len() - alone;
        assert!(cost < container.len() / 10, "{name}: {cost}");
    }
}

#[test]
fn all_adapters_and_thread_counts_agree() {
    let input = mixture(30_000);
    let options = unpacking().content_size(input.len() as u64);
    let packed = pack(&input, &options);
    for (encoder, threads) in ENCODERS.iter().zip([1, 3].repeat(99)) {
        let outcome = encoder.run_with(&input, options.clone().threads(threads), Faults::seeded(1));
        assert!(outcome.unwrap() == packed, "{}", encoder.name);
    }
    let joined = [&packed[..], &lpfz::compress(MARK), &packed].concat();
    for (decoder, threads) in DECODERS.iter().zip([3, 1].repeat(99)) {
        let options = DecodeOptions::new().threads(threads);
        let output = decoder.run_with(&joined, options.clone(), Faults::seeded(2));
        assert!(
            output.unwrap() == [&input, MARK, &input].concat(),
            "{}",
            decoder.name
        );
        assert!(decoder.run(&packed, options.single_frame(true)).unwrap() == input);
    }
}

#[test]
fn a_long_stream_is_cut_into_pieces_and_a_cut_archive_gives_those_before() {
    let text = data::words(40_000, 1).repeat(200);
    let input = deflate::gzip(&text, 1);
    let options = unpacking().window(1 << 20);
    let packed = pack(&input, &options);
    assert!(packed.len() < input.len() / 2);
    assert!(lpfz::compress_with(&input, &options.threads(3)) == packed);
    let salvaged = [1, 3].map(|threads| {
        let options = DecodeOptions::new().threads(threads);
        let mut decoder = lpfz::Decoder::with_options(&packed[..packed.len() - 1], options);
        let mut output = Vec::new();
        assert!(decoder.read_to_end(&mut output).is_err() && input.starts_with(&output));
        output.len()
    });
    assert!(salvaged[0] == salvaged[1] && salvaged[0] > input.len() / 2);
}

#[test]
fn a_flush_anywhere_delivers_all_before_it() {
    let input = mixture(6000);
    let marks = input
        .windows(3)
        .enumerate()
        .filter(|(_, bytes)| *bytes == &MARK[..3]);
    let marks: Vec<usize> = marks.map(|(at, _)| at).collect();
    for seed in 0..20 {
        let rng = &mut Rng::with_seed(seed);
        let mut cuts = vec![
            0,
            input.len(),
            marks[0] + rng.usize(..9),
            marks[1] + rng.usize(..9),
        ];
        cuts.extend((0..seed).map(|_| rng.usize(..input.len())));
        cuts.sort_unstable();
        let pieces: Vec<_> = cuts
            .windows(2)
            .map(|cut| input[cut[0]..cut[1]].to_vec())
            .collect();
        let (frame, ends) = flushed_frame(&pieces, unpacking());
        let options = DecodeOptions::new().threads(1 + seed as usize % 2);
        let mut decoder = lpfz::write::Decoder::with_options(Vec::new(), options);
        let mut start = 0;
        for (end, &cut) in ends.into_iter().zip(&cuts[1..]) {
            decoder.write_all(&frame[start..end]).unwrap();
            decoder.flush().unwrap();
            assert!(decoder.get_ref()[..] == input[..cut], "seed {seed}");
            start = end;
        }
        assert!(lpfz::decompress(&frame).unwrap() == input);
    }
}

#[test]
fn sizes_and_limits_count_original_bytes() {
    let input = mixture(10_000);
    let len = input.len() as u64;
    let (packed, _) = flushed_frame(std::slice::from_ref(&input), unpacking());
    let info = lpfz::inspect(Cursor::new(&packed)).unwrap();
    assert_eq!((info.content_len, info.unpacked), (len, true));
    for decoder in DECODERS {
        let limited = |limit| decoder.run(&packed, DecodeOptions::new().output_limit(limit));
        assert!(limited(len).unwrap() == input);
        let (needed, allowed) = (len, len - 1);
        assert_eq!(
            limited(allowed).error,
            Some(Error::OutputTooLarge { needed, allowed })
        );
    }
}

#[test]
fn a_stream_is_unpacked_in_every_frame_of_a_seekable_archive() {
    let input = deflate::gzip(&data::words(40_000, 1).repeat(40), 6);
    let seekable = |options: Options| options.seekable(input.len() as u64 / 3 + 1);
    let packed = pack(&input, &seekable(unpacking()));
    assert!(lpfz::compress_with(&input, &seekable(unpacking().threads(3))) == packed);
    let decoder = SeekableDecoder::new(Cursor::new(&packed)).unwrap();
    assert_eq!(decoder.table().frames().len(), 3);
    for frame in decoder.table().frames() {
        let bytes = &packed[frame.compressed.start as usize..frame.compressed.end as usize];
        assert!(lpfz::inspect(Cursor::new(bytes)).unwrap().unpacked);
    }
    let (start, mut range) = (input.len() / 2, Vec::new());
    let mut reader = decoder.take_range(start as u64, input.len() as u64 / 4);
    reader.read_to_end(&mut range).unwrap();
    assert!(range == input[start..][..input.len() / 4]);
}

#[test]
fn a_patch_copies_from_the_text_of_its_reference() {
    let text = data::words(200_000, 1);
    let zips = [&text, &data::edited(&text, 4)].map(|text| deflate::zip(text.chunks(25_000)));
    for [old, new] in [zips.clone(), zips.map(|zip| deflate::gzip(&zip, 1))] {
        let patch = lpfz::create_patch(&old, &new, &unpacking());
        assert!(patch.len() < lpfz::create_patch(&old, &new, &fast()).len() / 4);
        assert!(lpfz::apply_patch(&old, &patch).unwrap() == new);
        let reference = Reference::new(old);
        let seekable = unpacking().reference(reference.clone()).seekable(30_000);
        let joined = [patch, lpfz::compress_with(&new, &seekable)].concat();
        for decoder in DECODERS {
            let options = DecodeOptions::new().reference(reference.clone());
            assert!(decoder.run(&joined, options).unwrap() == new.repeat(2));
        }
    }
}

#[test]
fn input_without_deflate_is_no_larger() {
    for input in [vec![], data::text(300_000, 1), data::random(300_000, 1)] {
        for encoder in [&ENCODERS[0], &ENCODERS[2]] {
            let [with, without] =
                [unpacking(), fast()].map(|with| encoder.run(&input, with).unwrap());
            assert_eq!(with.len(), without.len());
        }
    }
}

#[test]
fn a_lone_stream_is_hardly_larger_at_the_fastest_level() {
    for text in [data::log(300_000, 1), data::random(300_000, 1)] {
        let input = deflate::gzip(&text, 9);
        let [with, without] =
            [unpacking(), fast()].map(|with| ENCODERS[2].run(&input, with).unwrap());
        assert!(
            with.len() <= without.len() * 51 / 50,
            "{} {}",
            with.len(),
            without.len()
        );
    }
}

#[test]
fn calls_that_fill_a_buffer_count_original_bytes() {
    let input = mixture(5000);
    let packed = [lpfz::compress(b"plain"), pack(&input, &unpacking())].concat();
    let mut decompressor = lpfz::Decompressor::new(DecodeOptions::new());
    let mut buffer = vec![0; 5 + input.len()];
    assert_eq!(
        decompressor.decompress_into(&packed, &mut buffer),
        Ok(buffer.len())
    );
    assert!(buffer[5..] == input);
    let (needed, available) = (buffer.len() as u64, input.len() as u64);
    let error = decompressor.decompress_into(&packed, &mut buffer[5..]);
    assert_eq!(error, Err(Error::BufferTooSmall { needed, available }));
    assert!(
        decompressor
            .decompress_append(&packed[..packed.len() - 1], &mut buffer)
            .is_err()
    );
    assert_eq!(buffer.len() as u64, needed);
}

#[test]
fn a_dictionary_serves_inflated_text() {
    let text = data::words(10_000, 1);
    let (input, dictionary) = (deflate::zlib(&text, 6), lpfz::Dictionary::from_text(text));
    let packed = lpfz::compress_with(&input, &unpacking().dictionary(dictionary.clone()));
    assert!(packed.len() < input.len() / 10);
    assert!(
        lpfz::decompress_with(&packed, &DecodeOptions::new().dictionary(dictionary)).unwrap()
            == input
    );
}

#[test]
fn version_1_goes_without() {
    let input = mixture(5000);
    let [with, without] = [unpacking(), fast()].map(|with| pack(&input, &with.format_version(1)));
    assert!(with == without);
}

#[test]
fn damaged_and_cut_streams_come_back_as_they_were() {
    let whole = mixture(2000);
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let mut input = whole[..rng.usize(1..2 * whole.len()).min(whole.len())].to_vec();
        for _ in 0..rng.u8(..8) {
            let at = rng.usize(..input.len());
            input[at] ^= 1 << rng.u8(..8);
        }
        pack(&input, &unpacking());
    }
}

#[test]
fn a_bomb_stays_as_it_is_in_bounded_memory() {
    let bomb = deflate::gzip(&vec![0; 16 << 20], 6).repeat(4);
    for input in [deflate::gzip(&bomb.repeat(500), 1), bomb] {
        let mut packed = Vec::new();
        let memory = allocation_counter::measure(|| {
            packed = lpfz::compress_with(&input, &unpacking().window(1 << 20));
        });
        assert!(memory.bytes_max < 96 << 20, "{}", memory.bytes_max);
        assert!(packed.len() < input.len() && lpfz::decompress(&packed).unwrap() == input);
    }
}

#[test]
fn a_stream_that_deflate_suits_better_stays_as_it_is() {
    // Neighbouring pixels use the same few colours, which are matches of three bytes.
    let (mut rng, colours, mut at) = (Rng::with_seed(1), data::random(3 * 4000, 1), 0);
    let pixel = |_| {
        at = (at + 3960 + rng.usize(..81)) % 4000;
        &colours[3 * at..][..3]
    };
    let pixels: Vec<u8> = (0..40_000).flat_map(pixel).copied().collect();
    let pdf = deflate::pdf([&pixels[..]]);
    assert!(100 * pack(&pdf, &unpacking()).len() <= 101 * pack(&pdf, &fast()).len());
}

#[test]
fn copies_of_a_stream_share_its_record_on_any_thread() {
    let text = data::words(600_000, 1);
    let [one, other] = [&text[..], &text[9..]].map(|text| deflate::gzip(text, 6));
    let input = [&one[..], &other, &one, &one, MARK, &other].concat();
    let packed = pack(&input, &unpacking());
    assert!(packed == pack(&input, &unpacking().threads(3)));
    assert!(packed.len() < pack(&one, &unpacking()).len() + one.len() / 10);
}
