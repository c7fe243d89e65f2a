//! The container, with reading and writing side by side. `format-spec/` describes every byte.
//! `zstd` writes the other one.

pub(crate) mod block;
pub(crate) mod chunk;
pub(crate) mod codes;
pub(crate) mod compact;
pub(crate) mod dictionary;
pub(crate) mod frame;
pub(crate) mod names;
pub(crate) mod seek_table;
pub(crate) mod zstd;
