//! Adapters that push into an [`AsyncWrite`].
//!
//! A drop cannot wait, so it writes nothing: end with `close`, `finish` or `try_finish`.

use futures_io::AsyncWrite;

use super::executor::AnyExecutor;
use crate::decode::ContentDecoder;
use crate::encode::StreamEncoder;
use crate::poll::push::{AsyncWriter, impl_async_write};
use crate::{DecodeOptions, Options};

/// Compresses what is written to it into one frame.
///
/// After `flush` the sink's bytes decode to all that was written. `close` ends the frame and closes
/// the sink; [`finish`](Self::finish) ends it and leaves the sink open. A frame that was not ended
/// is refused by decoders.
pub struct Encoder<W> {
    writer: AsyncWriter<W, StreamEncoder, AnyExecutor>,
}

/// Decompresses the frames that are written to it.
///
/// `flush` passes on every block that has wholly arrived. `close` and [`finish`](Self::finish)
/// also check that the stream was not cut short. With
/// [`single_frame`](DecodeOptions::single_frame), writes return 0 after the frame's last byte.
pub struct Decoder<W> {
    writer: AsyncWriter<W, ContentDecoder, AnyExecutor>,
}

impl_async_write!(Encoder, Options, AsyncWrite, poll_close);
impl_async_write!(Decoder, DecodeOptions, AsyncWrite, poll_close);
