//! The primitives that `lpfz` and `lpfz-index` share. They know nothing of compression.
//!
//! Depend on one of those crates: these calls change with any release.
#![allow(missing_docs, reason = "this is no public API")]

pub mod arch;
pub mod compare;
pub mod memory;
pub mod threads;
