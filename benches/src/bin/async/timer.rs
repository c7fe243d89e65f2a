//! How late a timer is while an adapter works on the same one-thread runtime.

use std::io;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bytes::Bytes;
use lpfz::Options;
use lpfz::tokio::{Decoder, Encoder, read, write};
use lpfz_bench::table::{Table, rounded};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};

use crate::json::Generator;

const TICK: Duration = Duration::from_millis(1);

/// Runs `work` as a task, and records how late the latest tick was.
async fn beside_timer(
    table: &mut Table,
    label: &str,
    work: impl Future<Output = io::Result<Vec<u8>>> + Send + 'static,
) -> Result<Bytes> {
    let start = Instant::now();
    let task = tokio::spawn(work);
    let mut latest = Duration::ZERO;
    while !task.is_finished() {
        let due = Instant::now() + TICK;
        tokio::time::sleep_until(due.into()).await;
        latest = latest.max(due.elapsed());
    }
    let (seconds, millis) = (start.elapsed().as_secs_f64(), latest.as_secs_f64() * 1e3);
    table.row(&[&label, &rounded(seconds), &rounded(millis)]);
    Ok(task.await??.into())
}

/// Sources and sinks are in memory and always ready, which is the hardest case.
pub async fn report() -> Result<Table> {
    let mut table = Table::new(&["Beside a 1 ms timer", "Seconds", "Latest tick, ms"]);
    // New data, then repeats until the default window has had to move.
    let new_data = Generator::new(1).message(2 << 20);
    let content = Bytes::from(new_data.repeat(150));

    let mut frame = Bytes::new();
    for level in [Options::MAX_LEVEL, Options::DEFAULT_LEVEL] {
        let mut encoder = Encoder::with_options(Vec::new(), Options::new().level(level));
        let input = content.clone();
        frame = beside_timer(
            &mut table,
            &format!("writing encoder, level {level}"),
            async move {
                encoder.write_all(&input).await?;
                encoder.finish().await
            },
        )
        .await?;
    }

    let encoder = read::Encoder::new(io::Cursor::new(content.clone()));
    let label = format!("reading encoder, level {}", Options::DEFAULT_LEVEL);
    let packed = beside_timer(&mut table, &label, read_all(encoder)).await?;
    ensure!(packed == frame, "the encoders differ");

    let decoder = Decoder::new(io::Cursor::new(packed));
    let restored = beside_timer(&mut table, "reading decoder", read_all(decoder)).await?;
    ensure!(restored == content, "the content has changed");
    drop(restored);

    let restored = beside_timer(&mut table, "writing decoder", async move {
        let mut decoder = write::Decoder::new(Vec::new());
        decoder.write_all(&frame).await?;
        decoder.finish().await
    });
    ensure!(restored.await? == content, "the content has changed");
    Ok(table)
}

async fn read_all(mut reader: impl AsyncRead + Unpin) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).await?;
    Ok(bytes)
}
