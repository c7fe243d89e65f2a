//! The encoder and decoder as state machines that do no I/O, and the one-shot calls on them.

mod block_decoder;
mod block_encoder;
mod frame_encoder;
mod frame_jobs;
mod frame_sequence;
mod one_shot;
mod options;
mod reference;
mod seekable;
mod sequence;
mod stream_decoder;
mod stream_encoder;
#[cfg(test)]
mod tests;
mod worker;

pub(crate) use frame_jobs::FrameJobs;
pub(crate) use frame_sequence::{FrameSequence, Item};
pub use one_shot::*;
pub use options::{DecodeOptions, Options};
pub use reference::Reference;
pub(crate) use stream_decoder::StreamDecoder;
pub(crate) use stream_encoder::StreamEncoder;
