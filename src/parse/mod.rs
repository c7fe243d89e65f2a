//! From a planned block to its phrases: one parser for each range of levels.

pub(crate) mod fast;
pub(crate) mod optimal;
pub(crate) mod small;
