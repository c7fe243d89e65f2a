//! Texts: comparing, packing and reshaping them.

pub(crate) mod compare;
pub(crate) mod packed;
pub(crate) mod sequence;
