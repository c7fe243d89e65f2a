//! zstd's frames. The crate `zrip` decodes them, a block at a time, within our limits.

use zrip_core::dict::Dictionary as Trained;
use zrip_core::error::DecompressError;
use zrip_decode::push::PushDecoder;

use crate::base::memory;
use crate::format::zstd::DICTIONARY_MAGIC;
use crate::format::zstd::walk::{Part, Walk};
use crate::options::DecodeOptions;
use crate::{Dictionary, Error};

/// `zrip` takes only trained dictionaries, so plain text gets the least that makes it one.
#[rustfmt::skip]
const BEFORE_PLAIN_TEXT: [&[u8]; 5] = [
    &DICTIONARY_MAGIC,
    &[1, 0, 0, 0],
    // Four tables, which a valid frame never repeats.
    &[0x80, 0x10, 0xF0, 0x03, 0xF0, 0x03, 0xF0, 0x03],
    // The repeat offsets of a frame with no dictionary, and the bytes that they must reach.
    &[1, 0, 0, 0, 4, 0, 0, 0, 8, 0, 0, 0],
    &[0; 8],
];

/// `StreamDecoder` explains its methods.
pub(super) struct ZstdDecoder {
    walk: Walk,
    blocks: PushDecoder,
    /// The id of the dictionary, if zstd has trained it.
    dictionary: Option<u32>,
    /// What has arrived of the next part.
    gathered: Vec<u8>,
    output: Vec<u8>,
    consumed: usize,
    /// The compressed bytes and the content before that part, over all frames.
    pub(super) offset: u64,
    pub(super) total: u64,
}

impl ZstdDecoder {
    pub(super) fn new(options: &DecodeOptions) -> Result<Self, Error> {
        let dictionary = options.dictionary.as_ref().map(Dictionary::reference);
        let trained = (dictionary.map(|bytes| bytes.bytes()))
            .filter(|bytes| options.reference.is_none() && bytes.starts_with(&DICTIONARY_MAGIC));
        let parsed = match (trained, options.reference.as_ref().or(dictionary)) {
            (Some(trained), _) => Some(Trained::from_bytes(trained)),
            (None, Some(text)) => Some(memory::fallibly(|| {
                let mut bytes = BEFORE_PLAIN_TEXT.concat();
                memory::append(&mut bytes, text.bytes());
                Trained::from_bytes(&bytes)
            })?),
            (None, None) => None,
        };
        let parsed = parsed.transpose().map_err(|_| Error::DamagedDictionary)?;
        Ok(Self {
            walk: Walk::default(),
            dictionary: trained.and(parsed.as_ref()).map(Trained::id),
            blocks: match parsed {
                Some(parsed) => PushDecoder::with_dict_and_limit(parsed, usize::MAX),
                None => PushDecoder::with_limit(usize::MAX),
            }
            .max_window(options.window_limit),
            gathered: Vec::new(),
            output: Vec::new(),
            consumed: 0,
            offset: 0,
            total: 0,
        })
    }

    pub(super) fn restart(&mut self) {
        self.blocks.reset();
        self.gathered.clear();
        self.output.clear();
        (self.walk, self.consumed, self.offset, self.total) = Default::default();
    }

    pub(super) fn is_between_frames(&self) -> bool {
        self.walk.is_between_frames() && self.gathered.is_empty()
    }

    pub(super) fn push(&mut self, input: &[u8]) -> usize {
        let mut rest = input;
        while self.output().is_empty()
            && let len @ 1.. = self.missing().min(rest.len())
        {
            self.gathered.extend_from_slice(&rest[..len]);
            rest = &rest[len..];
        }
        input.len() - rest.len()
    }

    fn missing(&self) -> usize {
        (self.walk.part_len(&self.gathered)).saturating_sub(self.gathered.len())
    }

    pub(super) fn pending(&self) -> Option<usize> {
        (self.missing() == 0).then(|| self.walk.content_bound(&self.gathered))
    }

    pub(super) fn work(&mut self, options: &DecodeOptions) -> Result<(), Error> {
        if self.pending().is_none() {
            return Ok(());
        }
        let part = self
            .walk
            .pass(&self.gathered)
            .map_err(|error| match error {
                Error::BadMagic { .. } if self.offset > 0 => self.trailing_data(),
                error => error,
            })?;
        if let Part::Frame(header) = &part {
            match (header.dict_id, self.dictionary) {
                (Some(expected), None) => return Err(Error::MissingDictionary { expected }),
                (Some(expected), Some(given)) if expected != given => {
                    return Err(Error::WrongDictionary { expected, given });
                }
                _ => self.total_with(header.frame_content_size.unwrap_or(0), options)?,
            };
            self.blocks.reset();
        }
        if !matches!(part, Part::Skipped) {
            let decoded = self.blocks.decode_to_vec(&self.gathered, &mut self.output);
            let total = (decoded.map_err(|error| self.explain(error)))
                .and_then(|len| self.total_with(len as u64, options));
            self.total = total.inspect_err(|_| self.output.clear())?;
        }
        self.offset += self.gathered.len() as u64;
        self.gathered.clear();
        Ok(())
    }

    pub(super) fn output(&self) -> &[u8] {
        &self.output[self.consumed..]
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.consumed += len;
        if self.consumed >= self.output.len() {
            self.output.clear();
            self.consumed = 0;
        }
    }

    /// As with zstd, what has come of a raw block is handed out before the error.
    pub(super) fn end_of_input(&mut self, options: &DecodeOptions) -> Result<(), Error> {
        if self.is_between_frames() {
            return Ok(());
        }
        let content = self.walk.early_content(&self.gathered);
        self.total = self.total_with(content.len() as u64, options)?;
        self.output.extend_from_slice(content);
        Err(Error::UnexpectedEof)
    }

    pub(super) fn trailing_data(&self) -> Error {
        Error::TrailingData {
            offset: self.offset,
        }
    }

    fn total_with(&self, more: u64, options: &DecodeOptions) -> Result<u64, Error> {
        match (self.total.saturating_add(more), options.output_limit) {
            (needed, allowed) if needed > allowed => Err(Error::OutputTooLarge { needed, allowed }),
            (total, _) => Ok(total),
        }
    }

    fn explain(&self, error: DecompressError) -> Error {
        let field = match error {
            DecompressError::WindowTooLarge { requested, max } => {
                let (needed, allowed) = (requested, max);
                return Error::WindowTooLarge { needed, allowed };
            }
            DecompressError::ChecksumMismatch { expected, got } => {
                let (stored, computed) = (expected, got);
                return Error::ChecksumMismatch { stored, computed };
            }
            // A frame does not say that it is a patch.
            DecompressError::InvalidOffset => {
                "offset, unless a reference or dictionary is missing, in the zstd block at byte"
            }
            DecompressError::FrameSizeMismatch => "size of the content with the zstd block at byte",
            _ => "zstd block at byte",
        };
        Error::corrupt(field, self.offset)
    }
}
