//! Runs the reference decoder and the library on the same data. The fuzz targets use this too.

use std::io::{self, BufReader, Cursor, Read};

use bytes::BytesMut;
use lpfz::{Codec, DecodeOptions, Dictionary, Reference, SeekableDecoder};
use lpfz_reference::{Decoded, Decoder, Form, Kind};
use tokio_util::codec::Decoder as _;

/// The same settings for both decoders.
#[derive(Clone, Copy)]
pub struct Both<'a> {
    pub form: Form,
    pub decoder: Decoder<'a>,
    /// The library's threads.
    pub threads: usize,
}

/// What one of the library's decoders handed out, and why it stopped.
#[derive(Default)]
pub struct Outcome {
    pub content: Vec<u8>,
    pub message_sizes: Vec<usize>,
    pub error: Option<lpfz::Error>,
}

impl<'a> Both<'a> {
    /// `reference` serves as the dictionary too.
    pub fn new(form: Form, reference: Option<&'a [u8]>, max_content: u64) -> Self {
        Self {
            form,
            decoder: Decoder {
                reference,
                dictionary: reference,
                max_content,
                ..Decoder::default()
            },
            threads: 1,
        }
    }

    /// Panics unless both refuse `data`, or both give the same bytes.
    pub fn agree(&self, data: &[u8]) -> Decoded {
        let expected = self.decoder.decode(self.form, data);
        for found in self.library(data) {
            let errors = format!(
                "reference: {:?}, library: {:?}",
                expected.error, found.error
            );
            assert_eq!(expected.error.is_some(), found.error.is_some(), "{errors}");
            assert!(
                expected.content.starts_with(&found.content),
                "wrong bytes; {errors}"
            );
            assert!(
                expected.message_sizes.starts_with(&found.message_sizes),
                "{errors}"
            );
            match (expected.error, &found.error) {
                // To get as far as the checksum, the library must have let the fault pass.
                (Some(error), Some(found)) if error.kind == Kind::Damaged => {
                    assert_ne!(kind(found), Kind::Checksum, "{errors}");
                }
                (Some(_), _) => {}
                (None, _) => {
                    assert_eq!(found.content.len(), expected.content.len());
                    assert_eq!(found.message_sizes, expected.message_sizes);
                }
            }
        }
        expected
    }

    /// The outcome of each of the library's ways to read this form.
    pub fn library(&self, data: &[u8]) -> Vec<Outcome> {
        let Decoder {
            reference,
            max_window,
            max_content,
            ..
        } = self.decoder;
        let mut options = DecodeOptions::new()
            .window_limit(max_window)
            .output_limit(max_content);
        options = options.threads(self.threads);
        if let Some(reference) = reference {
            options = options.reference(Reference::new(reference));
        }
        let dictionary = self.decoder.dictionary.map(|bytes| {
            Dictionary::from_bytes(bytes).unwrap_or_else(|_| Dictionary::from_text(bytes))
        });
        let mut codec = Codec::builder();
        if let Some(dictionary) = dictionary {
            options = options.dictionary(dictionary.clone());
            codec = codec.dictionary(dictionary);
        }
        // The size of the pieces follows from the data, so that a failure can be repeated.
        let piece = [1, 7, 100, 5000][data.len() % 4].max(data.len() / 1000);
        match self.form {
            Form::Stream => {
                let one_shot = match lpfz::decompress_with(data, &options) {
                    Ok(content) => Outcome {
                        content,
                        ..Outcome::default()
                    },
                    Err(error) => Outcome {
                        error: Some(error),
                        ..Outcome::default()
                    },
                };
                let source = BufReader::with_capacity(piece, data);
                vec![
                    one_shot,
                    drain(Ok(lpfz::bufread::Decoder::with_options(source, options))),
                ]
            }
            Form::Table => vec![drain(SeekableDecoder::with_options(
                Cursor::new(data),
                options,
            ))],
            Form::Messages => {
                let largest = usize::try_from(max_content).unwrap_or(usize::MAX);
                let codec = codec.window_limit(max_window).max_message_size(largest);
                let mut outcome = Outcome::default();
                let result = receive(codec.build(), data.chunks(piece), &mut outcome);
                vec![Outcome {
                    error: result.err().map(inner),
                    ..outcome
                }]
            }
        }
    }
}

fn inner(error: io::Error) -> lpfz::Error {
    lpfz::Error::from_io(&error)
        .unwrap_or_else(|| panic!("not an lpfz error: {error}"))
        .clone()
}

fn drain(reader: io::Result<impl Read>) -> Outcome {
    let mut content = Vec::new();
    let error = reader
        .and_then(|mut reader| reader.read_to_end(&mut content))
        .err()
        .map(inner);
    Outcome {
        content,
        error,
        ..Outcome::default()
    }
}

fn receive<'a>(
    mut codec: Codec,
    pieces: impl Iterator<Item = &'a [u8]>,
    outcome: &mut Outcome,
) -> io::Result<()> {
    let mut buffer = BytesMut::new();
    for piece in pieces.map(Some).chain([None]) {
        buffer.extend_from_slice(piece.unwrap_or_default());
        let decode = if piece.is_some() {
            Codec::decode
        } else {
            Codec::decode_eof
        };
        while let Some(message) = decode(&mut codec, &mut buffer)? {
            outcome.message_sizes.push(message.len());
            outcome.content.extend_from_slice(&message);
        }
    }
    Ok(())
}

/// The kind that the pages give an error of the library.
pub fn kind(error: &lpfz::Error) -> Kind {
    use lpfz::Error::*;
    match error {
        UnexpectedEof => Kind::CutShort,
        BadMagic { .. } => Kind::NotLpfz,
        TrailingData { .. } => Kind::TrailingData,
        UnsupportedVersion { .. } | UnsupportedFlags { .. } => Kind::Unsupported,
        WindowTooLarge { .. } | OutputTooLarge { .. } | MessageTooLarge { .. } => Kind::OverLimit,
        MissingReference { .. } | WrongReference { .. } => Kind::Reference,
        MissingDictionary { .. } | WrongDictionary { .. } => Kind::Reference,
        ChecksumMismatch { .. } => Kind::Checksum,
        NotSeekable => Kind::NotSeekable,
        Corrupt { .. } | SizeMismatch { .. } => Kind::Damaged,
        other => panic!("the data cannot be the cause of this error: {other}"),
    }
}
