//! Shutdown, cancellation and fairness. The tests count events; they read no clock.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use fastrand::Rng;
use futures_util::FutureExt;
use lpfz::tokio::{Decoder, Encoder, bufread, read, write};
use lpfz::{DecodeOptions, Error, Options};
use testkit::data;
use testkit::faulty::{Faults, Sink, is_transient, retry};
use tokio::io::{AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, copy, duplex, sink};
use tokio::runtime::{Builder, Runtime};

use crate::common::adapters::{flushed_frame, typed, write_all};
use crate::common::polled::{Polled, poll_once};

fn fast() -> Options {
    Options::new().level(1)
}

/// Flushes and shuts down at random, mostly giving up at the first `Pending`.
fn end_at_random(mut writer: impl AsyncWrite + Unpin, sink: &Sink, input: &[u8], seed: u64) {
    let mut rng = Rng::with_seed(seed);
    write_all(&mut Polled(&mut writer), input, &mut Faults::seeded(seed)).unwrap();
    for _ in 0..rng.usize(..20) {
        let result = match rng.bool() {
            true => poll_once(writer.flush()),
            false => poll_once(writer.shutdown()),
        };
        assert!(result.as_ref().err().is_none_or(is_transient), "{result:?}");
    }
    retry(|| poll_once(writer.shutdown())).unwrap();
    assert_eq!(sink.shutdowns(), 1);
}

#[test]
fn flush_and_shutdown_in_any_order_end_the_stream_once() {
    let contents = [vec![], data::text(500, 1), data::versions(600_000, 1)];
    for (seed, content) in (0..90).zip(contents.iter().cycle()) {
        let frame = Sink::new(Faults::seeded(seed));
        end_at_random(
            Encoder::with_options(frame.clone(), fast()),
            &frame,
            content,
            seed,
        );
        let output = Sink::new(Faults::seeded(seed));
        end_at_random(
            write::Decoder::new(output.clone()),
            &output,
            &frame.bytes(),
            seed,
        );
        assert!(&output.bytes() == content, "seed {seed}");
        // A second trailer would be left over here.
        let frame = frame.bytes();
        let single = DecodeOptions::new().single_frame(true);
        let mut decoder = lpfz::bufread::Decoder::with_options(&frame[..], single);
        std::io::copy(&mut decoder, &mut std::io::sink()).unwrap();
        assert_eq!(decoder.into_inner(), []);
    }
}

#[tokio::test]
async fn an_abandoned_call_loses_and_repeats_no_accepted_byte() {
    let mut rng = Rng::with_seed(1);
    let sink = Sink::new(Faults::seeded(1));
    let mut encoder = Encoder::with_options(sink.clone(), fast().window(1 << 20));
    let (mut accepted, mut abandoned) = (Vec::new(), 0);
    while accepted.len() < 4 << 20 {
        let piece = data::versions(rng.usize(..400_000), rng.u64(..));
        match encoder.write(&piece).now_or_never() {
            Some(taken) => accepted.extend_from_slice(&piece[..taken.unwrap()]),
            None => abandoned += 1,
        }
        match rng.u8(..4) {
            0 => drop(encoder.flush().now_or_never()),
            1 => encoder.flush().await.unwrap(),
            _ => {}
        }
    }
    encoder.shutdown().await.unwrap();
    assert!(abandoned > 0);
    assert!(lpfz::decompress(&sink.bytes()).unwrap() == accepted);
}

#[tokio::test]
async fn a_frame_ends_while_the_connection_stays_open() {
    let (near, far) = duplex(64);
    let content = data::text(5000, 1);
    let send = async {
        let mut encoder = Encoder::new(near);
        encoder.write_all(&content).await.unwrap();
        encoder.try_finish().await.unwrap();
        assert_eq!(
            typed(encoder.write(b"x").await.unwrap_err()),
            Error::Finished
        );
        let mut near = encoder.finish().await.unwrap();
        assert_eq!(near.read_u8().await.unwrap(), 1);
        near.write_u8(2).await.unwrap();
    };
    let receive = async {
        let single = DecodeOptions::new().single_frame(true);
        let mut decoder = bufread::Decoder::with_options(BufReader::new(far), single);
        let mut output = Vec::new();
        decoder.read_to_end(&mut output).await.unwrap();
        assert!(output == content);
        let mut far = decoder.into_inner();
        far.write_u8(1).await.unwrap();
        assert_eq!(far.read_u8().await.unwrap(), 2);
    };
    tokio::join!(send, receive);
}

#[tokio::test]
async fn a_dropped_encoder_leaves_a_frame_that_is_refused() {
    let mut frame = Vec::new();
    let mut encoder = Encoder::new(&mut frame);
    encoder.write_all(b"content").await.unwrap();
    encoder.flush().await.unwrap();
    drop(encoder);
    assert_eq!(lpfz::decompress(&frame), Err(Error::UnexpectedEof));
}

#[tokio::test(start_paused = true)]
async fn a_stuck_sink_stops_the_input() {
    let (near, _far) = duplex(64);
    let mut encoder = Encoder::with_options(near, fast().window(1 << 20));
    let content = data::versions(32 << 20, 1);
    let mut rest = &content[..];
    // The paused clock moves only once nothing else can.
    let write = tokio::time::timeout(Duration::from_secs(1), encoder.write_all_buf(&mut rest));
    assert!(write.await.is_err());
    assert!(content.len() - rest.len() <= 4 << 20);
}

/// A one-thread runtime, and the number of pool threads that it has started.
fn watched_runtime() -> (Runtime, Arc<AtomicUsize>) {
    let threads = Arc::new(AtomicUsize::new(0));
    let counter = threads.clone();
    let mut builder = Builder::new_current_thread();
    builder.enable_time().on_thread_start(move || {
        counter.fetch_add(1, Ordering::Relaxed);
    });
    (builder.build().unwrap(), threads)
}

/// The pool's only thread is held until a timer has ticked, so `work` can finish first only by
/// running on the runtime's thread.
fn check_leaves_the_runtime(work: impl Future<Output = std::io::Result<u64>>) {
    let mut builder = Builder::new_current_thread();
    let runtime = builder
        .enable_time()
        .max_blocking_threads(1)
        .build()
        .unwrap();
    runtime.block_on(async {
        let (release, released) = std::sync::mpsc::channel::<()>();
        tokio::task::spawn_blocking(move || released.recv());
        let mut work = pin!(work);
        for _ in 0..20 {
            assert!(work.as_mut().now_or_never().is_none());
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        drop(release);
        work.await.unwrap();
    });
}

#[test]
fn a_timer_ticks_while_large_blocks_are_coded() {
    let top = || Options::new().level(Options::MAX_LEVEL);
    let content = data::text(20_000, 1);
    let frame = lpfz::compress_with(&data::versions(1 << 20, 1), &fast());
    check_leaves_the_runtime(async {
        copy(&mut &content[..], &mut Encoder::with_options(sink(), top())).await
    });
    check_leaves_the_runtime(async {
        copy(
            &mut read::Encoder::with_options(&content[..], top()),
            &mut sink(),
        )
        .await
    });
    check_leaves_the_runtime(async { copy(&mut Decoder::new(&frame[..]), &mut sink()).await });
    check_leaves_the_runtime(async {
        copy(&mut &frame[..], &mut write::Decoder::new(sink())).await
    });
}

#[test]
fn small_blocks_pay_for_no_thread_hop() {
    let (runtime, threads) = watched_runtime();
    runtime.block_on(async {
        for (options, len) in [(Options::new(), 1000), (fast(), 64 << 10)] {
            let mut encoder = Encoder::with_options(write::Decoder::new(Vec::new()), options);
            for seed in 0..5 {
                encoder.write_all(&data::text(len, seed)).await.unwrap();
                encoder.flush().await.unwrap();
            }
            encoder.shutdown().await.unwrap();
            assert_eq!(encoder.get_ref().get_ref().len(), 5 * len);
        }
    });
    drop(runtime);
    assert_eq!(threads.load(Ordering::Relaxed), 0);
}

#[tokio::test]
async fn a_long_run_of_small_blocks_yields_though_the_source_is_always_ready() {
    let (frame, _) = flushed_frame(&vec![data::text(20_000, 1); 200], fast());
    let (mut decoder, mut output) = (Decoder::new(&frame[..]), Vec::new());
    let mut read = pin!(decoder.read_to_end(&mut output));
    let mut polls = 0;
    let counted = poll_fn(|cx| {
        polls += 1;
        read.as_mut().poll(cx)
    });
    assert_eq!(counted.await.unwrap(), 200 * 20_000);
    assert!(polls > 4, "{polls}");
}

#[test]
fn the_adapters_work_without_a_runtime() {
    let content = data::versions(2 << 20, 1);
    let mut decoder = Decoder::new(read::Encoder::with_options(&content[..], fast()));
    let mut output = Vec::new();
    while decoder.read_to_end(&mut output).now_or_never().is_none() {}
    assert!(output == content);
}

#[test]
fn a_runtime_that_has_shut_down_gives_a_lasting_error() {
    let runtime = Builder::new_current_thread().build().unwrap();
    let handle = runtime.handle().clone();
    drop(runtime);
    let _context = handle.enter();
    let mut encoder = Encoder::new(Vec::new());
    let content = data::text(100_000, 1);
    encoder.write_all(&content).now_or_never().unwrap().unwrap();
    for _ in 0..2 {
        assert!(encoder.shutdown().now_or_never().unwrap().is_err());
    }
}

#[test]
fn a_refused_thread_leaves_the_work_to_the_task() {
    let mut builder = Builder::new_current_thread();
    let runtime = builder.thread_stack_size(usize::MAX / 4).build().unwrap();
    // Enough for the drop to want a thread too.
    let content = data::versions(17 << 20, 1);
    runtime.block_on(async {
        let mut encoder = Encoder::with_options(write::Decoder::new(Vec::new()), fast());
        encoder.write_all(&content).await.unwrap();
        encoder.shutdown().await.unwrap();
        assert!(encoder.get_ref().get_ref() == &content);
    });
}

#[test]
fn the_types_can_move_between_tasks() {
    fn check<T: Send + Sync + Unpin + std::fmt::Debug>() {}
    check::<Encoder<Vec<u8>>>();
    check::<Decoder<&[u8]>>();
    check::<read::Encoder<&[u8]>>();
    check::<write::Decoder<Vec<u8>>>();
    check::<lpfz::Codec>();
}
