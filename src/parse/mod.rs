//! From bytes to phrases: planning blocks, and one parser for each range of levels.

mod counters;
pub(crate) mod fast;
mod filters;
mod kernel;
mod level;
mod lookback;
mod noise;
mod plan;
mod planner;
pub(crate) mod priced;
mod reference;
mod rows;
pub(crate) mod sequence;

pub(crate) use counters::looks_like_counters;
pub(crate) use filters::choose_filter;
pub(crate) use level::{Level, Strategy};
pub(crate) use plan::{Block, Plan, STEP};
pub(crate) use planner::Planner;
pub(crate) use reference::ReferenceIndex;
