//! Adapters that pull from a [`Read`].

use std::io::{self, BufRead, BufReader, Read};
use std::marker::PhantomData;

use super::super::container::{FORMAT, decode_options};
use super::super::dict::{DecoderDictionary, EncoderDictionary};
use super::super::settings::{Settings, check_unused, decoder_setters, encoder_setters, limited};
use super::super::zstd_safe::{CParameter, DParameter};
use super::BUFFER_SIZE;
use crate::coder::{Coder, Need};
use crate::io::push::retry;
use crate::{DecodeOptions, Dictionary, Error, Format, bufread};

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

    /// Like [`new`](Self::new), and gives the source back with an error.
    pub fn try_new(reader: R) -> Result<Self, (R, io::Error)> {
        let reader = BufReader::with_capacity(BUFFER_SIZE, reader);
        Ok(Self::open(reader, decode_options()))
    }
}

impl<R: BufRead> Decoder<'static, R> {
    /// Wraps a reader that has its own buffer.
    pub fn with_buffer(reader: R) -> io::Result<Self> {
        Ok(Self::open(reader, decode_options()))
    }

    /// Like [`with_buffer`](Self::with_buffer), and gives the source back with an error.
    pub fn try_with_buffer(reader: R) -> Result<Self, (R, io::Error)> {
        Ok(Self::open(reader, decode_options()))
    }

    /// Wraps `reader`, with a [dictionary](super::super::dict).
    pub fn with_dictionary(reader: R, dictionary: &[u8]) -> io::Result<Self> {
        Self::with_prepared_dictionary(reader, &DecoderDictionary::copy(dictionary))
    }

    /// Like [`with_dictionary`](Self::with_dictionary), and gives the source back with an error.
    pub fn try_with_dictionary(reader: R, dictionary: &[u8]) -> Result<Self, (R, io::Error)> {
        Self::try_with_prepared_dictionary(reader, &DecoderDictionary::copy(dictionary))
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
        Self::try_with_prepared_dictionary(reader, dictionary).map_err(|(_, error)| error)
    }

    /// The same, and gives the source back with an error.
    pub fn try_with_prepared_dictionary(
        reader: R,
        dictionary: &DecoderDictionary<'_>,
    ) -> Result<Self, (R, io::Error)> {
        match dictionary.options() {
            Ok(options) => Ok(Self::open(reader, options)),
            Err(error) => Err((reader, error)),
        }
    }

    /// Wraps `reader`, with a copy of `prefix` as the reference of a patch.
    pub fn with_ref_prefix(reader: R, prefix: &[u8]) -> io::Result<Self> {
        Self::try_with_ref_prefix(reader, prefix).map_err(|(_, error)| error)
    }

    /// The same, and gives the source back with an error.
    pub fn try_with_ref_prefix(reader: R, prefix: &[u8]) -> Result<Self, (R, io::Error)> {
        // To zstd, a prefix and a dictionary of plain text are the same.
        let text = Dictionary::from_text(prefix);
        let options = decode_options().reference(text.reference().clone());
        Ok(Self::open(reader, options.dictionary(text)))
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
    pub fn into_inner(self) -> R {
        self.inner.into_inner()
    }

    /// Reads on to the end of the current frame, unless content comes first.
    pub fn finish_frame(&mut self) -> io::Result<()> {
        // A byte at a time, so that no byte of the next frame is taken.
        while self.inner.coder.advance()? == Need::Input && self.inner.coder.engine.is_in_frame() {
            let byte = retry(|| Ok(self.inner.get_mut().fill_buf()?.first().copied()))?;
            let taken = self.inner.coder.push(&[byte.ok_or(Error::UnexpectedEof)?]);
            self.inner.get_mut().consume(taken);
        }
        Ok(())
    }

    /// Returns the source. A frame of zstd's has a checksum after its content, so in the module
    /// `zstd` this first tries [`finish_frame`](Self::finish_frame).
    pub fn finish(mut self) -> R {
        if FORMAT == Format::Zstd {
            let _ = self.finish_frame();
        }
        self.into_inner()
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

    /// Wraps `reader`, with a [dictionary](super::super::dict).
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
