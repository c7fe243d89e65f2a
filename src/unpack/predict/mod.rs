//! The imitation of a compressor, as `format-spec/prediction.md` defines it. `replay` drives the rest.

pub(super) mod chains;
pub(super) mod code_lengths;
pub(super) mod corrections;
pub(super) mod model;
pub(super) mod predictor;
pub(super) mod replay;
