//! An exact index for leftmost occurrences, longest previous factors and LZ77.

pub(crate) mod runs;
pub(crate) mod samples;
