//! Suffix sorts: a partial one for the core, and a whole one for the samples.

pub(super) mod owned;
pub(super) mod splitter;
pub(super) mod suffix_sort;
