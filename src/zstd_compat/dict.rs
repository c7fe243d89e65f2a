//! Dictionaries, as [`Dictionary`] trains and reads them.
//!
//! Any other bytes serve as text to copy from. So does a dictionary of zstd's, though one that is
//! trained here does better. An empty dictionary is none.

use std::fs::File;
use std::io::{self, Read};
use std::marker::PhantomData;
use std::path::Path;

use super::container::{decoder_dictionary, encoder_dictionary};
use super::settings::{Settings, decode_options, invalid};
use crate::{DecodeOptions, Dictionary, Error};

type Parser = fn(&[u8]) -> Result<Dictionary, Error>;

fn parse(bytes: &[u8], parser: Parser) -> Result<Option<Dictionary>, Error> {
    (!bytes.is_empty()).then(|| parser(bytes)).transpose()
}

/// A dictionary and a level, prepared once for many encoders. Damage is reported where it is used.
pub struct EncoderDictionary<'a> {
    pub(super) dictionary: Result<Option<Dictionary>, Error>,
    pub(super) level: i32,
    lifetime: PhantomData<&'a [u8]>,
}

impl EncoderDictionary<'static> {
    /// Prepares a copy of `dictionary`.
    pub fn copy(dictionary: &[u8], level: i32) -> Self {
        Self {
            dictionary: parse(dictionary, encoder_dictionary),
            level,
            lifetime: PhantomData,
        }
    }

    /// Like [`copy`](Self::copy), and reports damage at once.
    pub fn try_copy(dictionary: &[u8], level: i32) -> io::Result<Self> {
        let prepared = Self::copy(dictionary, level);
        prepared.settings().map(|_| prepared)
    }
}

impl<'a> EncoderDictionary<'a> {
    /// The same as [`copy`](EncoderDictionary::copy).
    pub fn new(dictionary: &'a [u8], level: i32) -> Self {
        EncoderDictionary::copy(dictionary, level)
    }

    /// The same as [`try_copy`](EncoderDictionary::try_copy).
    pub fn try_new(dictionary: &'a [u8], level: i32) -> io::Result<Self> {
        EncoderDictionary::try_copy(dictionary, level)
    }

    pub(super) fn settings(&self) -> io::Result<Settings> {
        Ok(Settings::new(self.level).with_dictionary(self.dictionary.clone()?))
    }
}

/// A dictionary, prepared once for many decoders. Damage is reported where it is used.
pub struct DecoderDictionary<'a> {
    pub(super) dictionary: Result<Option<Dictionary>, Error>,
    lifetime: PhantomData<&'a [u8]>,
}

impl DecoderDictionary<'static> {
    /// Prepares a copy of `dictionary`.
    pub fn copy(dictionary: &[u8]) -> Self {
        Self {
            dictionary: parse(dictionary, decoder_dictionary),
            lifetime: PhantomData,
        }
    }

    /// Like [`copy`](Self::copy), and reports damage to a dictionary of lpfz's at once.
    pub fn try_copy(dictionary: &[u8]) -> io::Result<Self> {
        let prepared = Self::copy(dictionary);
        prepared.options().map(|_| prepared)
    }
}

impl<'a> DecoderDictionary<'a> {
    /// The same as [`copy`](DecoderDictionary::copy).
    pub fn new(dictionary: &'a [u8]) -> Self {
        DecoderDictionary::copy(dictionary)
    }

    /// The same as [`try_copy`](DecoderDictionary::try_copy).
    pub fn try_new(dictionary: &'a [u8]) -> io::Result<Self> {
        DecoderDictionary::try_copy(dictionary)
    }

    pub(super) fn options(&self) -> io::Result<DecodeOptions> {
        Ok(decode_options(self.dictionary.clone()?))
    }
}

/// Trains a dictionary of at most `max_size` bytes.
pub fn from_samples<S: AsRef<[u8]>>(samples: &[S], max_size: usize) -> io::Result<Vec<u8>> {
    Ok(Dictionary::train(samples, max_size)?.as_bytes().to_vec())
}

/// Trains on samples of the given sizes, which lie one after another in `data`.
pub fn from_continuous(mut data: &[u8], sizes: &[usize], max_size: usize) -> io::Result<Vec<u8>> {
    let samples = sizes.iter().map(|&size| data.split_off(..size));
    match samples.collect::<Option<Vec<_>>>() {
        Some(samples) if data.is_empty() => from_samples(&samples, max_size),
        _ => Err(invalid("the samples' sizes do not add up to the data's")),
    }
}

/// Trains on all that each reader gives.
pub fn from_sample_iterator<I, R>(samples: I, max_size: usize) -> io::Result<Vec<u8>>
where
    I: IntoIterator<Item = io::Result<R>>,
    R: Read,
{
    let read = |reader: io::Result<R>| {
        let mut sample = Vec::new();
        reader?.read_to_end(&mut sample).map(|_| sample)
    };
    let samples: io::Result<Vec<_>> = samples.into_iter().map(read).collect();
    from_samples(&samples?, max_size)
}

/// Trains on files.
pub fn from_files<I, P>(files: I, max_size: usize) -> io::Result<Vec<u8>>
where
    I: IntoIterator<Item = P>,
    P: AsRef<Path>,
{
    from_sample_iterator(files.into_iter().map(File::open), max_size)
}
