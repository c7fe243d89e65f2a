//! The optimal parse of levels 5 to 9: the cheapest path through the phrases that the LPF index
//! offers.
//!
//! `block_index` indexes a block's kernel and some earlier text. The longest previous factor alone
//! is not enough, since a nearer source costs fewer bits, so `nearest` derives from the suffix order
//! the nearest source of each length. `offers` adds the scan's repeats to those. `path` finds the
//! cheapest way through a span under `prices`, which are learnt from the phrases so far.
//!
//! It is 10 to 20% smaller than the lazy parse. It pays with time, and with about 20 bytes of
//! memory for each byte indexed.

mod block_index;
mod nearest;
mod offers;
mod path;
mod prices;
mod spans;
mod split;

pub(crate) use block_index::{BlockIndex, KernelText};
pub(crate) use spans::parse;
pub(crate) use split::for_each_chunk;
