//! Blocking adapters over the `Coder`.

pub mod bufread;
pub(crate) mod input;
pub(crate) mod inspect;
mod names;
pub(crate) mod pull;
pub(crate) mod push;
pub mod read;
pub(crate) mod salvage;
pub(crate) mod seekable;
mod seekable_table;
pub(crate) mod to_file;
pub mod write;
