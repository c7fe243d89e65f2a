//! Blocking adapters over the engine's state machines.

pub mod bufread;
pub(crate) mod coder;
pub(crate) mod input;
pub(crate) mod inspect;
pub mod read;
pub(crate) mod reader;
pub(crate) mod seekable;
mod seekable_table;
pub mod write;
pub(crate) mod writer;
