//! Calls on whole slices. The input serves as the encoder's window, and the output as the
//! decoder's, so neither is copied.

use std::fmt;

use crate::arch::Cpu;
use crate::base::memory;
use crate::decode::{BlockDecoder, decode_frames};
use crate::encode::{Crew, encode_frame, seekable};
use crate::error::{Error, ReferenceId};
use crate::options::{DecodeOptions, Options};
use crate::plan::ReferenceIndex;
use crate::reference::{Indexed, Known, Reference};

/// Compresses at the default level.
///
/// ```
/// let text = b"to be or not to be, ".repeat(100);
/// let packed = lpfz::compress(&text);
/// assert!(packed.len() < 50);
/// assert_eq!(lpfz::decompress(&packed)?, text);
/// # Ok::<(), lpfz::Error>(())
/// ```
pub fn compress(input: &[u8]) -> Vec<u8> {
    compress_with(input, &Options::new())
}

/// Compresses with the given options.
pub fn compress_with(input: &[u8], options: &Options) -> Vec<u8> {
    Compressor::new(options.clone()).compress(input)
}

/// Decompresses all frames of `input`. For input that you do not trust, use [`decompress_with`]
/// and an output limit: a few bytes can stand for many megabytes.
pub fn decompress(input: &[u8]) -> Result<Vec<u8>, Error> {
    decompress_with(input, &DecodeOptions::new())
}

/// Decompresses with the given options and limits.
pub fn decompress_with(input: &[u8], options: &DecodeOptions) -> Result<Vec<u8>, Error> {
    Decompressor::new(options.clone()).decompress(input)
}

/// Compresses `new` against `old`, which takes the place of any reference in the options.
///
/// ```
/// let old: Vec<u8> = (0..20_000u32).flat_map(|n| (n * n).to_le_bytes()).collect();
/// let mut new = old.clone();
/// new[40_000] ^= 1;
/// let patch = lpfz::create_patch(&old, &new, &lpfz::Options::new());
/// assert!(patch.len() < 100);
/// assert_eq!(lpfz::apply_patch(&old, &patch)?, new);
/// # Ok::<(), lpfz::Error>(())
/// ```
pub fn create_patch(old: &[u8], new: &[u8], options: &Options) -> Vec<u8> {
    if options.seekable.is_some() {
        return compress_with(new, &options.clone().reference(Reference::new(old)));
    }
    let cpu = Cpu::detect();
    let known = Known {
        bytes: old,
        id: ReferenceId::of(old),
    };
    let reference = Indexed {
        known,
        index: &ReferenceIndex::new(cpu, old),
    };
    let crew = Crew::new(options.threads);
    memory::or_refuse(encode_frame(cpu, new, options, Some(reference), &crew))
}

/// Restores what [`create_patch`] was given as `new`. For limits, give [`decompress_with`] a
/// [`Reference`].
pub fn apply_patch(old: &[u8], patch: &[u8]) -> Result<Vec<u8>, Error> {
    let known = Known {
        bytes: old,
        id: ReferenceId::of(old),
    };
    // The output is the window here, so no window costs more than the content.
    let options = DecodeOptions::new().window_limit(u64::MAX);
    decode_frames(patch, &options, Some(known), &mut BlockDecoder::new(1))
}

/// Compresses many inputs, each into a frame of its own, and reuses its memory.
///
/// ```
/// let mut compressor = lpfz::Compressor::new(lpfz::Options::new().level(2));
/// let mut decompressor = lpfz::Decompressor::new(lpfz::DecodeOptions::new());
/// for record in ["first record", "second record"] {
///     let packed = compressor.compress(record.as_bytes());
///     assert_eq!(decompressor.decompress(&packed)?, record.as_bytes());
/// }
/// # Ok::<(), lpfz::Error>(())
/// ```
pub struct Compressor {
    options: Options,
    crew: Crew,
}

impl Compressor {
    /// A compressor that allocates nothing until it is used.
    pub fn new(options: Options) -> Self {
        Self {
            crew: Crew::new(options.threads),
            options,
        }
    }

    /// Gives the same bytes as [`compress_with`].
    pub fn compress(&mut self, input: &[u8]) -> Vec<u8> {
        let options = &self.options;
        memory::or_refuse(match options.seekable {
            Some(frame_size) => seekable::compress(input, options, frame_size),
            None => {
                let reference = options.reference.as_ref().map(Reference::indexed);
                encode_frame(Cpu::detect(), input, options, reference, &self.crew)
            }
        })
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Compressor").field(&self.options).finish()
    }
}

/// Decompresses many inputs, and reuses its memory. [`Compressor`] has an example.
pub struct Decompressor {
    options: DecodeOptions,
    blocks: BlockDecoder,
}

impl Decompressor {
    /// A decompressor that allocates nothing until it is used.
    pub fn new(options: DecodeOptions) -> Self {
        Self {
            blocks: BlockDecoder::new(options.threads),
            options,
        }
    }

    /// Gives the same result as [`decompress_with`]. Limits apply to each call anew.
    pub fn decompress(&mut self, input: &[u8]) -> Result<Vec<u8>, Error> {
        let reference = self.options.reference.as_ref().map(Reference::known);
        decode_frames(input, &self.options, reference, &mut self.blocks)
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Decompressor").field(&self.options).finish()
    }
}
