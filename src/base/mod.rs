//! Primitives that know nothing of compression. Those that the index needs too are in `lpfz-base`.

pub(crate) mod memory;
pub(crate) mod stash;
pub(crate) mod varint;

pub(crate) use lpfz_base::{compare, threads};
