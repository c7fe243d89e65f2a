//! What queries return.

/// The longest string at a position that also starts earlier.
///
/// ```
/// use lpfz_index::{Factor, LpfIndex};
///
/// let index = LpfIndex::new(b"banana");
/// assert_eq!(index.lpf(3)?, Factor { len: 3, source: Some(1) });
/// assert_eq!(index.lpf(2)?, Factor { len: 0, source: None });
/// # Ok::<(), lpfz_index::IndexError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Factor {
    /// Its length: 0 where a symbol occurs for the first time.
    pub len: usize,
    /// Where it first occurs, or `None` if the length is 0.
    pub source: Option<usize>,
}

impl Factor {
    pub(super) const NONE: Self = Self {
        len: 0,
        source: None,
    };

    #[inline(always)]
    pub(super) fn new(len: usize, source: usize) -> Self {
        Self {
            len,
            source: Some(source),
        }
    }
}

/// Which source a factor must have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum WhichSource {
    Leftmost,
    Any,
}

/// A phrase of an LZ77 factorization.
///
/// ```
/// use lpfz_index::{LpfIndex, Phrase};
///
/// let phrases: Vec<Phrase> = LpfIndex::new(b"aaaa").lz77().collect();
/// assert_eq!(phrases[0], Phrase::Symbol { start: 0, symbol: b'a' });
/// assert_eq!(phrases[1], Phrase::Copy { start: 1, len: 3, source: 0 });
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phrase {
    /// The first occurrence of a symbol.
    Symbol {
        /// Its position.
        start: usize,
        /// The symbol.
        symbol: u8,
    },
    /// A string that also starts earlier.
    Copy {
        /// Its position.
        start: usize,
        /// Its length.
        len: usize,
        /// Where it first occurs; from `lz77_any_source`, any earlier place where it does.
        source: usize,
    },
}

impl Phrase {
    /// The position of the phrase's first symbol.
    pub fn start(&self) -> usize {
        let (Self::Symbol { start, .. } | Self::Copy { start, .. }) = *self;
        start
    }

    /// The position after its last symbol.
    pub fn end(&self) -> usize {
        match *self {
            Self::Symbol { start, .. } => start.saturating_add(1),
            Self::Copy { start, len, .. } => start.saturating_add(len),
        }
    }

    /// Where it is copied from, or `None` for a new symbol.
    pub fn source(&self) -> Option<usize> {
        match *self {
            Self::Symbol { .. } => None,
            Self::Copy { source, .. } => Some(source),
        }
    }
}

/// A query outside the text, a text that is too long, or phrases that make no text.
///
/// ```
/// let error = lpfz_index::LpfIndex::new(b"abc").lpf(3).unwrap_err();
/// assert_eq!(error.to_string(), "position 3 is past the end of the text, which has 3 symbols");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum IndexError {
    /// The text has no such position.
    #[error("position {position} is past the end of the text, which has {text_len} symbols")]
    PositionPastEnd {
        /// The position asked for.
        position: usize,
        /// The text's length.
        text_len: usize,
    },
    /// The substring does not end within the text.
    #[error("{len} symbols at position {position} pass the end of the text, which has {text_len}")]
    SubstringPastEnd {
        /// The substring's position.
        position: usize,
        /// The substring's length.
        len: usize,
        /// The text's length.
        text_len: usize,
    },
    /// A phrase does not start where the last one ends, or its source is not before it.
    #[error("{phrase:?} cannot follow {text_len} symbols")]
    InvalidPhrase {
        /// The phrase.
        phrase: Phrase,
        /// The length of the text before it.
        text_len: usize,
    },
    /// The text is longer than a [`MatchFinder`](crate::MatchFinder) takes.
    #[error("a text of {text_len} bytes is too long for a match finder, which takes 16 MiB")]
    TextTooLong {
        /// The text's length.
        text_len: usize,
    },
    /// The system refused memory for the rebuilt text.
    #[error("out of memory: cannot hold a text of {text_len} symbols")]
    OutOfMemory {
        /// The length that was needed.
        text_len: usize,
    },
}

/// Why a saved index was refused.
///
/// ```
/// use lpfz_index::{LoadError, LpfIndex};
///
/// let error = LpfIndex::load(&b"something else"[..], "banana").unwrap_err();
/// assert!(matches!(error, LoadError::NotAnIndex));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The reader failed, or the system refused memory.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The data does not start as a saved index does.
    #[error("not a saved lpfz index")]
    NotAnIndex,
    /// The index is of a format version that this release does not know.
    #[error("index format version {version} is not supported by this release of lpfz")]
    UnsupportedVersion {
        /// The index's version.
        version: u64,
    },
    /// The text's length or checksum is not that of the text that was indexed.
    #[error("the index is of another text, which has {text_len} symbols")]
    OtherText {
        /// The length of the text that was indexed.
        text_len: u64,
    },
    /// The index is cut short, or its bytes have changed.
    #[error("damaged index: wrong {part}")]
    Damaged {
        /// What is wrong. It is for people, and may change between releases.
        part: &'static str,
    },
}

/// The text that `phrases` stand for.
///
/// A few phrases can stand for a huge text, so check [`Phrase::end`] of untrusted ones first.
///
/// # Errors
///
/// If the phrases do not follow each other from position 0, if a source is not before its phrase,
/// or if the text does not fit in memory.
///
/// ```
/// use lpfz_index::{LpfIndex, rebuild};
///
/// assert_eq!(rebuild(LpfIndex::new(b"banana").lz77())?, b"banana");
/// # Ok::<(), lpfz_index::IndexError>(())
/// ```
pub fn rebuild(phrases: impl IntoIterator<Item = Phrase>) -> Result<Vec<u8>, IndexError> {
    let mut text = Vec::new();
    for phrase in phrases {
        let (text_len, end) = (text.len(), phrase.end());
        if phrase.start() != text_len || phrase.source().is_some_and(|source| source >= text_len) {
            return Err(IndexError::InvalidPhrase { phrase, text_len });
        }
        text.try_reserve(end - text_len)
            .map_err(|_| IndexError::OutOfMemory { text_len: end })?;
        match phrase {
            Phrase::Symbol { symbol, .. } => text.push(symbol),
            // An overlapping copy is periodic, so all that has been copied can be copied again.
            Phrase::Copy { source, .. } => {
                while text.len() < end {
                    text.extend_from_within(source..text.len().min(source + end - text.len()));
                }
            }
        }
    }
    Ok(text)
}
