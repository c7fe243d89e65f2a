//! Synchronizing samples and runs, on which both the index and the planner's scan stand.

pub(crate) mod runs;
pub(crate) mod samples;
