//! How small each kind of content becomes.

mod dna;
mod levels;
mod patches;
mod records;
mod sizes;
