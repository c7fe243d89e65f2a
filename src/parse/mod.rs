//! From bytes to phrases: planning blocks, and one parser for each range of levels.

mod counters;
pub(crate) mod fast;
mod filters;
mod level;
mod lookback;
mod noise;
mod plan;
pub(crate) mod priced;
mod reference;
mod rows;
pub(crate) mod sequence;

pub(crate) use counters::looks_like_counters;
pub(crate) use filters::choose_filter;
pub(crate) use level::{Level, Strategy};
pub(crate) use plan::{Block, Plan, Planner, STEP};
pub(crate) use reference::ReferenceIndex;
