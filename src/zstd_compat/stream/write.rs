//! Adapters that push into a [`Write`].

use std::io::{self, Write};
use std::marker::PhantomData;
use std::ops::Deref;

use super::super::dict::{DecoderDictionary, EncoderDictionary};
use super::super::settings::{Settings, check_unused, decoder_setters, encoder_setters, limited};
use super::super::zstd_safe::{CParameter, DParameter};
use super::BUFFER_SIZE;
use crate::coder::Coder;
use crate::decode::ContentDecoder;
use crate::encode::StreamEncoder;
use crate::io::push::BlockingWriter;
use crate::{DecodeOptions, Reference};

/// Compresses what is written to it into one frame.
///
/// As with zstd, a drop leaves the frame open, and decoders refuse it. End with
/// [`finish`](Self::finish), or use [`auto_finish`](Self::auto_finish).
pub struct Encoder<'a, W: Write> {
    settings: Settings,
    writer: BlockingWriter<W, StreamEncoder>,
    lifetime: PhantomData<&'a [u8]>,
}

impl<W: Write> Encoder<'static, W> {
    /// Wraps `writer`, at one of zstd's levels.
    pub fn new(writer: W, level: i32) -> io::Result<Self> {
        Ok(Self::open(writer, Settings::new(level)))
    }

    /// Wraps `writer`, with a [dictionary](super::super::dict).
    pub fn with_dictionary(writer: W, level: i32, dictionary: &[u8]) -> io::Result<Self> {
        Self::with_prepared_dictionary(writer, &EncoderDictionary::copy(dictionary, level))
    }

    /// Wraps `writer`, and makes a patch from `prefix`, which is not copied.
    pub fn with_prefix<P>(writer: W, level: i32, prefix: P) -> io::Result<Self>
    where
        P: Deref + Send + Sync + 'static,
        P::Target: AsRef<[u8]>,
    {
        struct Prefix<P>(P);
        impl<P: Deref<Target: AsRef<[u8]>>> AsRef<[u8]> for Prefix<P> {
            fn as_ref(&self) -> &[u8] {
                (*self.0).as_ref()
            }
        }
        let settings = Settings::new(level).with_prefix(Reference::shared(Prefix(prefix)));
        Ok(Self::open(writer, settings))
    }
}

impl<'a, W: Write> Encoder<'a, W> {
    fn open(writer: W, settings: Settings) -> Self {
        Self {
            writer: BlockingWriter::new(writer, settings.options()),
            settings,
            lifetime: PhantomData,
        }
    }

    fn configure(&mut self, settings: Settings) -> io::Result<()> {
        check_unused(self.writer.coder.has_begun())?;
        (self.writer.coder, self.settings) = (Coder::new(settings.options()), settings);
        Ok(())
    }

    /// Wraps `writer`, with a prepared dictionary and its level.
    pub fn with_prepared_dictionary(
        writer: W,
        dictionary: &EncoderDictionary<'_>,
    ) -> io::Result<Self> {
        Ok(Self::open(writer, dictionary.settings()?))
    }

    /// Wraps `writer`, and makes a patch from a copy of `prefix`.
    pub fn with_ref_prefix(writer: W, level: i32, prefix: &[u8]) -> io::Result<Self> {
        Encoder::with_prefix(writer, level, prefix.to_vec())
    }

    /// An encoder whose drop ends the frame, and ignores errors.
    pub fn auto_finish(self) -> AutoFinishEncoder<'a, W> {
        self.on_finish(Box::new(|_| ()))
    }

    /// An encoder whose drop ends the frame, and passes the result to `then`.
    pub fn on_finish<F: FnMut(io::Result<W>)>(self, then: F) -> AutoFinishEncoder<'a, W, F> {
        AutoFinishEncoder { inner: self, then }
    }

    /// Ends the frame and returns the sink.
    pub fn finish(self) -> io::Result<W> {
        self.try_finish().map_err(|(_, error)| error)
    }

    /// Like [`finish`](Self::finish), and gives the encoder back with an error.
    #[allow(clippy::result_large_err, reason = "the signature is zstd's")]
    pub fn try_finish(mut self) -> Result<W, (Self, io::Error)> {
        match self.do_finish() {
            Ok(()) => Ok(self.writer.take_sink()),
            Err(error) => Err((self, error)),
        }
    }

    /// Ends the frame. It can be repeated.
    pub fn do_finish(&mut self) -> io::Result<()> {
        self.writer.finish()
    }

    /// A good size for each write.
    pub fn recommended_input_size() -> usize {
        BUFFER_SIZE
    }

    encoder_setters!();
}

/// An [`Encoder`] that ends its frame when it is dropped, except during a panic or after a failed
/// write.
pub struct AutoFinishEncoder<
    'a,
    W: Write,
    F: FnMut(io::Result<W>) = Box<dyn Send + FnMut(io::Result<W>)>,
> {
    inner: Encoder<'a, W>,
    then: F,
}

impl<W: Write, F: FnMut(io::Result<W>)> Drop for AutoFinishEncoder<'_, W, F> {
    fn drop(&mut self) {
        let writer = &mut self.inner.writer;
        (self.then)(match writer.may_write_on_drop() {
            true => writer.finish().map(|()| writer.take_sink()),
            false => Err(given_up()),
        });
    }
}

/// Decompresses the frames that are written to it. [`flush`](Write::flush) passes on every block
/// that has wholly arrived.
pub struct Decoder<'a, W: Write> {
    options: DecodeOptions,
    writer: BlockingWriter<W, ContentDecoder>,
    lifetime: PhantomData<&'a [u8]>,
}

impl<W: Write> Decoder<'static, W> {
    /// Wraps `writer`.
    pub fn new(writer: W) -> io::Result<Self> {
        Self::with_dictionary(writer, &[])
    }

    /// Wraps `writer`, with a [dictionary](super::super::dict).
    pub fn with_dictionary(writer: W, dictionary: &[u8]) -> io::Result<Self> {
        Self::with_prepared_dictionary(writer, &DecoderDictionary::copy(dictionary))
    }
}

impl<'a, W: Write> Decoder<'a, W> {
    fn configure(&mut self, options: DecodeOptions) -> io::Result<()> {
        check_unused(self.writer.coder.has_begun())?;
        (self.writer.coder, self.options) = (Coder::new(options.clone()), options);
        Ok(())
    }

    /// Wraps `writer`, with a prepared dictionary.
    pub fn with_prepared_dictionary(
        writer: W,
        dictionary: &DecoderDictionary<'_>,
    ) -> io::Result<Self> {
        let options = dictionary.options()?;
        Ok(Self {
            writer: BlockingWriter::new(writer, options.clone()),
            options,
            lifetime: PhantomData,
        })
    }

    /// A decoder whose drop flushes, and ignores errors.
    pub fn auto_flush(self) -> AutoFlushDecoder<'a, W> {
        self.on_flush(Box::new(|_| ()))
    }

    /// A decoder whose drop flushes, and passes the result to `then`.
    pub fn on_flush<F: FnMut(io::Result<()>)>(self, then: F) -> AutoFlushDecoder<'a, W, F> {
        AutoFlushDecoder { inner: self, then }
    }

    /// Returns the sink as it is. What has not been flushed is lost.
    pub fn into_inner(mut self) -> W {
        self.writer.take_sink()
    }

    /// Like [`do_finish`](Self::do_finish), and returns the sink.
    pub fn finish(mut self) -> io::Result<W> {
        self.do_finish().map(|()| self.into_inner())
    }

    /// Passes on the remaining content, and checks that the input ended with a whole frame.
    pub fn do_finish(&mut self) -> io::Result<()> {
        self.writer.finish()
    }

    /// A good size for each write.
    pub fn recommended_input_size() -> usize {
        BUFFER_SIZE
    }

    decoder_setters!();
}

/// A [`Decoder`] that flushes when it is dropped, except during a panic or after a failed write.
pub struct AutoFlushDecoder<
    'a,
    W: Write,
    F: FnMut(io::Result<()>) = Box<dyn Send + FnMut(io::Result<()>)>,
> {
    inner: Decoder<'a, W>,
    then: F,
}

impl<W: Write, F: FnMut(io::Result<()>)> Drop for AutoFlushDecoder<'_, W, F> {
    fn drop(&mut self) {
        (self.then)(match self.inner.writer.may_write_on_drop() {
            true => self.inner.flush(),
            false => Err(given_up()),
        });
    }
}

fn given_up() -> io::Error {
    io::Error::other("the stream was dropped during a panic or after a failed write")
}

/// `Write` and the sink's accessors, through the `BlockingWriter` in a field.
macro_rules! impl_write {
    ($name:ident $(<$then:ident: $bound:path>)?, $($field:ident).+) => {
        impl<W: Write $(, $then: $bound)?> $name<'_, W $(, $then)?> {
            /// The sink.
            pub fn get_ref(&self) -> &W {
                self.$($field).+.sink()
            }

            /// The sink. Bytes written to it directly end up in the middle of the stream.
            pub fn get_mut(&mut self) -> &mut W {
                self.$($field).+.sink_mut()
            }
        }

        impl<W: Write $(, $then: $bound)?> Write for $name<'_, W $(, $then)?> {
            fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
                self.$($field).+.write(buf)
            }

            fn flush(&mut self) -> io::Result<()> {
                self.$($field).+.flush()
            }
        }
    };
}

impl_write!(Encoder, writer);
impl_write!(Decoder, writer);
impl_write!(AutoFinishEncoder<F: FnMut(io::Result<W>)>, inner.writer);
impl_write!(AutoFlushDecoder<F: FnMut(io::Result<()>)>, inner.writer);
