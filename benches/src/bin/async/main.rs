//! Measures the async adapters and the codec, and prints each result as a Markdown table.

mod connections;
mod json;
mod messages;
mod timer;
mod zstd_codec;

use anyhow::Result;
use clap::{Parser, ValueEnum};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// How late a 1 ms timer is beside each adapter, on a one-thread runtime
    Timer,
    /// Bytes and messages a second over loopback TCP, beside a flushed zstd -3 stream
    Messages,
    /// The time of a message against the number sent
    Growth,
    /// The memory of 1,000 connections
    Memory,
}

/// Measures the async adapters and the codec.
#[derive(Parser)]
struct Arguments {
    /// What to measure [default: all]
    parts: Vec<Part>,
    /// The codec's level [default: the codec's own]
    #[arg(long)]
    level: Option<u32>,
    /// Message sizes in bytes [default: 100 B to 64 KiB, and a mix]
    #[arg(long, value_delimiter = ',')]
    sizes: Vec<usize>,
    /// Compress each message on its own
    #[arg(long)]
    independent: bool,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let mut settings = lpfz::Codec::builder().independent(arguments.independent);
    if let Some(level) = arguments.level {
        settings = settings.level(level);
    }
    let parts = match &arguments.parts[..] {
        [] => Part::value_variants(),
        chosen => chosen,
    };
    for part in parts {
        let table = match part {
            Part::Timer => timer::report().await?,
            Part::Messages => messages::report(&settings, &arguments.sizes).await?,
            Part::Growth => messages::report_growth(&settings)?,
            Part::Memory => connections::report(&settings).await?,
        };
        println!("{table}");
    }
    Ok(())
}
