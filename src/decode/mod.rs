//! The decoder, as a state machine that does no I/O.
//!
//! `rules` checks the headers, and `block` decodes a payload. Around them, `slice` takes a whole
//! input and `stream` takes it piece by piece. `unpacking` wraps that, and rebuilds deflate streams.

mod ahead;
mod block;
mod forms;
mod rules;
mod slice;
mod stream;
mod unpacking;

pub(crate) use block::BlockDecoder;
pub(crate) use rules::{Header, StreamRules};
pub(crate) use slice::{Destination, decode_entry, decode_frames, decode_to};
#[cfg(feature = "tokio")]
pub(crate) use stream::StreamDecoder;
pub(crate) use unpacking::ContentDecoder;
