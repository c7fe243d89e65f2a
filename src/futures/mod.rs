//! Async adapters for the traits of `futures-io`, with the feature `futures-io`.
//!
//! They work under any executor, and write and read the same format as the blocking ones. A large
//! block is coded on a thread that ends with it, while the adapter returns `Pending`; small ones
//! are coded in place. All progress is kept in the adapter, so dropping a future loses and repeats
//! no accepted byte.
//!
//! Sources and sinks must be [`Unpin`]; wrap any other in [`Box::pin`].
//!
//! ```
//! # futures_executor::block_on(async {
//! use futures_util::{AsyncReadExt, AsyncWriteExt};
//!
//! let mut encoder = lpfz::futures::Encoder::new(Vec::new());
//! encoder.write_all(b"some bytes").await?;
//! let packed = encoder.finish().await?;
//!
//! let mut text = String::new();
//! lpfz::futures::Decoder::new(&packed[..]).read_to_string(&mut text).await?;
//! assert_eq!(text, "some bytes");
//! # std::io::Result::Ok(()) }).unwrap();
//! ```

pub mod bufread;
mod executor;
pub mod read;
mod traits;
pub mod write;

pub use read::Decoder;
pub use write::Encoder;
