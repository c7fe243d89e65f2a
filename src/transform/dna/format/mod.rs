//! The payload of a DNA block, as `format-spec/dna.md` describes it.

mod diagonal;
mod reader;
mod reference;
#[cfg(test)]
pub(crate) mod tests;
mod tokens;
mod window;
mod writer;

pub(crate) use diagonal::{Diagonal, Recent};
pub(crate) use reader::DnaDecoder;
pub(crate) use reference::SideHistories;
pub(crate) use tokens::Source;
pub(crate) use window::{BaseWindow, MAX_REACH};
pub(crate) use writer::{BasePhrase, PhraseWriter, most_payload, write_sides};
