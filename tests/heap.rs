//! Bounds on the heap of all threads together. The counter is the process's, so these tests have a
//! program of their own, and run one at a time.

use std::io::{self, Cursor, Read, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use lpfz::{DecodeOptions, Decoder, Encoder, Options, SeekableDecoder};
use peak_alloc::PeakAlloc;
use testkit::{binary, data, dna};

const MIB: u64 = 1 << 20;
const THREADS: usize = 4;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

fn alone() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The most that `work` adds to the heap at once.
fn peak_of(work: impl FnOnce()) -> u64 {
    let before = HEAP.current_usage();
    HEAP.reset_peak_usage();
    work();
    HEAP.peak_usage().saturating_sub(before) as u64
}

fn every_kind(len: u64) -> Vec<u8> {
    let len = len as usize;
    [
        dna::fasta(&dna::strains(2, len / 2), &[60], "\n"),
        data::words(len, 1),
        binary::machine_code(len),
        data::log(len, 1),
        data::random(len, 1),
    ]
    .concat()
}

/// Holds the encoder to a limit that has room for several threads, but not for all that are asked.
fn check_encoder(content: &[u8], options: Options) {
    let options = options.window(8 * MIB);
    let limit = options.clone().threads(THREADS).memory_needed();
    let options = options.threads(4 * THREADS).memory_limit(limit);
    assert!(options.memory_needed() > options.clone().threads(1).memory_needed());
    let peak = peak_of(|| {
        let mut encoder = Encoder::with_options(io::sink(), options.clone());
        encoder.write_all(content).unwrap();
        encoder.finish().unwrap();
    });
    assert!(peak <= limit, "{peak} of {limit} with {options:?}");
}

#[test]
fn the_count_takes_in_other_threads() {
    let _alone = alone();
    let allocate = || drop(std::hint::black_box(vec![0u8; 8 * MIB as usize]));
    assert!(peak_of(|| std::thread::spawn(allocate).join().unwrap()) > 4 * MIB);
}

#[test]
fn a_fast_encoder_with_threads_stays_under_its_limit() {
    let _alone = alone();
    let content = every_kind(6 * MIB);
    check_encoder(&content, Options::new().level(1));
    check_encoder(&content, Options::new().level(2));
    check_encoder(&content, Options::new().level(1).seekable(MIB));
}

#[test]
#[ignore = "takes a minute without optimization"]
fn a_thorough_encoder_with_threads_stays_under_its_limit() {
    let _alone = alone();
    let content = every_kind(10 * MIB);
    check_encoder(&content, Options::new().level(4));
    check_encoder(&content, Options::new().level(6));
}

#[test]
fn a_decoder_with_threads_holds_its_window_and_a_few_blocks_for_each() {
    let _alone = alone();
    // No block is larger than this window.
    let window = MIB;
    let content = every_kind(2 * window).repeat(6);
    let bound = window + THREADS as u64 * 8 * window;
    assert!(content.len() as u64 > bound * 3 / 2);
    let options = Options::new().level(2).threads(2).window(window);
    let decoding = || DecodeOptions::new().threads(THREADS);
    let drain = |mut reader: Box<dyn Read + '_>| {
        let len = io::copy(&mut reader, &mut io::sink()).unwrap();
        assert_eq!(len, content.len() as u64);
    };

    let archive = lpfz::compress_with(&content, &options);
    let peak = peak_of(|| drain(Box::new(Decoder::with_options(&archive[..], decoding()))));
    assert!(peak <= bound, "one frame: {peak}");

    let archive = Cursor::new(lpfz::compress_with(
        &content,
        &options.level(1).seekable(window),
    ));
    let open = || SeekableDecoder::with_options(archive, decoding()).unwrap();
    let peak = peak_of(|| drain(Box::new(open())));
    assert!(peak <= bound, "seekable: {peak}");
}

#[test]
fn threads_allocate_nothing_for_what_a_header_only_claims() {
    let _alone = alone();
    let claims = Options::new()
        .level(1)
        .window(1 << 40)
        .content_size(1 << 50);
    let mut archive = Vec::new();
    let encoding = peak_of(|| {
        let mut encoder = Encoder::with_options(Vec::new(), claims.threads(THREADS));
        encoder.write_all(b"a few bytes").unwrap();
        encoder.flush().unwrap();
        archive = encoder.abort();
    });
    let options = DecodeOptions::new().threads(THREADS).window_limit(u64::MAX);
    let decoding = peak_of(|| {
        assert!(lpfz::decompress_with(&archive, &options).is_err());
        let mut decoder = Decoder::with_options(&archive[..], options);
        assert!(io::copy(&mut decoder, &mut io::sink()).is_err());
    });
    assert!(encoding < MIB && decoding < MIB, "{encoding}, {decoding}");
}
