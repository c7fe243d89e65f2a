//! The decoder, as a state machine that does no I/O.
//!
//! `rules` checks the headers, and `block` decodes a payload. Around them, `slice` takes a whole
//! input and `stream` takes it piece by piece. `unpacking` wraps that, and rebuilds deflate streams.
//! With the feature `zstd`, `either` stands in front of them all, and passes zstd's frames to `zstd`.

mod ahead;
mod block;
#[cfg(feature = "zstd")]
mod either;
mod forms;
mod rules;
mod slice;
mod stream;
mod unpacking;
#[cfg(feature = "zstd")]
mod zstd;

pub(crate) use block::BlockDecoder;
#[cfg(feature = "zstd")]
pub(crate) use either::EitherDecoder as ContentDecoder;
pub(crate) use rules::{Header, StreamRules};
pub(crate) use slice::{Destination, decode_entry, decode_frames, decode_to};
#[cfg(feature = "tokio")]
pub(crate) use stream::StreamDecoder;
#[cfg(not(feature = "zstd"))]
pub(crate) use unpacking::ContentDecoder;
