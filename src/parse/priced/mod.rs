//! Levels 5 to 9: the cheapest path through the phrases that the LPF index offers.

mod kernel;
mod offers;
mod path;
mod prices;
mod spans;
mod split;

pub(crate) use kernel::{BlockIndex, Kernel};
pub(crate) use spans::parse;
pub(crate) use split::for_each_chunk;
