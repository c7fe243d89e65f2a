//! Parsers for small blocks: records, pages, and what lies between two flushes.
//!
//! They build nothing for a block that it could not repay. `greedy` serves a frame's first block
//! at the fastest levels. `priced` serves the other levels from the tables of `latest`, which a
//! stream keeps from flush to flush, and which a dictionary builds once in `prepared`.

mod greedy;
mod guide;
mod latest;
mod prepared;
mod priced;
mod search;

pub(crate) use greedy::GreedyParser;
pub(crate) use guide::{GuidedParser, Tariff};
pub(crate) use prepared::PreparedText;
pub(crate) use priced::PricedParser;
pub(crate) use search::Scene;
