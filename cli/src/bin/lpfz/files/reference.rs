//! The old file of a patch, or a dictionary.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use lpfz::{Dictionary, Error, Reference};

use super::input::{self, CHANGED, Input};
use crate::platform::{Mapping, Status};

/// Smaller files are read faster than they are mapped, and those in /proc cannot be mapped.
const MAPPED_FROM: u64 = 1 << 20;

/// What both sides have.
#[derive(Clone)]
pub enum Known {
    Old(Reference),
    Dictionary(Dictionary),
}

impl Known {
    pub fn size(&self) -> u64 {
        match self {
            Self::Old(old) => old.id().len,
            Self::Dictionary(dictionary) => dictionary.as_bytes().len() as u64,
        }
    }
}

pub struct ReferenceFile<'a> {
    pub content: Known,
    input: Input<'a>,
    mapping: Option<Mapping>,
}

impl<'a> ReferenceFile<'a> {
    /// `decode` is shown the file and the `head_len` bytes read of it. It may read the rest, and
    /// give other bytes to use.
    pub fn open(
        path: &'a Path,
        head_len: u64,
        decode: impl FnOnce(&Input, &[u8]) -> Result<Option<Vec<u8>>>,
    ) -> Result<Self> {
        Self::load(path, head_len, decode).with_context(|| Self::label(path))
    }

    /// A file that does not start as a trained dictionary does is plain text.
    pub fn open_dictionary(path: &'a Path) -> Result<Self> {
        let load = || {
            let input = Input::open(path)?;
            let bytes = input.read_up_to(u64::MAX)?;
            let dictionary = match Dictionary::from_bytes(&bytes) {
                Err(Error::NotADictionary) => Dictionary::from_text(bytes),
                trained => trained?,
            };
            anyhow::Ok(Self {
                content: Known::Dictionary(dictionary),
                input,
                mapping: None,
            })
        };
        load().with_context(|| format!("-D {}", input::name(path)))
    }

    fn label(path: &Path) -> String {
        format!("--patch-from {}", input::name(path))
    }

    fn load(
        path: &'a Path,
        head_len: u64,
        decode: impl FnOnce(&Input, &[u8]) -> Result<Option<Vec<u8>>>,
    ) -> Result<Self> {
        let input = Input::open(path)?;
        let head = input.read_up_to(head_len)?;
        let decoded = decode(&input, &head)?;
        let last_words = format!("lpfz: {}: {CHANGED}\n", Self::label(path));
        let mapping =
            (decoded.is_none() && input.is_whole_file() && input.status.len() >= MAPPED_FROM)
                .then(|| Mapping::new(&input.file, last_words).ok())
                .flatten();
        let content = match (decoded, mapping.clone()) {
            (Some(decoded), _) => Reference::new(decoded),
            (None, Some(mapping)) => Reference::shared(mapping),
            (None, None) => Reference::new(input.read_after(head, u64::MAX)?),
        };
        input.ensure_unchanged()?;
        Ok(Self {
            content: Known::Old(content),
            input,
            mapping,
        })
    }

    pub fn status(&self) -> &Status {
        &self.input.status
    }

    /// A patch made while the mapped bytes changed would apply to nothing.
    pub fn ensure_unchanged(&self) -> Result<()> {
        match self.mapping.is_some() {
            true => (self.input.ensure_unchanged()).with_context(|| Self::label(self.input.path)),
            false => Ok(()),
        }
    }

    /// Also sees an edit through another mapping, at the cost of reading all bytes.
    pub fn ensure_same_bytes(&self) -> Result<()> {
        if let (Known::Old(old), Some(mapping)) = (&self.content, &self.mapping) {
            let is_same = crc32fast::hash(mapping.as_ref()) == old.id().checksum;
            ensure!(is_same, "{}: {CHANGED}", Self::label(self.input.path));
        }
        Ok(())
    }
}
