//! How small each kind of content becomes.

mod dna;
mod patches;
mod sizes;
