//! The encoder that the adapters drive.

pub(crate) type StreamEncoder = super::FrameEncoder;
