//! Async adapters for tokio, with the feature `tokio`.
//!
//! They write and read the same format as the blocking ones. Large blocks are coded on tokio's
//! blocking pool, while the adapter returns `Pending`; small ones are coded in place. All progress
//! is kept in the adapter, so dropping a future loses and repeats no accepted byte.
//!
//! Sources and sinks must be [`Unpin`]; wrap any other in [`Box::pin`]. For messages, see
//! [`Codec`](crate::Codec).

pub mod bufread;
pub(crate) mod codec;
pub mod read;
mod runtime;
pub mod write;

pub use read::Decoder;
pub use write::Encoder;
