//! A slow, plain decoder that follows the pages of `format-spec/` step by step. It shares no code
//! with the `lpfz` library, so that each can be tested against the other.
//!
//! ```
//! let frame = b"\xB7LPZ\x01\x00\x00\x28\x53\xD5\x6C\x27hi";
//! let decoded = lpfz_reference::Decoder::default().stream(frame);
//! assert_eq!(decoded.error, None);
//! assert_eq!(decoded.output, b"hi");
//! ```

#![forbid(unsafe_code)]

mod ans;
mod array;
mod chunk;
mod compact;
mod crc;
mod error;
mod filter;
mod frame;
mod input;
mod messages;
pub mod pages;
mod phrase;
mod prefix;
mod seekable;
mod sequence;
mod stream;

pub use crc::crc32;
pub use error::{Error, Kind};

use error::Result;
use input::Input;

/// What a decoder is given, and what it allows.
#[derive(Clone, Copy, Debug)]
pub struct Decoder<'a> {
    /// The reference, for frames that name one.
    pub reference: Option<&'a [u8]>,
    /// The largest window.
    pub max_window: u64,
    /// The most content: of a whole stream or archive, or of one message.
    pub max_content: u64,
}

impl Default for Decoder<'_> {
    fn default() -> Self {
        Self {
            reference: None,
            max_window: u64::MAX,
            max_content: u64::MAX,
        }
    }
}

/// The outcome of decoding.
#[derive(Debug)]
pub struct Decoded<T> {
    /// All that passed its checksum before the end or the error.
    pub output: Vec<T>,
    /// Why decoding stopped early.
    pub error: Option<Error>,
}

type Reader<T> = fn(&Decoder, &mut Input, &mut Vec<T>) -> Result<()>;

impl Decoder<'_> {
    /// Decodes a stream from its start.
    pub fn stream(&self, data: &[u8]) -> Decoded<u8> {
        self.run(stream::read, &mut Input::new(data))
    }

    /// Decodes a seekable archive by its table.
    pub fn by_table(&self, data: &[u8]) -> Decoded<u8> {
        self.run(seekable::read, &mut Input::new(data))
    }

    /// Decodes a message stream.
    pub fn messages(&self, data: &[u8]) -> Decoded<Vec<u8>> {
        self.run(messages::read, &mut Input::new(data))
    }

    /// Makes a damaged stream's checksums right, up to its first fault of another sort.
    pub fn repair_stream(&self, data: &mut [u8]) {
        self.repair(stream::read, data);
    }

    /// Does the same for a seekable archive, its tables included.
    pub fn repair_by_table(&self, data: &mut [u8]) {
        self.repair(seekable::read, data);
    }

    /// Does the same for a message stream.
    pub fn repair_messages(&self, data: &mut [u8]) {
        self.repair(messages::read, data);
    }

    fn run<T>(&self, read: Reader<T>, input: &mut Input) -> Decoded<T> {
        let mut output = Vec::new();
        let error = read(self, input, &mut output).err();
        Decoded { output, error }
    }

    fn repair<T>(&self, read: Reader<T>, data: &mut [u8]) {
        let mut input = Input::new(data);
        input.repairs = Some(Vec::new());
        self.run(read, &mut input);
        for (at, checksum) in input.repairs.unwrap_or_default() {
            data[at..at + 4].copy_from_slice(&checksum.to_le_bytes());
        }
    }
}

/// The symbols of the array that is all of `data`, if it has at most `most`.
pub fn decode_array(data: &[u8], most: usize) -> Result<Vec<u8>> {
    let mut input = Input::payload(data);
    let symbols = array::read(&mut input, most)?;
    input.finish()?;
    Ok(symbols)
}
