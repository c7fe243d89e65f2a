//! Chunks: phrases as separate entropy-coded arrays, which decode in bulk before a copy loop.

mod alone;
mod deal;
mod layout;
mod list;
mod offsets;
mod read;
mod resolve;
mod resolver;
mod write;

pub(crate) use alone::AloneReader;
pub(crate) use layout::{FieldCounts, best_classes};
pub(crate) use write::{ChunkWriter, Parsed};

/// These bound a decoder's scratch memory, whatever the chunk's size.
pub(crate) const MAX_LITERALS: usize = 1 << 21;
pub(crate) const MAX_TOKENS: usize = 1 << 20;

/// Mode bits.
const DIFFERENCES: u8 = 1;
const CLASSED: u8 = 2;
const SCALED: u8 = 4;
const RELATIVE: u8 = 8;
