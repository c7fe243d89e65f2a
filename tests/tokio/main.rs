//! What only the async adapters and the codec have. `streams` and `limits` cover the adapters too.

#[path = "../common/mod.rs"]
mod common;

mod adapters;
mod codec;
mod examples;
mod wire;
