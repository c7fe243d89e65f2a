//! How late a timer is while an adapter works on the same one-thread runtime.

use std::io::{self, Cursor};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bytes::Bytes;
use lpfz::tokio::{Decoder, Encoder, read, write};
use testkit::json::Generator;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};

use crate::bench::Bench;

const TICK: Duration = Duration::from_millis(1);

/// Runs `work` as a task, and raises `latest` to the delay of the latest tick.
async fn beside_timer(
    latest: &mut Duration,
    work: impl Future<Output = io::Result<Vec<u8>>> + Send + 'static,
) -> Result<Bytes> {
    let task = tokio::spawn(work);
    while !task.is_finished() {
        let due = Instant::now() + TICK;
        tokio::time::sleep_until(due.into()).await;
        *latest = due.elapsed().max(*latest);
    }
    Ok(task.await??.into())
}

/// Sources and sinks are in memory and always ready, which is the hardest case.
pub async fn latest_tick(bench: &Bench) -> Result<Duration> {
    let mut latest = Duration::ZERO;
    let content = Bytes::from(Generator::new(1).message(bench.size(2 << 20)).repeat(50));

    // A result that grows is copied in the task, which would count against the adapter.
    let room = || Vec::with_capacity(content.len() + 1);

    let (input, sink) = (content.clone(), room());
    let frame = beside_timer(&mut latest, async move {
        let mut encoder = Encoder::new(sink);
        encoder.write_all(&input).await?;
        encoder.finish().await
    });
    let frame = frame.await?;
    let encoder = read::Encoder::new(Cursor::new(content.clone()));
    let packed = beside_timer(&mut latest, read_all(encoder, room())).await?;
    ensure!(packed == frame, "the encoders differ");

    let decoder = Decoder::new(Cursor::new(packed));
    let restored = beside_timer(&mut latest, read_all(decoder, room()));
    ensure!(restored.await? == content, "the content has changed");
    let sink = room();
    let restored = beside_timer(&mut latest, async move {
        let mut decoder = write::Decoder::new(sink);
        decoder.write_all(&frame).await?;
        decoder.finish().await
    });
    ensure!(restored.await? == content, "the content has changed");
    Ok(latest)
}

async fn read_all(mut reader: impl AsyncRead + Unpin, mut bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    reader.read_to_end(&mut bytes).await?;
    Ok(bytes)
}
