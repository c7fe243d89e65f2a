//! Adapters that pull from a [`Read`].

use std::io::{self, BufRead, BufReader, Read};
use std::marker::PhantomData;

use super::BUFFER_SIZE;
use crate::coder::Coder;
use crate::zstd_compat::dict::{DecoderDictionary, EncoderDictionary};
use crate::zstd_compat::settings::{Settings, check_unused, decoder_setters, encoder_setters};
use crate::zstd_compat::zstd_safe::{CParameter, DParameter};
use crate::{DecodeOptions, Reference, bufread};

/// Reads compressed frames from a source and hands out their content.
pub struct Decoder<'a, R> {
    options: DecodeOptions,
    inner: bufread::Decoder<R>,
    lifetime: PhantomData<&'a [u8]>,
}

impl<R: Read> Decoder<'static, BufReader<R>> {
    /// Wraps `reader` in a buffer.
    pub fn new(reader: R) -> io::Result<Self> {
        Self::with_buffer(BufReader::with_capacity(BUFFER_SIZE, reader))
    }
}

impl<R: BufRead> Decoder<'static, R> {
    /// Wraps a reader that has its own buffer.
    pub fn with_buffer(reader: R) -> io::Result<Self> {
        Ok(Self::open(reader, DecodeOptions::new()))
    }

    /// Wraps `reader`, with a [dictionary](crate::zstd_compat::dict).
    pub fn with_dictionary(reader: R, dictionary: &[u8]) -> io::Result<Self> {
        Self::with_prepared_dictionary(reader, &DecoderDictionary::copy(dictionary))
    }
}

impl<R: BufRead> Decoder<'_, R> {
    fn open(reader: R, options: DecodeOptions) -> Self {
        Self {
            inner: bufread::Decoder::with_options(reader, options.clone()),
            options,
            lifetime: PhantomData,
        }
    }

    fn configure(&mut self, options: DecodeOptions) -> io::Result<()> {
        check_unused(self.inner.coder.has_begun())?;
        (self.inner.coder, self.options) = (Coder::new(options.clone()), options);
        Ok(())
    }

    /// Wraps `reader`, with a prepared dictionary.
    pub fn with_prepared_dictionary(
        reader: R,
        dictionary: &DecoderDictionary<'_>,
    ) -> io::Result<Self> {
        Ok(Self::open(reader, dictionary.options()?))
    }

    /// Wraps `reader`, with a copy of `prefix` as the reference of a patch.
    pub fn with_ref_prefix(reader: R, prefix: &[u8]) -> io::Result<Self> {
        let options = DecodeOptions::new().reference(Reference::new(prefix));
        Ok(Self::open(reader, options))
    }

    /// Stops after the first frame. It changes nothing once reading has begun.
    #[must_use]
    pub fn single_frame(mut self) -> Self {
        let _ = self.configure(self.options.clone().single_frame(true));
        self
    }

    /// A good size for each read.
    pub fn recommended_output_size() -> usize {
        BUFFER_SIZE
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        self.inner.get_ref()
    }

    /// The source. Bytes read from it directly are missing from the stream.
    pub fn get_mut(&mut self) -> &mut R {
        self.inner.get_mut()
    }

    /// Returns the source, as [`bufread::Decoder::into_inner`] does.
    pub fn finish(self) -> R {
        self.inner.into_inner()
    }

    decoder_setters!();
}

impl<R: BufRead> Read for Decoder<'_, R> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buf)
    }

    fn read_to_end(&mut self, buf: &mut Vec<u8>) -> io::Result<usize> {
        self.inner.read_to_end(buf)
    }
}

/// Reads plain bytes from a source and hands out one compressed frame.
pub struct Encoder<'a, R> {
    settings: Settings,
    inner: bufread::Encoder<R>,
    lifetime: PhantomData<&'a [u8]>,
}

impl<R: Read> Encoder<'static, BufReader<R>> {
    /// Wraps `reader` in a buffer.
    pub fn new(reader: R, level: i32) -> io::Result<Self> {
        Self::with_buffer(BufReader::with_capacity(BUFFER_SIZE, reader), level)
    }
}

impl<R: BufRead> Encoder<'static, R> {
    /// Wraps a reader that has its own buffer.
    pub fn with_buffer(reader: R, level: i32) -> io::Result<Self> {
        Ok(Self::open(reader, Settings::new(level)))
    }

    /// Wraps `reader`, with a [dictionary](crate::zstd_compat::dict).
    pub fn with_dictionary(reader: R, level: i32, dictionary: &[u8]) -> io::Result<Self> {
        Self::with_prepared_dictionary(reader, &EncoderDictionary::copy(dictionary, level))
    }
}

impl<R: BufRead> Encoder<'_, R> {
    fn open(reader: R, settings: Settings) -> Self {
        Self {
            inner: bufread::Encoder::with_options(reader, settings.options()),
            settings,
            lifetime: PhantomData,
        }
    }

    fn configure(&mut self, settings: Settings) -> io::Result<()> {
        check_unused(self.inner.coder.has_begun())?;
        (self.inner.coder, self.settings) = (Coder::new(settings.options()), settings);
        Ok(())
    }

    /// Wraps `reader`, with a prepared dictionary and its level.
    pub fn with_prepared_dictionary(
        reader: R,
        dictionary: &EncoderDictionary<'_>,
    ) -> io::Result<Self> {
        Ok(Self::open(reader, dictionary.settings()?))
    }

    /// A good size for each read.
    pub fn recommended_output_size() -> usize {
        BUFFER_SIZE
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        self.inner.get_ref()
    }

    /// The source. Bytes read from it directly are missing from the stream.
    pub fn get_mut(&mut self) -> &mut R {
        self.inner.get_mut()
    }

    /// Compresses what has been read so far, and reads no more. Call it until it returns 0.
    pub fn flush(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let coder = &mut self.inner.coder;
        coder.request_flush();
        coder.advance()?;
        let len = coder.engine.output().read(out)?;
        coder.consume(len);
        Ok(len)
    }

    /// Returns the source. What was taken from it but not yet handed out is lost.
    pub fn finish(self) -> R {
        self.inner.into_inner()
    }

    encoder_setters!();
}

impl<R: BufRead> Read for Encoder<'_, R> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buf)
    }
}
