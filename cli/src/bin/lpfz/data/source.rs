//! An input as a `BufRead`.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;

use super::CHUNK;
use super::read_ahead::ReadAhead;
use super::settings::Settings;
use crate::files::input::Input;

/// The system reads ahead in a file by itself, and a longer queue costs page faults.
const FILE_QUEUE_LEN: usize = 8;

/// Up to `limit` of the bytes that are left to read.
pub(super) fn open(input: &Input, limit: u64, settings: &Settings) -> Box<dyn BufRead> {
    let is_long = input.len.is_none_or(|len| len > 4 * CHUNK as u64);
    let queue_len = match input.len {
        Some(_) => settings.queue_len.min(FILE_QUEUE_LEN),
        None => settings.queue_len,
    };
    if settings.threads > 1
        && is_long
        // A range ends early, and the thread would go on moving the file's position.
        && settings.range.is_none()
        && let Ok(ahead) = ReadAhead::new(Arc::clone(&input.file).take(limit), queue_len)
    {
        return Box::new(ahead);
    }
    direct(input, limit)
}

/// The same, with no thread that reads ahead.
pub(super) fn direct(input: &Input, limit: u64) -> Box<dyn BufRead> {
    let file = Arc::clone(&input.file).take(limit);
    Box::new(BufReader::with_capacity(CHUNK, file))
}

/// Hands over all bytes straight from the reader's own buffer, where `io::copy` would copy them.
pub(super) fn drain(
    mut source: impl BufRead,
    mut take: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    loop {
        let bytes = match source.fill_buf() {
            Ok([]) => return Ok(()),
            Ok(bytes) => bytes,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(error),
        };
        take(bytes)?;
        let len = bytes.len();
        source.consume(len);
    }
}
