//! How small each kind of content becomes.

mod patches;
mod sequence_files;
mod sizes;
