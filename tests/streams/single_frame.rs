//! Where a decoder of one frame leaves its source.

use std::io::{BufRead, BufReader, ErrorKind, Read};

use lpfz::bufread::Decoder;
use lpfz::{DecodeOptions, Error, Options};
use testkit::data;
use testkit::faulty::{Faults, Source, retry};

use crate::common::adapters::{flushed_frame, typed};
use crate::fast;

pub fn single() -> DecodeOptions {
    DecodeOptions::new().single_frame(true)
}

/// Content, and streams of it whose last bytes hold none of it. Each is followed by `rest`.
pub fn streams_with_trailers() -> (Vec<u8>, [Vec<u8>; 3]) {
    let content = data::text(5000, 1);
    let flushed = |options: Options| flushed_frame(std::slice::from_ref(&content), options).0;
    let streams = [
        flushed(fast()),
        flushed(fast().seekable(2048)),
        lpfz::compress_with(&content, &fast().seekable(2048)),
    ];
    (content, streams.map(|one| [&one[..], b"rest"].concat()))
}

#[test]
fn the_last_byte_of_content_takes_a_trailer_that_has_arrived() {
    let (content, streams) = streams_with_trailers();
    for stream in streams {
        let mut decoder = Decoder::with_options(&stream[..], single());
        let mut output = vec![0; content.len()];
        decoder.read_exact(&mut output).unwrap();
        assert!(output == content);
        assert_eq!(decoder.into_inner(), b"rest");

        let (mut source, mut left) = (&stream[..], content.len());
        let mut decoder = Decoder::with_options(&mut source, single());
        while left > 0 {
            let len = decoder.fill_buf().unwrap().len();
            decoder.consume(len);
            left -= len;
        }
        assert_eq!(source, b"rest");
    }
}

#[test]
fn a_trailer_that_has_not_arrived_is_not_waited_for() {
    struct Stalled;
    impl Read for Stalled {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            panic!("this read would never return")
        }
    }
    let (frame, ends) = flushed_frame(&[b"content".to_vec()], fast());
    for arrived in ends[0]..frame.len() {
        let source = BufReader::new(frame[..arrived].chain(Stalled));
        let mut decoder = Decoder::with_options(source, single());
        decoder.read_exact(&mut [0; 7]).unwrap();
        assert_eq!(decoder.into_inner().buffer(), []);
    }
}

#[test]
fn finish_reaches_the_end_of_the_frame_however_it_arrives() {
    let (content, streams) = streams_with_trailers();
    for (seed, stream) in (0..30).zip(streams.iter().cycle()) {
        let source = Source::new(stream, Faults::seeded(seed));
        let mut decoder = Decoder::with_options(source, single());
        for _ in 0..content.len() * (seed as usize % 2) {
            assert_eq!(retry(|| decoder.read(&mut [0])).unwrap(), 1);
        }
        while let Err(error) = decoder.try_finish() {
            assert_eq!(error.kind(), ErrorKind::WouldBlock);
        }
        assert_eq!(decoder.finish().unwrap().rest(), b"rest");
    }
}

#[test]
fn finish_reports_a_trailer_that_is_cut_or_damaged() {
    let (mut frame, _) = flushed_frame(&[b"content".to_vec()], fast());
    let finish = |frame: &[u8]| {
        let mut decoder = Decoder::with_options(frame, single());
        decoder.read_exact(&mut [0; 7]).unwrap();
        typed(decoder.finish().unwrap_err())
    };
    assert_eq!(finish(&frame[..frame.len() - 1]), Error::UnexpectedEof);
    *frame.last_mut().unwrap() ^= 1;
    assert!(matches!(finish(&frame), Error::ChecksumMismatch { .. }));
}
