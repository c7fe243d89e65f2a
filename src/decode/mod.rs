//! The decoder, as a state machine that does no I/O.
//!
//! `rules` checks the headers, and `block` decodes a payload. Around them, `slice` takes a whole
//! input and `stream` takes it piece by piece.

mod block;
mod rules;
mod slice;
mod stream;

pub(crate) use block::BlockDecoder;
pub(crate) use rules::{Header, StreamRules};
pub(crate) use slice::{Destination, decode_entry, decode_frames, decode_to};
pub(crate) use stream::StreamDecoder;
