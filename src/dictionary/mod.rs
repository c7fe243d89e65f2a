//! What small inputs of one kind have in common, kept on both sides so that none must repeat it.

mod select;
mod train;

use std::fmt;
use std::sync::Arc;

use crate::Error;
use crate::format::compact::StartingCodes;
use crate::format::dictionary;
use crate::parse::small::PreparedText;
use crate::reference::Reference;

/// Text that small inputs can copy from, and the codes that suit them.
///
/// Clones share everything, on any thread. The tables for compressing are built once, when an
/// encoder first needs them.
///
/// ```
/// use lpfz::{Compressor, DecodeOptions, Decompressor, Dictionary, Options};
///
/// let record = |n: u32| format!(r#"{{"user":{n},"action":"login","status":"accepted"}}"#);
/// let samples: Vec<String> = (0..500).map(record).collect();
/// let stored = Dictionary::train(&samples, 4096)?.as_bytes().to_vec();
///
/// let dictionary = Dictionary::from_bytes(&stored)?;
/// let mut compressor = Compressor::new(Options::new().dictionary(dictionary.clone()));
/// let mut decompressor = Decompressor::new(DecodeOptions::new().dictionary(dictionary));
/// let packed = compressor.compress(record(1234).as_bytes());
/// assert!(packed.len() < 30);
/// assert_eq!(decompressor.decompress(&packed)?, record(1234).as_bytes());
/// # Ok::<(), lpfz::Error>(())
/// ```
#[derive(Clone)]
pub struct Dictionary(Arc<Prepared>);

struct Prepared {
    id: u32,
    /// All of the file, which is what frames copy from.
    reference: Reference,
    /// Plain text has none.
    codes: Option<Arc<StartingCodes>>,
    prepared: PreparedText,
}

impl Dictionary {
    /// A good size for [`train`](Self::train), 110 KiB.
    pub const DEFAULT_SIZE: usize = 110 << 10;

    /// Makes a dictionary of at most `size` bytes from typical inputs. The same samples give the
    /// same bytes.
    ///
    /// Samples of 30 to 100 times `size` in all serve best. Of more, an even share is used, and of
    /// each at most 128 KiB. No dictionary is larger than 1 MiB.
    ///
    /// Fewer than 8 samples that are not empty are [`Error::TooFewSamples`], and a `size` below 64
    /// is [`Error::BufferTooSmall`].
    pub fn train(samples: &[impl AsRef<[u8]>], size: usize) -> Result<Self, Error> {
        let samples: Vec<&[u8]> = samples.iter().map(AsRef::as_ref).collect();
        Self::from_bytes(&train::train(&samples, size)?)
    }

    /// Reads what [`as_bytes`](Self::as_bytes) gave of a trained dictionary. Anything else is
    /// [`Error::NotADictionary`] or [`Error::DamagedDictionary`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let (id, codes) = dictionary::read(bytes)?;
        Ok(Self::new(id, Reference::new(bytes), Some(codes)))
    }

    /// Takes any bytes as text to copy from. What is likeliest to recur should come last.
    pub fn from_text(text: impl Into<Vec<u8>>) -> Self {
        let reference = Reference::new(text);
        Self::new(!reference.id().checksum, reference, None)
    }

    fn new(id: u32, reference: Reference, codes: Option<StartingCodes>) -> Self {
        Self(Arc::new(Prepared {
            id,
            reference,
            codes: codes.map(Arc::new),
            prepared: PreparedText::default(),
        }))
    }

    /// The bytes to store: the file of a trained dictionary, or the plain text.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.reference.bytes()
    }

    /// How frames name this dictionary: a checksum of its bytes.
    pub fn id(&self) -> u32 {
        self.0.id
    }

    pub(crate) fn reference(&self) -> &Reference {
        &self.0.reference
    }

    pub(crate) fn own_codes(&self) -> Option<&Arc<StartingCodes>> {
        self.0.codes.as_ref()
    }

    pub(crate) fn has_codes(&self) -> bool {
        self.0.codes.is_some()
    }

    /// Whether it can be `prepared`. Any other is searched as a reference is.
    pub(crate) fn is_small(&self) -> bool {
        (1..=PreparedText::MAX_LEN as u64).contains(&self.0.reference.id().len)
    }

    pub(crate) fn prepared(&self) -> &PreparedText {
        &self.0.prepared
    }
}

impl fmt::Debug for Dictionary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Dictionary({:08x}, {} bytes)",
            self.id(),
            self.as_bytes().len()
        )
    }
}
