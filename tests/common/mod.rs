//! What the integration tests share.
#![allow(dead_code, reason = "each test program uses its own part")]

pub mod adapters;
pub mod data;
pub mod faulty;
#[cfg(feature = "tokio")]
pub mod polled;
