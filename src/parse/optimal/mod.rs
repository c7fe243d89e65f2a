//! The optimal parse of levels 5 to 9: the cheapest path through the phrases that the LPF index
//! offers.
//!
//! `block_index` joins a block's kernel and some earlier text, and indexes them for the longest
//! match and some nearer ones. `offers` adds the scan's repeats to those. `path` finds the cheapest
//! way through a span under `prices`, which are learnt from the phrases so far. `zstd_prices` are
//! those of the other container.

mod block_index;
mod exits;
mod keys;
mod literals;
mod offers;
mod path;
mod prices;
mod spans;
mod split;
mod symbols;
#[cfg(test)]
mod tests;
mod zstd_prices;

pub(crate) use block_index::BlockIndex;
pub(crate) use prices::{ChunkModel, Model};
pub(crate) use spans::parse;
pub(crate) use split::for_each_chunk;
pub(crate) use zstd_prices::ZstdModel;
