//! What must be done in order: finding the long repeats, and cutting the stream into blocks.

mod block;
mod cuts;
mod fingerprints;
pub(crate) mod kernel;
mod lookback;
mod noise;
mod peaks;
mod planner;
mod reference;
pub(crate) mod rows;
mod scanner;

pub(crate) use block::{Block, Plan, STEP};
pub(crate) use planner::Planner;
pub(crate) use reference::ReferenceIndex;
pub(crate) use scanner::Repeat;
