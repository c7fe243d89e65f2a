//! What messages cost in bytes and time.

use std::io;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use bytes::{Bytes, BytesMut};
use futures_util::{SinkExt, TryStreamExt};
use lpfz::Codec;
use testkit::json::Generator;
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Runtime;
use tokio_util::codec::{Decoder, Encoder, FramedRead, FramedWrite};

use super::zstd_codec::{Receiver, Sender};
use crate::bench::{Bench, Usage};
use crate::report::{Measure, Report};
use crate::table::{Table, rounded};

const SIZES: [(&str, usize); 3] = [("100 B", 100), ("1 KiB", 1 << 10), ("16 KiB", 16 << 10)];
/// Past the default window, so that its upkeep is counted.
const MOST_BYTES: usize = 12 << 20;
const MOST_MESSAGES: usize = 20_000;

pub fn measure(bench: &Bench, runtime: &Runtime, report: &mut Report) -> Result<()> {
    let mut table = Table::new(&[
        "Message",
        "Bytes sent",
        "Messages a second",
        "Size",
        "Speed",
    ]);
    for (name, size) in SIZES {
        let mut generator = Generator::new(1);
        let count = (bench.size(MOST_BYTES) / size).min(MOST_MESSAGES);
        let messages: Vec<Bytes> = (0..count).map(|_| generator.message(size).into()).collect();
        let ours = mean_wire_size(Codec::new(), &messages)?;
        let theirs = mean_wire_size(Sender::new()?, &messages)?;
        let usages = bench.fastest(2, |side| {
            let seconds = match side {
                0 => runtime.block_on(transfer(Codec::new(), Codec::new(), &messages))?,
                _ => runtime.block_on(transfer(
                    Sender::new()?,
                    Receiver::new(&messages)?,
                    &messages,
                ))?,
            };
            Ok(Usage {
                seconds,
                ..Usage::default()
            })
        })?;
        let rate = |side: usize| count as f64 / usages[side].seconds;
        table.row(&[
            &name,
            &rounded(ours),
            &rounded(rate(0)),
            &report.compare(name, Measure::Size, ours, theirs),
            &report.compare(name, Measure::Speed, rate(0), rate(1)),
        ]);
    }
    report.add(table);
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

/// The seconds for all messages, each flushed to the socket and checked on arrival. Both ends share a thread.
async fn transfer(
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
    Ok(start.elapsed().as_secs_f64())
}
