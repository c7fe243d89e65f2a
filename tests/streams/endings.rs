//! Finishing, dropping and aborting.

use std::io::{ErrorKind, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use lpfz::{DecodeOptions, Encoder, Error, Options};
use testkit::data;
use testkit::faulty::{Breakage, Faults, Sink, retry};

use crate::common::adapters::*;
use crate::fast;

fn encoder_with_content() -> (Encoder<Sink>, Sink) {
    let sink = Sink::default();
    let mut encoder = Encoder::with_options(sink.clone(), fast());
    encoder.write_all(b"content").unwrap();
    (encoder, sink)
}

#[track_caller]
fn assert_refused(stream: &[u8]) {
    assert_eq!(lpfz::decompress(stream), Err(Error::UnexpectedEof));
}

#[test]
fn empty_input_makes_a_valid_frame() {
    for encoder in ENCODERS {
        let frame = encoder.run(&[], Options::new()).unwrap();
        for decoder in DECODERS {
            assert_eq!(decoder.run(&frame, DecodeOptions::new()).unwrap(), []);
        }
    }
}

fn check_after_finish<O: Default>(adapters: &[Adapter<O>], input: &[u8]) {
    for (name, open) in writers(adapters) {
        let sink = Sink::new(Faults::seeded(1));
        let mut writer = open(sink.clone(), O::default());
        write_all(&mut writer, input, &mut Faults::none()).unwrap();
        retry(|| writer.try_finish()).unwrap();
        assert!(sink.is_flushed(), "{name}");
        let finished = sink.bytes();

        let error = retry(|| writer.write(input)).unwrap_err();
        assert_eq!(typed(error), Error::Finished, "{name}");
        retry(|| writer.flush()).unwrap();
        retry(|| writer.try_finish()).unwrap();
        drop(writer);
        assert_eq!(sink.bytes(), finished, "{name}");
    }
}

#[test]
fn after_finish_a_write_fails_and_nothing_is_added() {
    check_after_finish(ENCODERS, b"content");
    check_after_finish(DECODERS, &lpfz::compress(b"content"));
}

#[test]
fn content_of_another_size_than_declared_leaves_no_whole_frame() {
    for encoder in ENCODERS.iter().filter(|encoder| encoder.is_streaming()) {
        for declared in [0, 6, 8] {
            let Outcome { output, error } = encoder.run(b"content", fast().content_size(declared));
            assert!(
                matches!(error, Some(Error::SizeMismatch { .. })),
                "{error:?}"
            );
            assert_refused(&output);
        }
    }
}

#[test]
fn a_drop_finishes_the_frame() {
    let (encoder, sink) = encoder_with_content();
    drop(encoder);
    assert_eq!(lpfz::decompress(&sink.bytes()).unwrap(), b"content");
}

#[test]
fn a_dropped_decoder_passes_on_its_content() {
    let mut content = Vec::new();
    let frame = lpfz::compress(b"content");
    lpfz::write::Decoder::new(&mut content)
        .write_all(&frame)
        .unwrap();
    assert_eq!(content, b"content");
}

#[test]
fn a_drop_during_a_panic_leaves_the_frame_open() {
    let (mut encoder, sink) = encoder_with_content();
    let result = catch_unwind(AssertUnwindSafe(move || {
        encoder.flush().unwrap();
        panic!("the producer fails");
    }));
    assert!(result.is_err());
    assert_refused(&sink.bytes());
}

#[test]
fn a_drop_after_a_failed_write_leaves_the_frame_open() {
    for breakage in [
        Breakage::TakesNothing,
        Breakage::Fails(ErrorKind::StorageFull),
        Breakage::Fails(ErrorKind::WouldBlock),
        Breakage::Panics,
    ] {
        let (mut encoder, sink) = encoder_with_content();
        sink.set_breakage(Some(breakage));
        let result = catch_unwind(AssertUnwindSafe(|| encoder.flush()));
        assert!(!matches!(result, Ok(Ok(()))));
        sink.set_breakage(None);
        drop(encoder);
        assert_refused(&sink.bytes());
    }
}

#[test]
fn a_drop_finishes_the_frame_once_a_blocked_call_has_gone_through() {
    let (mut encoder, sink) = encoder_with_content();
    sink.set_breakage(Some(Breakage::Fails(ErrorKind::WouldBlock)));
    assert!(encoder.flush().is_err());
    sink.set_breakage(None);
    encoder.flush().unwrap();
    drop(encoder);
    assert_eq!(lpfz::decompress(&sink.bytes()).unwrap(), b"content");
}

#[test]
fn a_drop_over_a_failing_sink_does_not_panic() {
    let (encoder, sink) = encoder_with_content();
    sink.set_breakage(Some(Breakage::Fails(ErrorKind::BrokenPipe)));
    drop(encoder);
    assert_refused(&sink.bytes());
}

#[test]
fn abort_leaves_a_stream_that_is_refused_even_after_whole_frames() {
    const FRAME: usize = 64 << 10;
    for options in [fast(), fast().seekable(FRAME as u64)] {
        for len in [0, 100, FRAME - 1, FRAME, FRAME + 1, 2 * FRAME] {
            for flush in [false, true] {
                let earlier = lpfz::compress_with(b"earlier", &fast());
                let mut encoder = Encoder::with_options(earlier, options.clone());
                encoder.write_all(&data::versions(len, 1)).unwrap();
                if flush {
                    encoder.flush().unwrap();
                }
                let stream = encoder.abort();
                assert!(lpfz::decompress(&stream).is_err(), "{len} bytes, {flush}");
            }
        }
    }
}
