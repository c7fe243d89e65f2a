//! Decoding into a file, which then serves as the window.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};

use super::bufread::Decoder;
use super::push::retry;
use crate::DecodeOptions;

const READ_LEN: usize = 256 << 10;

/// Decompresses all of `source` into `file`, from its position on, and returns the content's size.
///
/// On Unix, and if the file is open for reading too, far repeats are read back from it. The decoder
/// then holds some tens of MiB whatever the window. After an error the file has the content that
/// had passed its checksum.
///
/// ```
/// let packed = lpfz::compress(b"some bytes");
/// let file = tempfile::tempfile()?;
/// assert_eq!(lpfz::decompress_to_file(&packed[..], &file, &lpfz::DecodeOptions::new())?, 10);
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn decompress_to_file(
    source: impl Read,
    mut file: &File,
    options: &DecodeOptions,
) -> io::Result<u64> {
    let source = BufReader::with_capacity(READ_LEN, source);
    let mut decoder = Decoder::with_options(source, options.clone());
    let mut total = 0;
    if let (Ok(start), Ok(again)) = (file.stream_position(), file.try_clone()) {
        decoder.read_back_from(again, start);
    }
    loop {
        let len = retry(|| Ok(decoder.fill_buf()?.len()))?;
        if len == 0 {
            return Ok(total);
        }
        file.write_all(decoder.fill_buf()?)?;
        decoder.consume(len);
        total += len as u64;
    }
}
