//! A slow, plain decoder that follows the pages of `format-spec/` step by step. It shares no code
//! with the `lpfz` library, so that each can be tested against the other.
//!
//! ```
//! use lpfz_reference::{Decoder, Form};
//!
//! let frame = b"\xB7LPZ\x01\x00\x00\x28\x53\xD5\x6C\x27hi";
//! let decoded = Decoder::default().decode(Form::Stream, frame);
//! assert_eq!(decoded.error, None);
//! assert_eq!(decoded.content, b"hi");
//! ```

#![forbid(unsafe_code)]

mod ans;
mod array;
mod chunk;
mod compact;
mod crc;
mod delta;
mod dictionary;
mod dna;
mod error;
mod filter;
mod frame;
pub mod generator;
mod input;
mod messages;
pub mod pages;
mod phrase;
mod prefix;
mod seekable;
mod stream;
mod transforms;
mod unpack;

pub use crc::crc32;
pub use error::{Error, Kind};

use error::Result;
use input::Input;

/// What a decoder is given, and what it allows.
#[derive(Clone, Copy, Debug)]
pub struct Decoder<'a> {
    /// The reference, for frames that name one.
    pub reference: Option<&'a [u8]>,
    /// The dictionary, for frames that name one: a dictionary file, or else plain text.
    pub dictionary: Option<&'a [u8]>,
    /// The largest window.
    pub max_window: u64,
    /// The most content: of a whole stream or archive, or of one message.
    pub max_content: u64,
    /// The latest version of the format. With 1, it refuses all that came later.
    pub max_version: u8,
}

impl Default for Decoder<'_> {
    fn default() -> Self {
        Self {
            reference: None,
            dictionary: None,
            max_window: u64::MAX,
            max_content: u64::MAX,
            max_version: 2,
        }
    }
}

/// The ways in which data can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A stream, from its start.
    Stream,
    /// A seekable archive, by its table.
    Table,
    /// A message stream.
    Messages,
}

/// The outcome of decoding.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Decoded {
    /// All that passed its checksum before the end or the error.
    pub content: Vec<u8>,
    /// In a message stream, the sizes of the messages that make up the content.
    pub message_sizes: Vec<usize>,
    /// Why decoding stopped early.
    pub error: Option<Error>,
}

impl Decoder<'_> {
    /// Decodes all of `data`.
    pub fn decode(&self, form: Form, data: &[u8]) -> Decoded {
        self.read(form, &mut Input::new(data))
    }

    /// Makes the checksums of damaged data right, up to its first fault of another sort.
    pub fn repair_checksums(&self, form: Form, data: &mut [u8]) {
        let mut input = Input::new(data);
        input.repairs = Some(Vec::new());
        self.read(form, &mut input);
        for (at, checksum) in input.repairs.unwrap_or_default() {
            data[at..at + 4].copy_from_slice(&checksum.to_le_bytes());
        }
    }

    /// The kind of each block of `data`, up to its first fault.
    pub fn block_kinds(&self, form: Form, data: &[u8]) -> Vec<u64> {
        let mut input = Input::new(data);
        self.read(form, &mut input);
        input.block_kinds
    }

    fn read(&self, form: Form, input: &mut Input) -> Decoded {
        let mut decoded = Decoded::default();
        let result = match form {
            Form::Stream => stream::read(self, input, &mut decoded.content),
            Form::Table => seekable::read(self, input, &mut decoded.content),
            Form::Messages => messages::read(self, input, &mut decoded),
        };
        Decoded {
            error: result.err(),
            ..decoded
        }
    }
}

/// The id of a dictionary, if it is valid.
pub fn dictionary_id(bytes: &[u8]) -> Result<u32> {
    dictionary::read(bytes).map(|dictionary| dictionary.id)
}

/// The symbols of the array that is all of `data`, if it has at most `most`.
pub fn decode_array(data: &[u8], most: usize) -> Result<Vec<u8>> {
    let mut input = Input::payload(data);
    let symbols = array::read(&mut input, most)?;
    input.finish()?;
    Ok(symbols)
}
