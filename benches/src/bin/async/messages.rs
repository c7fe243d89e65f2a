//! What messages cost in bytes and time.

use std::io;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use bytes::{Bytes, BytesMut};
use futures_util::{SinkExt, TryStreamExt};
use lpfz::CodecBuilder;
use lpfz_bench::table::{Table, grouped, rounded, times};
use lpfz_bench::timed;
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::{Decoder, Encoder, FramedRead, FramedWrite};

use crate::json::Generator;
use crate::zstd_codec;

const SMALLEST: usize = 100;
const LARGEST: usize = 64 << 10;
const SIZES: [usize; 6] = [SMALLEST, 300, 1 << 10, 4 << 10, 16 << 10, LARGEST];
/// Past the default window, so that its upkeep is counted.
const MOST_BYTES: usize = 12 << 20;
const MOST_MESSAGES: usize = 20_000;
const ROUNDS: usize = 5;

fn messages(mut size: impl FnMut() -> usize) -> Vec<Bytes> {
    let mut generator = Generator::new(1);
    let (mut messages, mut bytes) = (Vec::new(), 0);
    while bytes < MOST_BYTES && messages.len() < MOST_MESSAGES {
        let message = generator.message(size());
        bytes += message.len();
        messages.push(message);
    }
    messages
}

pub async fn report(settings: &CodecBuilder, chosen: &[usize]) -> Result<Table> {
    let mut table = Table::new(&[
        "Message size",
        "lpfz bytes",
        "zstd -3 bytes",
        "Ratio",
        "lpfz a second",
        "zstd -3 a second",
        "Ratio",
    ]);
    for &size in if chosen.is_empty() { &SIZES } else { chosen } {
        compare(
            &mut table,
            &format!("{size} B"),
            &messages(|| size),
            settings,
        )
        .await?;
    }
    if !chosen.is_empty() {
        return Ok(table);
    }
    // Each doubling of the size is equally likely.
    let mut rng = fastrand::Rng::with_seed(2);
    let spread = LARGEST as f64 / SMALLEST as f64;
    let mixed = messages(|| (SMALLEST as f64 * spread.powf(rng.f64())) as usize);
    compare(&mut table, "mixed", &mixed, settings).await?;
    Ok(table)
}

async fn compare(
    table: &mut Table,
    label: &str,
    messages: &[Bytes],
    settings: &CodecBuilder,
) -> Result<()> {
    let our_bytes = mean_wire_size(settings.build(), messages)?;
    let their_bytes = mean_wire_size(zstd_codec::Sender::new()?, messages)?;
    let (mut our_rate, mut their_rate) = (0f64, 0f64);
    for _ in 0..ROUNDS {
        our_rate = our_rate.max(rate(settings.build(), settings.build(), messages).await?);
        let (sender, receiver) = (
            zstd_codec::Sender::new()?,
            zstd_codec::Receiver::new(messages)?,
        );
        their_rate = their_rate.max(rate(sender, receiver, messages).await?);
    }
    table.row(&[
        &label,
        &rounded(our_bytes),
        &rounded(their_bytes),
        &times(our_bytes, their_bytes),
        &rounded(our_rate),
        &rounded(their_rate),
        &times(our_rate, their_rate),
    ]);
    Ok(())
}

fn mean_wire_size(
    mut sender: impl Encoder<Bytes, Error = io::Error>,
    messages: &[Bytes],
) -> Result<f64> {
    let mut wire = BytesMut::new();
    for message in messages {
        sender.encode(message.clone(), &mut wire)?;
    }
    Ok(wire.len() as f64 / messages.len() as f64)
}

/// Messages a second, each flushed to the socket and checked on arrival. Both ends share a thread.
async fn rate(
    sender: impl Encoder<Bytes, Error = io::Error>,
    receiver: impl Decoder<Item: AsRef<[u8]>, Error = io::Error>,
    messages: &[Bytes],
) -> Result<f64> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let near = TcpStream::connect(listener.local_addr()?).await?;
    near.set_nodelay(true)?;
    let mut sender = FramedWrite::new(near, sender);
    let mut receiver = FramedRead::new(listener.accept().await?.0, receiver);

    let start = Instant::now();
    let send = async {
        for message in messages {
            sender.send(message.clone()).await?;
        }
        anyhow::Ok(())
    };
    let receive = async {
        for message in messages {
            let received = receiver.try_next().await?.context("a message is missing")?;
            ensure!(received.as_ref() == message, "a message has changed");
        }
        Ok(())
    };
    tokio::try_join!(send, receive)?;
    Ok(messages.len() as f64 / start.elapsed().as_secs_f64())
}

/// Sends and receives on one connection, far past its window.
pub fn report_growth(settings: &CodecBuilder) -> Result<Table> {
    const SIZE: usize = 300;
    let heading = format!("Messages of {SIZE} B sent");
    let mut table = Table::new(&[&heading, "Microseconds each", "Bytes each"]);
    let mut generator = Generator::new(1);
    let (mut codec, mut wire) = (settings.build(), BytesMut::new());
    let mut sent = 0;
    for end in [1_000, 10_000, 30_000, 100_000, 200_000, 300_000] {
        let batch: Vec<_> = (sent..end).map(|_| generator.message(SIZE)).collect();
        let (bytes, seconds) = timed(|| {
            batch.iter().try_fold(0, |bytes, message| {
                codec.encode(message.clone(), &mut wire)?;
                let len = wire.len();
                let received = codec.decode(&mut wire)?.context("a message is missing")?;
                ensure!(received == message, "a message has changed");
                Ok(bytes + len)
            })
        });
        let count = batch.len() as f64;
        let (micros, bytes) = (seconds * 1e6 / count, bytes? as f64 / count);
        let label = format!("{} to {}", grouped(sent), grouped(end));
        table.row(&[&label, &rounded(micros), &rounded(bytes)]);
        sent = end;
    }
    Ok(table)
}
