//! Suffix sorts.

pub(super) mod byte_sort;
pub(super) mod suffix_sort;
pub(super) mod word_sort;
