//! The encoder, as a state machine that does no I/O.
//!
//! `frame` plans blocks and schedules them, and `choice` decides what each becomes. Around them,
//! `slice` takes a whole input, `windowed` a stream, and `seekable` cuts either into frames.
//! `unpacking` stands in front of them, and inflates deflate streams.

mod choice;
mod crew;
mod cuts;
mod frame;
mod job;
mod lower;
mod parts;
mod runs;
pub(crate) mod seekable;
mod slice;
mod small;
mod stream;
#[cfg(test)]
mod tests;
mod unpacking;
mod windowed;

pub(crate) use crew::Crew;
#[cfg(feature = "tokio")]
pub(crate) use frame::frame_header;
pub use slice::compress_bound;
#[cfg(feature = "tokio")]
pub(crate) use slice::encode_lone_block;
pub(crate) use slice::{append_frame, append_planned, encode_frame};
pub(crate) use stream::StreamEncoder;
