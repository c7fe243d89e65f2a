//! Calls on whole slices. The input serves as the encoder's window, and the output as the
//! decoder's, so neither is copied.

use std::fmt;

use crate::arch::Cpu;
use crate::base::memory;
use crate::container::Format;
use crate::decode::{BlockDecoder, Destination, decode_frames, decode_to};
use crate::encode::{Crew, append_frame, append_planned, compress_bound, encode_frame, seekable};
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

/// Compresses `new` against `old`, which takes the place of any reference or dictionary in the options.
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
    if options.seekable.is_some() || options.unpacks() || options.format == Format::Zstd {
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
    let mut options = options.clone().fitted_to_any_size();
    options.dictionary = None;
    let crew = Crew::new(options.threads);
    let mut patch = memory::with_capacity(compress_bound(new.len()).min(64 << 20));
    memory::or_refuse(append_planned(
        cpu,
        new,
        &options,
        Some(reference),
        &crew,
        &mut patch,
    ));
    patch.shrink_to_fit();
    patch
}

/// Restores what [`create_patch`] was given as `new`. For limits, or a patch in zstd's format, give
/// [`decompress_with`] a [`Reference`].
pub fn apply_patch(old: &[u8], patch: &[u8]) -> Result<Vec<u8>, Error> {
    let known = Known {
        bytes: old,
        id: ReferenceId::of(old),
    };
    // The output is the window here, so no window costs more than the content.
    let options = DecodeOptions::new().window_limit(u64::MAX);
    decode_frames(
        patch,
        &options,
        Some(known),
        &mut BlockDecoder::new(1, None),
    )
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
    /// Holds a frame until it is known to fit a caller's slice.
    spare: Vec<u8>,
}

impl Compressor {
    /// A compressor that allocates nothing until it is used.
    pub fn new(options: Options) -> Self {
        let options = options.fitted_to_any_size();
        Self {
            crew: Crew::new(options.threads),
            options,
            spare: Vec::new(),
        }
    }

    /// Gives the same bytes as [`compress_with`].
    pub fn compress(&mut self, input: &[u8]) -> Vec<u8> {
        let options = &self.options;
        memory::or_refuse(match options.seekable {
            Some(frame_size) => seekable::compress(input, options, frame_size),
            None => encode_frame(Cpu::detect(), input, options, &self.crew),
        })
    }

    /// Appends the same bytes to `output`, and returns how many they are. The errors are those of
    /// [`Options::check`] and [`Error::OutOfMemory`], which leave `output` as it was.
    pub fn compress_append(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<usize, Error> {
        self.options.check()?;
        let (options, start) = (&self.options, output.len());
        let result = memory::fallibly(|| match options.seekable {
            Some(frame_size) => seekable::compress(input, options, frame_size)
                .map(|archive| memory::append(output, &archive)),
            None => append_frame(Cpu::detect(), input, options, &self.crew, output),
        });
        (result.and_then(|result| result))
            .inspect_err(|_| output.truncate(start))
            .map(|()| output.len() - start)
    }

    /// Writes the same bytes to the front of `output`, and returns how many they are. If they do
    /// not fit, that is [`Error::BufferTooSmall`]; [`compress_bound`] gives a size that does.
    ///
    /// ```
    /// let mut compressor = lpfz::Compressor::new(lpfz::Options::new().level(2));
    /// let mut decompressor = lpfz::Decompressor::new(lpfz::DecodeOptions::new());
    /// let (mut packed, mut restored) = ([0; 100], [0; 8]);
    /// let len = compressor.compress_into(b"a record", &mut packed)?;
    /// assert_eq!(decompressor.decompress_into(&packed[..len], &mut restored)?, 8);
    /// assert_eq!(&restored, b"a record");
    /// # Ok::<(), lpfz::Error>(())
    /// ```
    pub fn compress_into(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        let mut frame = std::mem::take(&mut self.spare);
        frame.clear();
        let len = self.compress_append(input, &mut frame)?;
        self.spare = frame;
        let (needed, available) = (len as u64, output.len() as u64);
        let front = (output.get_mut(..len)).ok_or(Error::BufferTooSmall { needed, available })?;
        front.copy_from_slice(&self.spare);
        Ok(len)
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Compressor").field(&self.options).finish()
    }
}

/// Decompresses many inputs, and reuses its memory. [`Compressor`] has an example.
pub struct Decompressor {
    pub(crate) options: DecodeOptions,
    blocks: BlockDecoder,
    spare: Vec<u8>,
    /// It is made for the first input in zstd's format.
    #[cfg(feature = "zstd")]
    zstd: Option<Box<crate::decode::ContentDecoder>>,
}

impl Decompressor {
    /// A decompressor that allocates nothing until it is used.
    pub fn new(options: DecodeOptions) -> Self {
        Self {
            blocks: BlockDecoder::new(options.threads, options.dictionary.as_ref()),
            options,
            spare: Vec::new(),
            #[cfg(feature = "zstd")]
            zstd: None,
        }
    }

    /// Gives the same result as [`decompress_with`]. Limits apply to each call anew.
    pub fn decompress(&mut self, input: &[u8]) -> Result<Vec<u8>, Error> {
        let mut content = Vec::new();
        self.decompress_append(input, &mut content)?;
        Ok(content)
    }

    /// Appends the content to `output`, and returns its size. An error leaves `output` as it was.
    pub fn decompress_append(
        &mut self,
        input: &[u8],
        output: &mut Vec<u8>,
    ) -> Result<usize, Error> {
        self.decode_to(input, Destination::Append(output))
    }

    /// Writes the content to the front of `output`, and returns its size. If it does not fit, that
    /// is [`Error::BufferTooSmall`]. The rest of `output` may change too, and after an error none
    /// of it is to be used.
    pub fn decompress_into(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        let mut spare = std::mem::take(&mut self.spare);
        let result = self.decode_to(input, Destination::Fill(output, &mut spare));
        self.spare = spare;
        result
    }

    fn decode_to(&mut self, input: &[u8], output: Destination) -> Result<usize, Error> {
        #[cfg(feature = "zstd")]
        if self.options.takes_as_zstd(input) {
            let new = || Box::new(crate::decode::ContentDecoder::new(self.options.clone()));
            let decoder = self.zstd.get_or_insert_with(new);
            return decoder.decode_to(input, self.options.output_limit, output);
        }
        let reference = self.options.reference.as_ref().map(Reference::known);
        decode_to(input, &self.options, reference, &mut self.blocks, output)
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Decompressor").field(&self.options).finish()
    }
}
