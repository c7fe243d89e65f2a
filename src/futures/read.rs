//! Adapters that pull from any [`AsyncRead`], through a buffer of their own.

use futures_io::AsyncRead;

use super::executor::AnyExecutor;
use super::traits::impl_async_read;
use crate::decode::ContentDecoder;
use crate::encode::StreamEncoder;
use crate::io::input::OwnBuffer;
use crate::io::pull::declare_reader;
use crate::poll::pull::{Feeder, impl_flush_idle};
use crate::{DecodeOptions, Options};

declare_reader! {
    /// Reads plain bytes from a source and hands out one compressed frame.
    ///
    /// Output comes a block at a time, however the source pauses, so it is the same on every run.
    /// For a live stream, set [`flush_idle`](Self::flush_idle).
    Encoder, AsyncRead, OwnBuffer, Feeder<StreamEncoder, AnyExecutor>, Options
}
impl_async_read!(Encoder, AsyncRead);
impl_flush_idle!(Encoder);

declare_reader! {
    /// Reads compressed frames from a source and hands out their content, with the guarantees of
    /// the blocking [`Decoder`](crate::Decoder).
    ///
    /// It reads ahead. To go on reading the source after a frame, use
    /// [`bufread::Decoder`](super::bufread::Decoder).
    Decoder, AsyncRead, OwnBuffer, Feeder<ContentDecoder, AnyExecutor>, DecodeOptions
}
impl_async_read!(Decoder, AsyncRead);
