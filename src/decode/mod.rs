//! The decoder, as a state machine that neither reads its input nor writes its output.
//!
//! `rules` checks the headers, `block` decodes a payload, and `jobs` several side by side. Around
//! them, `slice` takes a whole input and `stream` takes it piece by piece, with `eviction` to move
//! its window to a file. `unpacking` wraps that, and rebuilds deflate streams.
//! With the feature `zstd`, `either` stands in front of them all, and passes zstd's frames to `zstd`.

mod block;
mod dependencies;
#[cfg(feature = "zstd")]
mod either;
mod eviction;
mod forms;
mod jobs;
mod rules;
mod slice;
mod stream;
mod unpacking;
#[cfg(feature = "zstd")]
mod zstd;

pub(crate) use block::BlockDecoder;
pub use dependencies::block_dependencies;
#[cfg(feature = "zstd")]
pub(crate) use either::EitherDecoder as ContentDecoder;
pub(crate) use rules::{Header, StreamRules};
pub(crate) use slice::{Destination, decode_entry, decode_frames, decode_to};
#[cfg(feature = "tokio")]
pub(crate) use stream::StreamDecoder;
#[cfg(not(feature = "zstd"))]
pub(crate) use unpacking::ContentDecoder;
