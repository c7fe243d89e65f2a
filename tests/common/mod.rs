//! Helpers that need the library. Those that do not are in `testkit/`.
#![allow(dead_code, reason = "each test program uses its own part")]

pub mod adapters;
pub mod polled;
