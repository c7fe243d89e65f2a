//! The old file of a patch.

use std::collections::HashSet;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};

use crate::arch::Cpu;
use crate::base::memory;
use crate::plan::ReferenceIndex;
use crate::unpack::{self, PieceId};
use crate::{Error, ReferenceId};

/// Bytes that both sides already have, and that compressed data may copy from at any distance.
///
/// Clones share the bytes and their index, which is built once, when an encoder first needs it.
///
/// ```
/// use lpfz::{DecodeOptions, Options, Reference};
///
/// let old = Reference::new("The first draft of a rather long sentence, which both sides have.");
/// let new = b"The final draft of a rather long sentence, which both sides have.";
/// let patch = lpfz::compress_with(new, &Options::new().reference(old.clone()));
/// assert!(patch.len() < new.len() / 2);
/// assert_eq!(lpfz::decompress_with(&patch, &DecodeOptions::new().reference(old))?, new);
/// # Ok::<(), lpfz::Error>(())
/// ```
#[derive(Clone)]
pub struct Reference(Arc<Held>);

struct Held {
    /// They are only read, so no panic can leave them half changed.
    bytes: AssertUnwindSafe<Box<dyn AsRef<[u8]> + Send + Sync>>,
    id: ReferenceId,
    index: OnceLock<ReferenceIndex>,
    /// For unpacked frames.
    extended: OnceLock<Option<Reference>>,
    pieces: OnceLock<HashSet<PieceId>>,
}

/// A reference as a decoder sees it.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) id: ReferenceId,
}

/// A reference as an encoder sees it.
#[derive(Clone, Copy)]
pub(crate) struct Indexed<'a> {
    pub(crate) known: Known<'a>,
    pub(crate) index: &'a ReferenceIndex,
}

impl Reference {
    /// Takes the reference's bytes. A `Vec<u8>` is not copied.
    pub fn new(bytes: impl Into<Vec<u8>>) -> Self {
        Self::shared(bytes.into())
    }

    /// Uses bytes where they are: in an `Arc<[u8]>`, a `&'static [u8]`, a `Bytes` or a mapped file.
    /// They must not change while the reference lives.
    pub fn shared(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        let id = ReferenceId::of(bytes.as_ref());
        Self(Arc::new(Held {
            bytes: AssertUnwindSafe(Box::new(bytes)),
            id,
            index: OnceLock::new(),
            extended: OnceLock::new(),
            pieces: OnceLock::new(),
        }))
    }

    /// How patches name this reference.
    pub fn id(&self) -> ReferenceId {
        self.0.id
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        (*self.0.bytes.0).as_ref()
    }

    pub(crate) fn index(&self) -> &ReferenceIndex {
        let build = || ReferenceIndex::new(Cpu::detect(), self.bytes());
        self.0.index.get_or_init(build)
    }

    /// These bytes, and then the text of their deflate streams.
    pub(crate) fn extended(&self) -> &Self {
        let extend = || unpack::extended(self.bytes()).map(Self::new);
        self.0.extended.get_or_init(extend).as_ref().unwrap_or(self)
    }

    /// What a frame copies from whose header states this extension.
    pub(crate) fn extended_by(&self, extension: u64) -> Result<&Self, Error> {
        if extension == 0 {
            return Ok(self);
        }
        let extended = memory::fallibly(|| self.extended())?;
        (extended.id().len - self.id().len == extension)
            .then_some(extended)
            .ok_or(Error::corrupt("size of a reference's extension", extension))
    }

    /// The pieces of deflate that these bytes hold.
    pub(crate) fn pieces(&self) -> &HashSet<PieceId> {
        self.0
            .pieces
            .get_or_init(|| unpack::pieces_of(self.bytes()))
    }

    pub(crate) fn known(&self) -> Known<'_> {
        Known {
            bytes: self.bytes(),
            id: self.0.id,
        }
    }

    pub(crate) fn indexed(&self) -> Indexed<'_> {
        Indexed {
            known: self.known(),
            index: self.index(),
        }
    }
}

impl fmt::Debug for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Reference").field(&self.0.id).finish()
    }
}
