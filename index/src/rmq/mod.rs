//! Range minima and nearest smaller values.

pub(super) mod group;
pub(super) mod minima;
