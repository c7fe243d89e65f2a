//! What only the async adapters and the codec have. The modules above cover the adapters too.

mod adapters;
mod codec;
mod examples;
mod live;
mod reset;
mod wire;
