//! What only the adapters for `futures-io` have. The other modules cover them too.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use futures_executor::block_on;
use futures_util::io::{copy, sink};
use futures_util::{AsyncRead, AsyncReadExt, FutureExt};
use lpfz::futures::{Decoder, Encoder, bufread, read, write};
use testkit::data;

use crate::fast;
use crate::single_frame::{single, streams_with_trailers};

struct Stalled;

impl AsyncRead for Stalled {
    fn poll_read(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
        _: &mut [u8],
    ) -> Poll<std::io::Result<usize>> {
        Poll::Pending
    }
}

#[test]
fn large_blocks_pass_through_under_a_plain_executor() {
    let content = data::versions(3 << 20, 1);
    let decoder = Decoder::new(read::Encoder::with_options(&content[..], fast()));
    let mut encoder = Encoder::with_options(write::Decoder::new(Vec::new()), fast());
    block_on(copy(decoder, &mut encoder)).unwrap();
    let output = block_on(async { encoder.finish().await?.finish().await });
    assert!(output.unwrap() == content);
}

#[test]
fn a_stalled_source_is_flushed_after_its_time() {
    let open = |idle| Decoder::new(read::Encoder::new(b"live".chain(Stalled)).flush_idle(idle));
    let mut output = [0; 4];
    block_on(open(Duration::from_millis(5)).read_exact(&mut output)).unwrap();
    assert_eq!(&output, b"live");
    let mut patient = open(Duration::from_secs(3600));
    assert!(copy(&mut patient, &mut sink()).now_or_never().is_none());
    assert!(patient.read(&mut output).now_or_never().is_none());
}

#[test]
fn finish_leaves_the_source_after_the_frame() {
    for stream in streams_with_trailers().1 {
        let decoder = bufread::Decoder::with_options(&stream[..], single());
        assert_eq!(block_on(decoder.finish()).unwrap(), b"rest");
    }
}

#[test]
fn the_types_can_move_between_tasks() {
    fn check<T: Send + Sync + Unpin + std::fmt::Debug>() {}
    check::<Encoder<Vec<u8>>>();
    check::<Decoder<&[u8]>>();
    check::<read::Encoder<&[u8]>>();
    check::<write::Decoder<Vec<u8>>>();
}
