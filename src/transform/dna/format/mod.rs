//! The payload of a DNA block, as `format-spec/dna.md` describes it.

mod diagonal;
mod reader;
#[cfg(test)]
pub(crate) mod tests;
mod tokens;
mod window;
mod writer;

pub(crate) use diagonal::{Diagonal, Recent};
pub(crate) use reader::DnaDecoder;
pub(crate) use tokens::Source;
pub(crate) use window::BaseWindow;
pub(crate) use writer::{BasePhrase, PhraseWriter, write_sides};
