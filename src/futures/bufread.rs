//! Adapters that pull from an [`AsyncBufRead`]. They save a copy, and take no byte that they do
//! not use.

use futures_io::AsyncBufRead;

use super::executor::AnyExecutor;
use super::traits::impl_async_read;
use crate::decode::ContentDecoder;
use crate::encode::StreamEncoder;
use crate::io::input::SourceBuffer;
use crate::io::pull::declare_reader;
use crate::poll::pull::{Feeder, impl_finish, impl_flush_idle};
use crate::{DecodeOptions, Options};

declare_reader! {
    /// Like [`read::Encoder`](super::read::Encoder), for a source that has its own buffer.
    Encoder, AsyncBufRead, SourceBuffer, Feeder<StreamEncoder, AnyExecutor>, Options
}
impl_async_read!(Encoder, AsyncBufRead);
impl_flush_idle!(Encoder);

declare_reader! {
    /// Like [`read::Decoder`](super::read::Decoder), for a source that has its own buffer.
    ///
    /// With [`single_frame`](DecodeOptions::single_frame) it leaves the source exactly after the
    /// frame, once a read has returned 0. It is there as soon as the last byte of content has been
    /// read, if the rest of the frame has arrived. [`finish`](Self::finish) makes sure.
    Decoder, AsyncBufRead, SourceBuffer, Feeder<ContentDecoder, AnyExecutor>, DecodeOptions
}
impl_async_read!(Decoder, AsyncBufRead);
impl_finish!(Decoder, AsyncBufRead);
