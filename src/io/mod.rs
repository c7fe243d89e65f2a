//! Blocking adapters over the engine's state machines.

pub mod bufread;
pub(crate) mod coder;
pub(crate) mod input;
pub mod read;
pub(crate) mod reader;
pub mod write;
pub(crate) mod writer;
