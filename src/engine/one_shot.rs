//! Calls on whole slices. The input serves as the encoder's window, and the output as the
//! decoder's, so neither is copied.

use std::fmt;

use super::block_decoder::BlockDecoder;
use super::block_encoder::{BlockEncoder, Crew, Pause};
use super::frame_sequence::{FrameSequence, Item};
use super::reference::{Indexed, Known};
use super::{DecodeOptions, Options, Reference, seekable};
use crate::cpu::Cpu;
use crate::parse::ReferenceIndex;
use crate::varint::Cursor;
use crate::window::{History, Output, SLACK, segment_len};
use crate::{Error, ReferenceId, memory};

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

/// The most that `len` bytes take as one frame. Each flush of a stream adds at most 9 bytes.
/// A seekable archive takes this for each frame, 8 bytes more for each, and 24 for the whole.
pub fn compress_bound(len: usize) -> usize {
    len.saturating_add(len / (64 << 10) + 48)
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
    encode_frame(
        cpu,
        new,
        options,
        Some(reference),
        &mut Crew::new(options.threads),
    )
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

/// Compresses many inputs, each into a frame of its own, and reuses its memory and threads.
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
        if let Some(frame_size) = self.options.seekable {
            return seekable::compress(input, &self.options, frame_size);
        }
        let reference = self.options.reference.as_ref().map(Reference::indexed);
        encode_frame(
            Cpu::detect(),
            input,
            &self.options,
            reference,
            &mut self.crew,
        )
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Compressor").field(&self.options).finish()
    }
}

/// Decompresses many inputs, and reuses its memory and threads. [`Compressor`] has an example.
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

    /// Decodes what must be exactly one frame. The output limit stays for later calls.
    pub(crate) fn decompress_entry(&mut self, input: &[u8], limit: u64) -> Result<Vec<u8>, Error> {
        self.options.output_limit = limit;
        let id = self.options.reference.as_ref().map(Reference::id);
        let mut started = false;
        for_each_item(
            input,
            FrameSequence::new(&self.options, id),
            |item, _| match item {
                Item::Frame(_) if !std::mem::replace(&mut started, true) => Ok(()),
                Item::Block(_) => Ok(()),
                _ => Err(Error::corrupt(
                    "frame for the seek table's size",
                    input.len(),
                )),
            },
        )?;
        self.decompress(input)
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Decompressor").field(&self.options).finish()
    }
}

pub(super) fn encode_frame(
    cpu: Cpu,
    input: &[u8],
    options: &Options,
    reference: Option<Indexed>,
    crew: &mut Crew,
) -> Vec<u8> {
    let known = reference.map(|reference| reference.known);
    let mut blocks = BlockEncoder::new(
        cpu,
        options,
        Some(input.len() as u64),
        known.map(|known| known.id),
    );
    let mut history = History::new(known.map_or(&[], |known| known.bytes), blocks.window());
    let mut end = blocks.origin();
    for segment in input.chunks(segment_len(blocks.window())) {
        history.push(end, segment);
        end += segment.len() as u64;
    }
    let mut out = memory::with_capacity(compress_bound(input.len()).min(64 << 20));
    while blocks.step_end() < end {
        blocks.advance(
            &history,
            reference,
            (blocks.step_end(), Pause::Step),
            crew,
            &mut out,
        );
    }
    blocks.advance(&history, reference, (end, Pause::Finish), crew, &mut out);
    out.shrink_to_fit();
    out
}

/// Calls `visit` with each header of a whole stream, and the bytes that belong to it.
fn for_each_item<'a>(
    input: &'a [u8],
    mut frames: FrameSequence,
    mut visit: impl FnMut(Item, &'a [u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let input = &mut Cursor::new(input);
    while !(frames.is_done() || input.rest().is_empty() && frames.may_end()) {
        let item = frames.next(input)?;
        let len = match item {
            Item::Frame(_) => 0,
            Item::Block(block) => block.payload_len,
            Item::Skip(len) => usize::try_from(len).unwrap_or(usize::MAX),
        };
        visit(item, input.bytes(len)?)?;
    }
    Ok(())
}

fn decode_frames(
    input: &[u8],
    options: &DecodeOptions,
    reference: Option<Known>,
    blocks: &mut BlockDecoder,
) -> Result<Vec<u8>, Error> {
    /// Headers are believed up to this ratio before any block has been checked.
    const CREDIBLE_RATIO: usize = 1024;
    let frames = FrameSequence::new(options, reference.map(|known| known.id));
    let mut announced = 0usize;
    // Any error comes again below, after those of the blocks before it.
    let _ = for_each_item(input, frames.clone(), |item, _| {
        if let Item::Block(block) = item {
            announced = announced.saturating_add(block.content_len);
        }
        Ok(())
    });

    let (mut out, mut frame_start, mut filled) = (Vec::new(), 0, 0);
    let (mut history, mut origin) = (History::of(&[]), 0);
    for_each_item(input, frames, |item, payload| {
        match item {
            Item::Frame(frame) => {
                let bytes = reference
                    .filter(|_| frame.reference.is_some())
                    .map_or(&[][..], |known| known.bytes);
                (history, origin) = (History::new(bytes, frame.window), bytes.len() as u64);
                frame_start = filled;
                blocks.start_frame(&frame);
            }
            Item::Block(block) => {
                let needed = filled + block.content_len;
                if out.len() < needed + SLACK {
                    let credible = input
                        .len()
                        .saturating_mul(CREDIBLE_RATIO)
                        .max(filled.saturating_mul(8));
                    regrow(&mut out, filled, announced.min(credible).max(needed))?;
                }
                let output = &mut Output::new(
                    &history,
                    origin,
                    &mut out[frame_start..],
                    filled - frame_start,
                );
                blocks.decode(&block, payload, output)?;
                filled = needed;
            }
            Item::Skip(_) => {}
        }
        Ok(())
    })?;
    out.truncate(filled);
    Ok(out)
}

/// Replaces `out` by a buffer for `len` bytes that starts with its first `filled`.
fn regrow(out: &mut Vec<u8>, filled: usize, len: usize) -> Result<(), Error> {
    let refused = Error::OutOfMemory { bytes: len as u64 };
    let mut larger = memory::try_zeroed(len.saturating_add(SLACK)).ok_or(refused)?;
    larger[..filled].copy_from_slice(&out[..filled]);
    *out = larger;
    Ok(())
}
