//! The old file of a patch.

use std::path::Path;

use anyhow::{Context, Result};
use lpfz::Reference;

use super::input::{self, CHANGED, Input};
use crate::platform::{Mapping, Status};

/// Smaller files are read faster than they are mapped, and those in /proc cannot be mapped.
const MAPPED_FROM: u64 = 1 << 20;

pub struct ReferenceFile<'a> {
    pub content: Reference,
    input: Input<'a>,
    is_mapped: bool,
}

impl<'a> ReferenceFile<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        Self::load(path).with_context(|| Self::label(path))
    }

    fn label(path: &Path) -> String {
        format!("--patch-from {}", input::name(path))
    }

    fn load(path: &'a Path) -> Result<Self> {
        let input = Input::open(path)?;
        let last_words = format!("lpfz: {}: {CHANGED}\n", Self::label(path));
        let mapping = (input.is_whole_file() && input.status.len() >= MAPPED_FROM)
            .then(|| Mapping::new(&input.file, last_words).ok())
            .flatten();
        let is_mapped = mapping.is_some();
        let content = match mapping {
            Some(mapping) => Reference::shared(mapping),
            None => Reference::new(input.read_up_to(u64::MAX)?),
        };
        input.ensure_unchanged()?;
        Ok(Self {
            content,
            input,
            is_mapped,
        })
    }

    pub fn status(&self) -> &Status {
        &self.input.status
    }

    /// A patch made while the mapped bytes changed would apply to nothing.
    pub fn ensure_unchanged(&self) -> Result<()> {
        match self.is_mapped {
            true => (self.input.ensure_unchanged()).with_context(|| Self::label(self.input.path)),
            false => Ok(()),
        }
    }
}
