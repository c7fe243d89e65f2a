//! Counting bytes, and showing the counts.

mod deflate_hint;
mod line;
mod meter;

pub use deflate_hint::DeflateHint;
pub use line::ProgressLine;
pub use meter::{Meter, ratio};
