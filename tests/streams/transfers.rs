//! Writes, flushes and reads of any size, over sources and sinks that misbehave.

use std::io::{BufRead, ErrorKind, Read, Write};

use fastrand::Rng;
use lpfz::{DecodeOptions, Options};
use testkit::data;
use testkit::faulty::{Breakage, Faults, Sink, Source, retry};

use crate::common::adapters::*;
use crate::fast;

/// Every decoder gives `content` for the open frame `sent`, and waits for nothing more first.
fn check_delivery(sent: &[u8], content: &[u8]) {
    for (name, open) in readers(DECODERS) {
        let source = Source::new(sent, Faults::none()).ending_in(ErrorKind::TimedOut);
        let mut output = Vec::new();
        let mut reader = open(source, DecodeOptions::new());
        let error = read_all(&mut reader, &mut output, &mut Faults::none()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::TimedOut, "{name}");
        assert!(output == content, "{name}");
    }
    for (name, open) in writers(DECODERS) {
        let sink = Sink::default();
        let mut writer = open(sink.clone(), DecodeOptions::new());
        write_all(&mut writer, sent, &mut Faults::none()).unwrap();
        retry(|| writer.flush()).unwrap();
        assert!(sink.bytes() == content && sink.is_flushed(), "{name}");
    }
}

/// Runs the writes and flushes that `seed` picks, and returns the frame.
fn run_script(open: OpenWriter<Options>, seed: u64, mut faults: Faults, check: bool) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let level = seed as u32 % Options::MAX_LEVEL + 1;
    let sink = Sink::new(faults.clone());
    let mut encoder = open(sink.clone(), Options::new().level(level));
    let mut content = Vec::new();
    for _ in 0..10 {
        let piece = match rng.u8(..12) {
            0 => data::random(rng.usize(..500), rng.u64(..)),
            1 => data::versions(rng.usize(..70_000), rng.u64(..3)),
            2 => b">name\nACGTTGCA\nACGTTG".repeat(rng.usize(..30)),
            3..6 => data::text(rng.usize(..2000), rng.u64(..3)),
            6 => {
                assert_eq!(retry(|| encoder.write(&[])).unwrap(), 0);
                continue;
            }
            _ => {
                retry(|| encoder.flush()).unwrap();
                assert!(sink.is_flushed());
                if check {
                    check_delivery(&sink.bytes(), &content);
                }
                continue;
            }
        };
        write_all(&mut encoder, &piece, &mut faults).unwrap();
        content.extend(piece);
    }
    retry(|| encoder.try_finish()).unwrap();
    assert!(lpfz::decompress(&sink.bytes()).unwrap() == content);
    sink.bytes()
}

#[test]
fn any_mix_of_writes_and_flushes_is_delivered_and_survives_faults() {
    for seed in 0..27 {
        let (_, blocking) = writers(ENCODERS).next().unwrap();
        let clean = run_script(blocking, seed, Faults::none(), true);
        for (name, open) in writers(ENCODERS) {
            let faulty = run_script(open, seed, Faults::seeded(seed), false);
            assert!(faulty == clean, "{name}, seed {seed}");
        }
    }
}

#[test]
fn faults_and_transfer_sizes_do_not_change_the_bytes() {
    let several_blocks = [data::versions(2_200_000, 1), data::log(200_000, 1)].concat();
    for (content, seeds) in [(data::text(700, 1), 0..40), (several_blocks, 0..1)] {
        let options = fast().window(1 << 20);
        let mut clean = lpfz::Encoder::with_options(Vec::new(), options.clone());
        clean.write_all(&content).unwrap();
        let frame = clean.finish().unwrap();
        for seed in seeds {
            for encoder in ENCODERS.iter().filter(|encoder| encoder.is_streaming()) {
                let outcome = encoder.run_with(&content, options.clone(), Faults::seeded(seed));
                assert!(outcome.unwrap() == frame, "{} {seed}", encoder.name);
            }
            for decoder in DECODERS {
                let outcome = decoder.run_with(&frame, DecodeOptions::new(), Faults::seeded(seed));
                assert!(outcome.unwrap() == content, "{} {seed}", decoder.name);
            }
        }
    }
}

#[test]
fn the_thread_count_does_not_change_the_bytes() {
    let part = |seed| [data::versions(1_000_000, seed), data::log(30_000, seed)].concat();
    let content: Vec<_> = (0..4).flat_map(part).collect();
    for level in [1, 4, Options::DEFAULT_LEVEL] {
        let options = Options::new().level(level).window(1 << 20);
        let frame = lpfz::compress_with(&content, &options);
        let declared = options.content_size(content.len() as u64);
        for (threads, encoder) in [2, 0, 3, 8].into_iter().zip(ENCODERS.iter().rev()) {
            let options = declared.clone().threads(threads);
            let outcome = encoder.run_with(&content, options, Faults::seeded(1));
            assert!(
                outcome.unwrap() == frame,
                "level {level}, {threads} threads"
            );
        }
        for decoder in DECODERS {
            let outcome = decoder.run(&frame, DecodeOptions::new().threads(3));
            assert!(outcome.unwrap() == content, "{}", decoder.name);
        }
    }
}

fn check_write_zero<O: Default>(adapters: &[Adapter<O>], input: &[u8]) {
    for (name, open) in writers(adapters) {
        let sink = Sink::default();
        sink.set_breakage(Some(Breakage::TakesNothing));
        let mut writer = open(sink, O::default());
        let result = write_all(&mut writer, input, &mut Faults::none())
            .and_then(|()| retry(|| writer.flush()));
        assert_eq!(result.unwrap_err().kind(), ErrorKind::WriteZero, "{name}");
    }
}

#[test]
fn a_sink_that_takes_nothing_is_write_zero() {
    check_write_zero(ENCODERS, b"content");
    check_write_zero(DECODERS, &lpfz::compress(b"content"));
}

fn check_empty_reads<O: Default>(adapters: &[Adapter<O>], input: &[u8]) -> Vec<Vec<u8>> {
    let read_bytewise = |(_, open): (_, OpenReader<O>)| {
        let mut reader = open(Source::new(input, Faults::seeded(1)), O::default());
        let (mut output, mut byte) = (Vec::new(), [0]);
        loop {
            assert_eq!(reader.read(&mut []).unwrap(), 0);
            match retry(|| reader.read(&mut byte)).unwrap() {
                0 => return output,
                _ => output.extend(byte),
            }
        }
    };
    readers(adapters).map(read_bytewise).collect()
}

#[test]
fn a_read_into_an_empty_buffer_is_not_the_end() {
    let content = data::text(200, 1);
    for frame in check_empty_reads(ENCODERS, &content) {
        for output in check_empty_reads(DECODERS, &frame) {
            assert_eq!(output, content);
        }
    }
}

#[test]
fn a_failing_source_never_yields_a_whole_frame() {
    for (name, open) in readers(ENCODERS) {
        let source = Source::new(b"the start", Faults::none()).ending_in(ErrorKind::TimedOut);
        let (mut reader, mut frame) = (open(source, fast()), Vec::new());
        for _ in 0..2 {
            let error = read_all(&mut reader, &mut frame, &mut Faults::none()).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::TimedOut, "{name}");
        }
        assert_eq!(lpfz::decompress(&frame), Err(lpfz::Error::UnexpectedEof));
    }
}

#[test]
fn lines_and_read_to_end_go_on_where_they_stopped() {
    let pieces: Vec<_> = (0..20).map(|seed| data::text(333, seed)).collect();
    let (frame, _) = flushed_frame(&pieces, fast());
    let mut decoder = lpfz::Decoder::new(Source::new(&frame, Faults::seeded(1)));
    let mut output = Vec::new();
    for _ in 0..30 {
        retry(|| decoder.read_until(b'\n', &mut output)).unwrap();
        assert!(output.ends_with(b"\n"));
    }
    retry(|| decoder.read_to_end(&mut output)).unwrap();
    assert!(output == pieces.concat());
}
