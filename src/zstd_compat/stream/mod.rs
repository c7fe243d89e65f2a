//! Streams: adapters that pull or push, and functions that copy all of one.

pub mod read;
pub mod write;

/// Only the parameters; there are no raw operations.
pub mod raw {
    pub use crate::zstd_compat::zstd_safe::{CParameter, DParameter, WriteBuf};
}

use std::io::{self, BufRead, Read, Write};

pub use read::Decoder;
pub use write::{AutoFinishEncoder, Encoder};

use super::settings::Settings;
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
    crate::Decoder::new(source).read_to_end(&mut content)?;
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
    copy(crate::Decoder::new(source), destination)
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
