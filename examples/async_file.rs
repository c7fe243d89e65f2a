//! Compresses a file, or with `-d` restores one, without blocking the runtime.
//!
//! `cargo run --release --features tokio --example async_file -- [-d] SOURCE DESTINATION`

use std::io;
use std::path::Path;

use tokio::fs::File;
use tokio::io::{AsyncWriteExt, BufReader, copy_buf};

#[tokio::main(flavor = "current_thread")]
async fn main() -> io::Result<()> {
    match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [flag, from, to] if flag == "-d" => decompress(from.as_ref(), to.as_ref()).await,
        [from, to] => compress(from.as_ref(), to.as_ref()).await,
        _ => Err(io::Error::other(
            "usage: async_file [-d] SOURCE DESTINATION",
        )),
    }
}

/// Compresses `from` into the new file `to`.
pub async fn compress(from: &Path, to: &Path) -> io::Result<()> {
    // Each read of a tokio file is a trip to another thread, so read much at a time.
    let source = BufReader::with_capacity(1 << 20, File::open(from).await?);
    // A copy flushes its destination whenever its source is pending. Into an encoder, that would
    // end blocks at places that differ from run to run; so the encoder goes on the source's side.
    let mut encoder = lpfz::tokio::bufread::Encoder::new(source);
    let mut destination = File::create_new(to).await?;
    copy_buf(&mut encoder, &mut destination).await?;
    destination.shutdown().await
}

/// Restores `from` into the new file `to`.
pub async fn decompress(from: &Path, to: &Path) -> io::Result<()> {
    let mut decoder = lpfz::tokio::Decoder::new(File::open(from).await?);
    let mut destination = File::create_new(to).await?;
    copy_buf(&mut decoder, &mut destination).await?;
    destination.shutdown().await
}
