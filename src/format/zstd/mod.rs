//! Writing zstd's frames, as RFC 8878 defines them.
//!
//! `frame` puts a header and a checksum around the blocks that `writer` makes of a parse. `cuts`
//! says where blocks end and `collect` turns their phrases into symbols, which `literals` codes
//! with `huffman`, and `sequences` with `fse`. For reading, `walk` only finds the parts of a frame.

pub(crate) mod codes;
mod collect;
mod cuts;
mod frame;
mod fse;
mod huffman;
mod literals;
mod sequences;
#[cfg(test)]
mod tests;
#[cfg(feature = "zstd")]
pub(crate) mod walk;
mod writer;

pub(crate) use frame::*;
pub(crate) use writer::BlockWriter;
