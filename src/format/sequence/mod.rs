//! The payload of a sequence block, as `format-spec/sequence.md` describes it.

mod diagonal;
mod reader;
#[cfg(test)]
pub(crate) mod tests;
mod tokens;
mod window;
mod writer;

pub(crate) use diagonal::{Diagonal, Recent};
pub(crate) use reader::SequenceDecoder;
pub(crate) use tokens::Source;
pub(crate) use window::BaseWindow;
pub(crate) use writer::{Phrase, PhraseWriter, write_sides};
