//! Sources that stall, trickle, or go on after a frame. The clock is tokio's paused one.

use std::io::{Cursor, ErrorKind};
use std::time::Duration;

use lpfz::SeekTable;
use lpfz::tokio::{Decoder, Encoder, bufread, read};
use testkit::data;
use testkit::faulty::{Faults, Source};
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader, copy, duplex};
use tokio::time::{Instant, sleep, timeout};

use crate::common::adapters::flushed_frame;
use crate::fast;
use crate::single_frame::{single, streams_with_trailers};

const IDLE: Duration = Duration::from_millis(200);

#[tokio::test(start_paused = true)]
async fn a_stalled_source_is_flushed_only_on_request() {
    for idle in [None, Some(Duration::ZERO), Some(IDLE)] {
        let (mut near, far) = duplex(64);
        let mut encoder = read::Encoder::with_options(far, fast());
        if let Some(idle) = idle {
            encoder = encoder.flush_idle(idle);
        }
        let mut decoder = Decoder::new(encoder);
        for byte in [1, 2] {
            let start = Instant::now();
            near.write_u8(byte).await.unwrap();
            let read = timeout(10 * IDLE, decoder.read_u8()).await;
            let got = read.ok().map(|byte| (byte.unwrap(), start.elapsed()));
            assert_eq!(got, idle.map(|idle| (byte, idle)));
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_trickle_is_neither_held_back_nor_flushed_byte_by_byte() {
    let (mut near, far) = duplex(64);
    tokio::spawn(async move {
        while near.write_u8(0).await.is_ok() {
            sleep(IDLE * 3 / 10).await;
        }
    });
    let encoder = bufread::Encoder::with_options(BufReader::new(far), fast()).flush_idle(IDLE);
    let (mut decoder, mut output) = (Decoder::new(encoder), [0; 64]);
    for _ in 0..3 {
        let read = timeout(2 * IDLE, decoder.read(&mut output)).await;
        assert_eq!(read.unwrap().unwrap(), 4);
    }
}

#[tokio::test]
async fn a_copy_into_a_seekable_encoder_keeps_the_frame_size() {
    let content = data::log(200_000, 1);
    let mut encoder = Encoder::with_options(Vec::new(), fast().seekable(64 << 10));
    let mut source = Source::new(&content, Faults::none());
    let (mut near, mut far) = duplex(4096);
    let send = async move { copy(&mut source, &mut near).await };
    tokio::try_join!(send, copy(&mut far, &mut encoder)).unwrap();
    let archive = encoder.finish().await.unwrap();
    let table = SeekTable::read(Cursor::new(&archive)).unwrap();
    assert_eq!(table.frames().len(), 4);
    assert!(lpfz::decompress(&archive).unwrap() == content);
}

#[tokio::test]
async fn a_single_frame_is_left_behind_by_its_last_byte_or_by_finish() {
    let (content, streams) = streams_with_trailers();
    for stream in streams {
        let source = BufReader::with_capacity(3, &stream[..]);
        let mut decoder = bufread::Decoder::with_options(source, single());
        let mut output = vec![0; content.len()];
        decoder.read_exact(&mut output).await.unwrap();
        assert_eq!(decoder.into_inner().read_u8().await.unwrap(), b'r');

        let source = Source::new(&stream, Faults::seeded(1));
        let decoder = bufread::Decoder::with_options(source, single());
        assert_eq!(decoder.finish().await.unwrap().rest(), b"rest");
    }
}

#[tokio::test]
async fn an_error_in_place_of_the_trailer_comes_after_the_content() {
    let (frame, ends) = flushed_frame(&[vec![7]], fast());
    let source = Source::new(&frame[..ends[0]], Faults::none()).ending_in(ErrorKind::TimedOut);
    let mut decoder = bufread::Decoder::with_options(source, single());
    assert_eq!(decoder.read_u8().await.unwrap(), 7);
    let error = decoder.try_finish().await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TimedOut);
}
