//! Threads beside a caller's own, and the decoder's reading ahead.

use std::io::{self, Read, Write};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use lpfz::{Compressor, DecodeOptions, Encoder, Error, Options};
use rayon::prelude::*;
use testkit::{binary, data};

use crate::common::adapters::DECODERS;

const MIB: usize = 1 << 20;

/// Blocks of 1 MiB, on two threads.
fn threaded() -> Options {
    Options::new().level(2).window(MIB as u64).threads(2)
}

#[test]
fn tasks_of_a_pool_can_share_an_encoder() {
    let (done, is_done) = mpsc::channel();
    std::thread::spawn(move || {
        let encoder = Mutex::new(Encoder::with_options(Vec::new(), threaded().level(1)));
        let piece = data::log(MIB, 1)[..50_000].repeat(25);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build();
        pool.unwrap().install(|| {
            (0..12).into_par_iter().for_each(|_| {
                let mut encoder = encoder.lock().unwrap();
                encoder.write_all(&piece).unwrap();
                encoder.flush().unwrap();
            });
        });
        let packed = encoder.into_inner().unwrap().finish().unwrap();
        done.send(lpfz::decompress(&packed) == Ok(piece.repeat(12)))
    });
    assert_eq!(is_done.recv_timeout(Duration::from_secs(300)), Ok(true));
}

#[cfg(target_os = "linux")]
#[test]
#[allow(unsafe_code)]
fn a_compressor_works_again_after_a_fork() {
    let content = data::log(100_000, 1).repeat(25);
    let mut compressor = Compressor::new(threaded());
    let expected = compressor.compress(&content);
    let mut status = -1;
    // SAFETY: the child only compresses, and ends without running the parent's destructors.
    unsafe {
        match libc::fork() {
            0 => {
                libc::alarm(300);
                libc::_exit(i32::from(compressor.compress(&content) != expected));
            }
            child => assert_eq!(libc::waitpid(child, &raw mut status, 0), child),
        }
    }
    assert_eq!(status, 0);
}

/// Transformed blocks among plain ones.
fn mixed() -> Vec<u8> {
    let plain = data::log(1 << 16, 1)[..1 << 15].repeat(32);
    let (code, samples) = (binary::machine_code(MIB), binary::samples(MIB + 600_000));
    [&code[..MIB], &plain, &samples].concat()
}

#[test]
fn blocks_that_are_decoded_ahead_come_in_order_and_before_any_error() {
    let content = mixed();
    let packed = lpfz::compress_with(&content, &threaded());
    let kinds = lpfz::inspect(io::Cursor::new(&packed)).unwrap().kinds;
    assert!(kinds.len() >= 3, "{kinds:?}");
    let mut damaged = packed.clone();
    damaged[packed.len() - 1000] ^= 1;
    let twice = packed.repeat(2);
    for input in [&packed[..], &packed[..packed.len() - 1], &damaged, &twice] {
        for decoder in DECODERS {
            let [one, three] = [1, 3].map(|n| decoder.run(input, DecodeOptions::new().threads(n)));
            assert_eq!(one.error, three.error, "{}", decoder.name);
            assert!(one.output == three.output, "{}", decoder.name);
        }
    }
    let options = DecodeOptions::new().threads(2);
    assert!(lpfz::decompress_with(&packed, &options) == Ok(content));
    let limited = options.output_limit(3 * MIB as u64);
    let error = lpfz::decompress_with(&packed, &limited).unwrap_err();
    assert!(matches!(error, Error::OutputTooLarge { .. }));
}

/// Blocks of every kind, large and small, that copy from each other and carry codes along.
fn entangled(version: u8) -> (Vec<u8>, Vec<u8>) {
    let mut rng = fastrand::Rng::with_seed(version.into());
    let options = Options::new().level(2).window(2 * MIB as u64);
    let mut encoder = Encoder::with_options(Vec::new(), options.format_version(version));
    let (log, mut content) = (data::log(4 * MIB, 1), Vec::new());
    let bases: Vec<u8> = (0..600_000).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    for round in 0..3 {
        let (log, bases) = (&log[round * MIB..], data::edited(&bases, 50 * round));
        for piece in [
            &log[..700_000],
            &log[900..3000],
            &bases,
            &log[..MIB],
            &log[50..99],
        ] {
            encoder.write_all(piece).unwrap();
            encoder.flush().unwrap();
            content.extend(piece);
        }
    }
    let versions = data::with_changes(log[..MIB / 2].repeat(11), 300);
    encoder.write_all(&versions).unwrap();
    content.extend(versions);
    (content, encoder.finish().unwrap())
}

#[test]
fn blocks_that_depend_on_each_other_decode_alike_on_any_number_of_threads() {
    let mut rng = fastrand::Rng::with_seed(3);
    for version in [1, 2] {
        let (content, packed) = entangled(version);
        for (threads, read_ahead) in [(2, false), (2, true), (7, true)] {
            let options = DecodeOptions::new().threads(threads).read_ahead(read_ahead);
            let mut decompressor = lpfz::Decompressor::new(options.clone());
            for _ in 0..3 {
                let mut damaged = packed.clone();
                damaged[rng.usize(..packed.len())] ^= 1 << rng.u8(..8);
                let [one, many] = [DecodeOptions::new(), options.clone()]
                    .map(|options| DECODERS[2].run(&damaged, options));
                assert_eq!(one.error, many.error);
                assert!(one.output == many.output);
                assert_eq!(decompressor.decompress(&damaged).err(), one.error);
            }
            assert!(DECODERS[2].run(&packed, options).unwrap() == content);
            let mut exact = vec![0; content.len()];
            decompressor.decompress_into(&packed, &mut exact).unwrap();
            assert!(exact == content);
        }
    }
}

#[test]
fn a_decoder_can_be_reset_while_its_threads_are_at_work() {
    let (content, packed) = entangled(1);
    let options = DecodeOptions::new().threads(3).read_ahead(true);
    let mut decoder = lpfz::Decoder::with_options(&packed[..], options);
    for len in [1, 800_000, 2 * MIB, content.len()] {
        let mut restored = vec![0; len];
        decoder.read_exact(&mut restored).unwrap();
        assert!(restored == content[..len]);
        decoder.reset(&packed[..]);
    }
}

#[test]
fn only_repeats_that_are_worth_much_cross_a_cut() {
    let mut text = data::words(7 * MIB, 1);
    // A run across a block's start, a short repeat, and a long one.
    text[2 * MIB - 100..2 * MIB + 100].fill(0);
    text.copy_within(MIB..MIB + 6000, 3 * MIB);
    text.copy_within(4 * MIB..4 * MIB + 40_000, 6 * MIB + 5000);
    let options = Options::new().level(1);
    let packed = lpfz::compress_with(&text[..], &options);
    assert!(lpfz::decompress(&packed).unwrap() == text);
    let waits = lpfz::block_dependencies(&packed).unwrap();
    assert_eq!(waits, [[].into(), [].into(), [1].into()]);

    // Many short repeats are worth as much as a long one.
    let mut text = data::random(2 * MIB, 1);
    text.extend(data::with_changes(text.clone(), 200));
    assert!(lpfz::compress_with(&text, &options).len() < 2 * MIB + MIB / 2);
}

#[test]
#[ignore = "takes a minute without --release"]
fn the_default_level_leaves_a_cut_between_its_runs_of_blocks() {
    let text = data::words(48 * MIB, 1);
    let packed = lpfz::compress_with(&text, &Options::new().threads(2).transforms(false));
    assert!(lpfz::decompress_with(&packed, &DecodeOptions::new().threads(3)) == Ok(text));
    let waits = lpfz::block_dependencies(&packed).unwrap();
    let cut = waits
        .iter()
        .rposition(|earlier| earlier.is_empty())
        .unwrap();
    assert!(cut > 1 && cut + 1 < waits.len(), "{waits:?}");
    assert!(waits[cut..].iter().flatten().all(|&block| block >= cut));
}

/// A connection on which nothing more arrives.
struct Silent;

impl Read for Silent {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::TimedOut.into())
    }
}

#[test]
fn reading_ahead_never_holds_back_what_was_flushed() {
    let content = data::log(70_000, 1).repeat(32);
    for (version, len) in [(2, MIB / 2 - 1), (2, MIB / 2), (2, 2 * MIB), (1, 2 * MIB)] {
        let mut encoder = Encoder::with_options(Vec::new(), threaded().format_version(version));
        encoder.write_all(&content[..len]).unwrap();
        encoder.flush().unwrap();
        let source = io::Cursor::new(encoder.abort()).chain(Silent);
        let mut decoder = lpfz::Decoder::with_options(source, DecodeOptions::new().threads(4));
        let mut restored = vec![0; len];
        decoder.read_exact(&mut restored).unwrap();
        assert!(restored == content[..len]);
    }
}
