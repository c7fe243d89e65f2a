//! Strings of w symbols or more, which the sorted samples answer for.

pub(super) mod anchors;
mod grid;
pub(super) mod nonperiodic;
pub(super) mod periodic;
mod sample_sort;
