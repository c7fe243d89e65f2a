//! Bit streams, prefix codes, and byte arrays that are coded and decoded in bulk.
//!
//! `format-spec/entropy.md` describes every bit.

mod ans;
mod array;
mod bits;
mod canonical;
mod code_lengths;
mod contexts;
mod frequencies;
mod huffman;
mod join;
mod lanes;
mod levels;
mod models;
mod statistics;
#[cfg(test)]
mod tests;

pub(crate) use array::{ARRAY_SLACK, ArrayDecoder, ArrayEncoder, Effort};
pub(crate) use bits::{BitReader, BitWriter, Packer};
pub(crate) use canonical::{fill_table, for_each_code};
pub(crate) use code_lengths::CodeLengths;
pub(crate) use contexts::{Clusterer, GroupingEffort};
pub(crate) use join::join_alike;
pub(crate) use statistics::{entropy_bits, entropy_of, histogram, log2_fixed};
