//! Streams: adapters that pull or push, and functions that copy all of one.

pub mod read;
pub mod write;

/// Only the parameters; there are no raw operations.
pub mod raw {
    pub use super::super::zstd_safe::{CParameter, DParameter, WriteBuf};
}

use std::fs::File;
use std::io::{self, BufRead, Read, Write};
use std::path::Path;

pub use read::Decoder;
pub use write::{AutoFinishEncoder, Encoder};

use super::container::decode_options;
use super::settings::Settings;
use super::zstd_safe::get_frame_content_size;
use crate::io::push::retry;

/// What zstd's adapters ask their callers to pass at a time. Any size does as well here.
const BUFFER_SIZE: usize = 128 << 10;

/// Compresses all of `source` into one frame.
pub fn encode_all<R: Read>(source: R, level: i32) -> io::Result<Vec<u8>> {
    let mut frame = Vec::new();
    copy_encode(source, &mut frame, level)?;
    Ok(frame)
}

/// Decompresses all frames of `source`.
pub fn decode_all<R: Read>(source: R) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    crate::Decoder::with_options(source, decode_options()).read_to_end(&mut content)?;
    Ok(content)
}

/// Compresses all of `source` into one frame in `destination`.
pub fn copy_encode<R: Read, W: Write>(source: R, destination: W, level: i32) -> io::Result<()> {
    let options = Settings::new(level).options();
    copy(
        crate::read::Encoder::with_options(source, options),
        destination,
    )
}

/// Decompresses all frames of `source` into `destination`.
pub fn copy_decode<R: Read, W: Write>(source: R, destination: W) -> io::Result<()> {
    copy(
        crate::Decoder::with_options(source, decode_options()),
        destination,
    )
}

/// The size that the first frame states for its content, if it does. It is only a claim.
pub fn decompressed_size(data: &[u8]) -> Option<u64> {
    get_frame_content_size(data).ok().flatten()
}

/// Compresses `source` into one frame that states its `size`. Any other size is an error.
pub fn compress_sized<R: Read>(source: R, level: i32, size: u64) -> io::Result<Vec<u8>> {
    let mut frame = Vec::new();
    compress_sized_into(source, &mut frame, level, size)?;
    Ok(frame)
}

/// Like [`compress_sized`], into `destination`.
pub fn compress_sized_into<R: Read, W: Write>(
    source: R,
    destination: W,
    level: i32,
    size: u64,
) -> io::Result<()> {
    let options = Settings::new(level).options().content_size(size);
    copy(
        crate::read::Encoder::with_options(source, options),
        destination,
    )
}

/// Compresses a file into one frame that states its size.
pub fn compress_file<P: AsRef<Path>>(path: P, level: i32) -> io::Result<Vec<u8>> {
    let mut frame = Vec::new();
    compress_file_into(path, &mut frame, level)?;
    Ok(frame)
}

/// Like [`compress_file`], into `destination`.
pub fn compress_file_into<P: AsRef<Path>, W: Write>(
    path: P,
    destination: W,
    level: i32,
) -> io::Result<()> {
    let file = File::open(path)?;
    compress_sized_into(&file, destination, level, file.metadata()?.len())
}

/// Unlike `io::copy`, it writes straight from the coder's buffer.
fn copy(mut source: impl BufRead, mut destination: impl Write) -> io::Result<()> {
    loop {
        let len = retry(|| Ok(source.fill_buf()?.len()))?;
        if len == 0 {
            return Ok(());
        }
        destination.write_all(source.fill_buf()?)?;
        source.consume(len);
    }
}
