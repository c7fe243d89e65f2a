//! Strings of w symbols or more, which the sorted samples answer for.

pub(super) mod anchors;
mod grid;
pub(super) mod heads;
pub(super) mod nonperiodic;
pub(super) mod periodic;
pub(super) mod sample_sort;
mod suffix_sort;
