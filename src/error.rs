//! What can go wrong, with the values that made it so.

use std::io;

/// An error from compressing or decompressing.
///
/// The I/O adapters wrap it in an [`io::Error`] of the matching [`kind`](Error::kind).
///
/// ```
/// let packed = lpfz::compress(b"some bytes");
/// let error = lpfz::decompress(&packed[..packed.len() - 1]).unwrap_err();
/// assert_eq!(error, lpfz::Error::UnexpectedEof);
/// assert_eq!(error.kind(), std::io::ErrorKind::UnexpectedEof);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The stream stops before its frame does, or holds no frame at all.
    #[error("the compressed data is cut short")]
    UnexpectedEof,
    /// The stream does not start with an lpfz frame.
    #[error("not lpfz data: it starts with {found:02x?}{}", name_of(found))]
    BadMagic {
        /// The first bytes, up to the one that differs from every magic number. If those at hand
        /// show the magic number of zstd, gzip or xz, it is that.
        found: Vec<u8>,
    },
    /// Bytes that are no frame follow the last frame. All content has been delivered.
    #[error("data that is not lpfz follows the last frame, at byte {offset}")]
    TrailingData {
        /// Where they start in the compressed stream.
        offset: u64,
    },
    /// The frame is of a format version that this release does not know.
    #[error("format version {version} is not supported by this release of lpfz")]
    UnsupportedVersion {
        /// The frame's version.
        version: u8,
    },
    /// The frame sets flags that this release does not know.
    #[error("frame flags {flags:#04x} are not supported by this release of lpfz")]
    UnsupportedFlags {
        /// The unknown bits.
        flags: u8,
    },
    /// A field breaks a rule of the format.
    #[error("damaged data: invalid {field} ({value})")]
    Corrupt {
        /// The field's name. It is for people, and may change between releases.
        field: &'static str,
        /// The value that it has, or that follows from it.
        value: u64,
    },
    /// The decoded bytes are not those that were compressed.
    #[error("damaged data: checksum {computed:#010x} differs from the stored {stored:#010x}")]
    ChecksumMismatch {
        /// The checksum in the stream.
        stored: u32,
        /// The checksum of what was decoded.
        computed: u32,
    },
    /// The content's size is not the size that was declared for it.
    #[error("the content has {actual} bytes, but {declared} were declared")]
    SizeMismatch {
        /// The declared size.
        declared: u64,
        /// The size reached.
        actual: u64,
    },
    /// The frame's window is larger than the decoder allows.
    #[error("the frame needs a window of {needed} bytes, but the limit is {allowed}")]
    WindowTooLarge {
        /// The frame's window.
        needed: u64,
        /// The decoder's limit.
        allowed: u64,
    },
    /// The content is larger than the decoder allows.
    #[error("the content has at least {needed} bytes, but the limit is {allowed}")]
    OutputTooLarge {
        /// The size known so far, over all frames.
        needed: u64,
        /// The decoder's limit.
        allowed: u64,
    },
    /// A message is larger than the codec allows.
    #[error("the message has {needed} bytes, but the limit is {allowed}")]
    MessageTooLarge {
        /// The message's size.
        needed: u64,
        /// The codec's limit.
        allowed: u64,
    },
    /// The frame is a patch, and the decoder was given no reference.
    #[error("missing reference: this patch needs the one with {expected}")]
    MissingReference {
        /// The reference that the patch was made from.
        expected: ReferenceId,
    },
    /// The frame is a patch made from another reference.
    #[error("wrong reference: this patch needs the one with {expected}, not {given}")]
    WrongReference {
        /// The reference that the patch was made from.
        expected: ReferenceId,
        /// The reference that the decoder has.
        given: ReferenceId,
    },
    /// The frame was made with a dictionary, and the decoder was given none.
    #[error("missing dictionary: this data needs the one with the id {expected:08x}")]
    MissingDictionary {
        /// The [`id`](crate::Dictionary::id) that the frame names.
        expected: u32,
    },
    /// The frame was made with another dictionary.
    #[error(
        "wrong dictionary: this data needs the one with the id {expected:08x}, not {given:08x}"
    )]
    WrongDictionary {
        /// The [`id`](crate::Dictionary::id) that the frame names.
        expected: u32,
        /// That of the decoder's dictionary.
        given: u32,
    },
    /// The bytes do not start as the file of a trained dictionary does.
    #[error("not an lpfz dictionary")]
    NotADictionary,
    /// The file of a dictionary is cut short, fails its checksum, or has invalid codes.
    #[error("the dictionary is damaged or cut short")]
    DamagedDictionary,
    /// A dictionary cannot be trained on so little.
    #[error("too few samples: training needs {needed} that are not empty, and has {given}")]
    TooFewSamples {
        /// The samples that are not empty.
        given: u64,
        /// The least number.
        needed: u64,
    },
    /// The result does not fit the room that the caller has given it.
    #[error("the result needs {needed} bytes, but there is room for {available}")]
    BufferTooSmall {
        /// The size that would do.
        needed: u64,
        /// The size given.
        available: u64,
    },
    /// The stream does not end with a seek table.
    #[error("not a seekable archive: it has no seek table")]
    NotSeekable,
    /// The options ask for what zstd's format cannot hold.
    #[error("zstd's format cannot hold {what}")]
    NotInZstd {
        /// What it is, and why. It is for people, and may change between releases.
        what: &'static str,
    },
    /// The system refused memory for the window or the output.
    #[error("out of memory: cannot allocate {bytes} bytes")]
    OutOfMemory {
        /// The size of the refused allocation.
        bytes: u64,
    },
    /// The file that holds a decoder's history has failed. The archive is not at fault.
    #[error("cannot {action} the file that holds the window: {cause}")]
    HistoryFile {
        /// "read" or "write".
        action: &'static str,
        /// The kind of the system's error.
        kind: io::ErrorKind,
        /// Its message.
        cause: Box<str>,
    },
    /// A stream was written to after it had been finished.
    #[error("the stream has already been finished")]
    Finished,
}

/// The magic numbers of formats that are often mistaken for ours, and what an error says of each.
pub(crate) const OTHER_FORMATS: [(&[u8], &str); 3] = [
    (
        b"\x28\xB5\x2F\xFD",
        ", as zstd does (`DecodeOptions::accept_zstd` reads that, with the cargo feature `zstd`)",
    ),
    (b"\x1F\x8B", ", as gzip does"),
    (b"\xFD7zX", ", as xz does"),
];

fn name_of(magic: &[u8]) -> &'static str {
    let known = OTHER_FORMATS.iter().find(|(known, _)| *known == magic);
    known.map_or("", |(_, words)| words)
}

/// How a patch names its reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReferenceId {
    /// The reference's size in bytes.
    pub len: u64,
    /// Its CRC-32.
    pub checksum: u32,
}

impl ReferenceId {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self {
            len: bytes.len() as u64,
            checksum: crc32fast::hash(bytes),
        }
    }
}

impl std::fmt::Display for ReferenceId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} bytes and CRC-32 {:08x}", self.len, self.checksum)
    }
}

impl Error {
    /// The kind that this error has as an [`io::Error`].
    pub fn kind(&self) -> io::ErrorKind {
        match self {
            Self::UnexpectedEof => io::ErrorKind::UnexpectedEof,
            Self::HistoryFile { kind, .. } => *kind,
            Self::OutOfMemory { .. } => io::ErrorKind::OutOfMemory,
            Self::Finished
            | Self::NotInZstd { .. }
            | Self::TooFewSamples { .. }
            | Self::BufferTooSmall { .. } => io::ErrorKind::InvalidInput,
            _ => io::ErrorKind::InvalidData,
        }
    }

    /// The lpfz error inside an I/O error, if it holds one.
    pub fn from_io(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }

    #[cold]
    pub(crate) fn history_file(action: &'static str, error: &io::Error) -> Self {
        // The decoder cannot go on, so the caller must not be told to try again.
        let kind = match error.kind() {
            io::ErrorKind::WouldBlock => io::ErrorKind::Other,
            kind => kind,
        };
        let cause = error.to_string().into();
        Self::HistoryFile {
            action,
            kind,
            cause,
        }
    }

    #[cold]
    pub(crate) fn corrupt(field: &'static str, value: impl TryInto<u64>) -> Self {
        let value = value.try_into().unwrap_or(u64::MAX);
        Self::Corrupt { field, value }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::new(error.kind(), error)
    }
}
