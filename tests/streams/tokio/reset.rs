//! New streams in the memory of old ones.

use futures_util::FutureExt;
use lpfz::Options;
use lpfz::tokio::{Decoder, Encoder, read};
use testkit::data;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::fast;

#[tokio::test]
async fn a_reset_writer_writes_what_a_new_one_does() {
    let mut encoder = Encoder::with_options(Vec::new(), fast());
    for (len, is_shut) in [(50_000, false), (0, false), (300, true), (9000, false)] {
        let content = data::words(len, 1);
        let mut new = Encoder::with_options(Vec::new(), fast());
        new.write_all(&content).await.unwrap();
        encoder.write_all(&content).await.unwrap();
        if is_shut {
            encoder.shutdown().await.unwrap();
        }
        assert!(encoder.reset(Vec::new()).await.unwrap() == new.finish().await.unwrap());
    }
}

#[tokio::test]
async fn a_reset_reader_forgets_errors_and_unread_content() {
    let content = data::words(5000, 1);
    let packed = lpfz::compress(&content);
    let mut decoder = Decoder::new(&packed[..0]);
    for before in [&packed[..900], &packed[1..], &packed[..]] {
        decoder.reset(before).await.unwrap();
        let _ = decoder.read_exact(&mut [0; 4500]).await;
        decoder.reset(&packed).await.unwrap();
        let mut restored = Vec::new();
        decoder.read_to_end(&mut restored).await.unwrap();
        assert!(restored == content);
    }
}

#[tokio::test]
async fn a_reset_waits_for_the_work_of_a_cancelled_read() {
    let (abandoned, content) = (data::words(200_000, 1), data::words(500, 2));
    let mut encoder = read::Encoder::with_options(&abandoned[..], Options::new());
    let _ = encoder.read_u8().now_or_never();
    assert!(encoder.reset(&content).await.unwrap().is_empty());
    let mut packed = Vec::new();
    encoder.read_to_end(&mut packed).await.unwrap();
    assert!(lpfz::decompress(&packed).unwrap() == content);
}
