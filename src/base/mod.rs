//! Primitives that know nothing of compression.

pub(crate) mod compare;
pub(crate) mod memory;
pub(crate) mod stash;
pub(crate) mod threads;
pub(crate) mod varint;
