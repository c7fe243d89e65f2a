//! Whole slices at a time.

use std::io;
use std::marker::PhantomData;

use super::container;
use super::dict::{DecoderDictionary, EncoderDictionary};
use super::settings::{Settings, decoder_setters, encoder_setters, limited};
use super::zstd_safe::sealed::Room;
use super::zstd_safe::{CParameter, DParameter, WriteBuf};
use crate::{DecodeOptions, Error, Reference};

/// Compresses `data` into one frame.
pub fn compress(data: &[u8], level: i32) -> io::Result<Vec<u8>> {
    Compressor::new(level)?.compress(data)
}

/// Compresses into the front of `destination`, and returns the frame's size.
pub fn compress_to_buffer(source: &[u8], destination: &mut [u8], level: i32) -> io::Result<usize> {
    Compressor::new(level)?.compress_to_buffer(source, destination)
}

/// Decompresses `data`, unless it holds more than `capacity` bytes.
pub fn decompress(data: &[u8], capacity: usize) -> io::Result<Vec<u8>> {
    Decompressor::new()?.decompress(data, capacity)
}

/// Decompresses into the front of `destination`, and returns the content's size.
pub fn decompress_to_buffer(source: &[u8], destination: &mut [u8]) -> io::Result<usize> {
    Decompressor::new()?.decompress_to_buffer(source, destination)
}

/// Compresses many inputs, each into a frame of its own, and reuses its memory.
pub struct Compressor<'a> {
    settings: Settings,
    inner: crate::Compressor,
    lifetime: PhantomData<&'a [u8]>,
}

impl Compressor<'static> {
    /// A compressor at one of zstd's levels.
    pub fn new(level: i32) -> io::Result<Self> {
        Ok(Self::open(Settings::new(level)))
    }

    /// A compressor with a [dictionary](super::dict).
    pub fn with_dictionary(level: i32, dictionary: &[u8]) -> io::Result<Self> {
        Self::with_prepared_dictionary(&EncoderDictionary::copy(dictionary, level))
    }
}

impl Compressor<'_> {
    fn open(settings: Settings) -> Self {
        Self {
            inner: crate::Compressor::new(settings.options()),
            settings,
            lifetime: PhantomData,
        }
    }

    fn configure(&mut self, settings: Settings) -> io::Result<()> {
        *self = Self::open(settings);
        Ok(())
    }

    /// A compressor with a prepared dictionary, at its level.
    pub fn with_prepared_dictionary(dictionary: &EncoderDictionary<'_>) -> io::Result<Self> {
        dictionary.settings().map(Self::open)
    }

    /// Changes the level, and drops any dictionary.
    pub fn set_compression_level(&mut self, level: i32) -> io::Result<()> {
        self.set_dictionary(level, &[])
    }

    /// Changes the level and the dictionary.
    pub fn set_dictionary(&mut self, level: i32, dictionary: &[u8]) -> io::Result<()> {
        self.set_prepared_dictionary(&EncoderDictionary::copy(dictionary, level))
    }

    /// Changes the level and the dictionary to the prepared ones.
    pub fn set_prepared_dictionary(&mut self, prepared: &EncoderDictionary<'_>) -> io::Result<()> {
        let settings = (self.settings.clone()).with_dictionary(prepared.dictionary.clone()?);
        self.configure(settings.with(CParameter::CompressionLevel(prepared.level))?)
    }

    /// Compresses `data` into one frame.
    pub fn compress(&mut self, data: &[u8]) -> io::Result<Vec<u8>> {
        let mut frame = Vec::new();
        self.inner.compress_append(data, &mut frame)?;
        Ok(frame)
    }

    /// Compresses into `destination`, and returns the frame's size. A vector grows if it must.
    pub fn compress_to_buffer<C: WriteBuf + ?Sized>(
        &mut self,
        source: &[u8],
        destination: &mut C,
    ) -> io::Result<usize> {
        Ok(match destination.room(0) {
            Room::Slice(slice) => self.inner.compress_into(source, slice)?,
            Room::Spare(vector) => self.inner.compress_append(source, vector)?,
        })
    }

    /// Makes a patch from a copy of `prefix`, which takes the place of any dictionary for this call.
    pub fn compress_with_prefix(&mut self, data: &[u8], prefix: &[u8]) -> io::Result<Vec<u8>> {
        self.with_prefix(prefix).compress(data)
    }

    /// The same into `destination`, as [`compress_to_buffer`](Self::compress_to_buffer) does.
    pub fn compress_to_buffer_with_prefix<C: WriteBuf + ?Sized>(
        &mut self,
        source: &[u8],
        destination: &mut C,
        prefix: &[u8],
    ) -> io::Result<usize> {
        (self.with_prefix(prefix)).compress_to_buffer(source, destination)
    }

    fn with_prefix(&self, prefix: &[u8]) -> Self {
        let settings = self.settings.clone().with_dictionary(None);
        Self::open(settings.with_prefix(Reference::new(prefix)))
    }

    encoder_setters!();
}

impl Default for Compressor<'_> {
    fn default() -> Self {
        Self::open(Settings::new(0))
    }
}

/// Decompresses many inputs, and reuses its memory.
pub struct Decompressor<'a> {
    options: DecodeOptions,
    inner: crate::Decompressor,
    lifetime: PhantomData<&'a [u8]>,
}

impl Decompressor<'static> {
    /// A decompressor with no dictionary.
    pub fn new() -> io::Result<Self> {
        Ok(Self::default())
    }

    /// A decompressor with a [dictionary](super::dict).
    pub fn with_dictionary(dictionary: &[u8]) -> io::Result<Self> {
        Self::with_prepared_dictionary(&DecoderDictionary::copy(dictionary))
    }
}

impl Decompressor<'_> {
    fn open(options: DecodeOptions) -> Self {
        Self {
            inner: crate::Decompressor::new(options.clone()),
            options,
            lifetime: PhantomData,
        }
    }

    fn configure(&mut self, options: DecodeOptions) -> io::Result<()> {
        *self = Self::open(options);
        Ok(())
    }

    /// A decompressor with a prepared dictionary.
    pub fn with_prepared_dictionary(dictionary: &DecoderDictionary<'_>) -> io::Result<Self> {
        dictionary.options().map(Self::open)
    }

    /// Changes the dictionary.
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> io::Result<()> {
        self.set_prepared_dictionary(&DecoderDictionary::copy(dictionary))
    }

    /// Changes the dictionary to a prepared one.
    pub fn set_prepared_dictionary(&mut self, prepared: &DecoderDictionary<'_>) -> io::Result<()> {
        self.configure(prepared.options()?.window_limit(self.options.window_limit))
    }

    /// Decompresses `data`, unless it holds more than `capacity` bytes.
    pub fn decompress(&mut self, data: &[u8], capacity: usize) -> io::Result<Vec<u8>> {
        Ok(self.limited(capacity).decompress(data)?)
    }

    /// Decompresses into `destination`, and returns the content's size. A vector's capacity is the
    /// limit.
    pub fn decompress_to_buffer<C: WriteBuf + ?Sized>(
        &mut self,
        source: &[u8],
        destination: &mut C,
    ) -> io::Result<usize> {
        let result: Result<usize, Error> = match destination.room(0) {
            Room::Slice(slice) => self.limited(usize::MAX).decompress_into(source, slice),
            Room::Spare(vector) => {
                let spare = vector.capacity() - vector.len();
                self.limited(spare).decompress_append(source, vector)
            }
        };
        Ok(result?)
    }

    /// The most that the content can be, by the headers, or `None` if they are not valid.
    pub fn upper_bound(data: &[u8]) -> Option<usize> {
        container::content_bound(data)?.try_into().ok()
    }

    fn limited(&mut self, bytes: usize) -> &mut crate::Decompressor {
        self.inner.options.output_limit = bytes as u64;
        &mut self.inner
    }

    decoder_setters!();
}

impl Default for Decompressor<'_> {
    fn default() -> Self {
        Self::open(container::decode_options())
    }
}
