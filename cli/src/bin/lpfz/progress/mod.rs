//! Counting bytes, and showing the counts.

mod line;
mod meter;

pub use line::ProgressLine;
pub use meter::{Meter, ratio};
