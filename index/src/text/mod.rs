//! What is known of a text before any sort: its packed form, samples, repeats and kernel.

pub(super) mod kernel;
pub(super) mod packed;
pub(super) mod repeats;
pub(super) mod sync_set;
