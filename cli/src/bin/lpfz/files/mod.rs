//! Inputs and outputs, and the care that keeps either from harm.

pub mod input;
pub mod names;
pub mod output;
pub mod reference;
mod sparse;
mod staging;
pub mod walk;
