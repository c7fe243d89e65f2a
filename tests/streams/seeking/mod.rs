//! Seekable archives.

mod damage;
mod names;
mod reading;
mod writing;

use std::io::{self, Cursor, Read};

use lpfz::{DecodeOptions, Error, Options, SeekableDecoder};
use testkit::data;

const FRAME: usize = 2048;

fn options() -> Options {
    Options::new().level(2).seekable(FRAME as u64)
}

/// Content of `len` bytes, and its archive.
fn sample(len: usize) -> (Vec<u8>, Vec<u8>) {
    let content = data::log(len, len as u64);
    let archive = lpfz::compress_with(&content, &options());
    (content, archive)
}

fn read_all(archive: &[u8], options: DecodeOptions) -> (Vec<u8>, Result<(), Error>) {
    let mut content = Vec::new();
    let decoder = SeekableDecoder::with_options(Cursor::new(archive), options);
    let result = decoder.and_then(|mut decoder| decoder.read_to_end(&mut content));
    (content, result.map(drop).map_err(cause))
}

fn cause(error: io::Error) -> Error {
    Error::from_io(&error).expect("an lpfz error").clone()
}
