//! Decodes a whole input. The output serves as the window, and so is not copied.

use super::block::BlockDecoder;
use super::rules::{Header, StreamRules};
use crate::Error;
use crate::base::memory;
use crate::base::varint::Cursor;
use crate::options::DecodeOptions;
use crate::reference::{Known, Reference};
use crate::window::{History, Output, SLACK};

/// Decodes an entry of a seek table, which must be exactly one frame.
pub(crate) fn decode_entry(
    input: &[u8],
    options: &DecodeOptions,
    blocks: &mut BlockDecoder,
) -> Result<Vec<u8>, Error> {
    let reference = options.reference.as_ref().map(Reference::known);
    let rules = StreamRules::new(options, reference.map(|known| known.id));
    let mut started = false;
    for_each_header(input, rules, |header, _| match header {
        Header::Frame(_) if !std::mem::replace(&mut started, true) => Ok(()),
        Header::Block(_) => Ok(()),
        _ => Err(Error::corrupt(
            "frame for the seek table's size",
            input.len(),
        )),
    })?;
    decode_frames(input, options, reference, blocks)
}

/// Calls `visit` with each header of a whole stream, and the bytes that belong to it.
fn for_each_header<'a>(
    input: &'a [u8],
    mut rules: StreamRules,
    mut visit: impl FnMut(Header, &'a [u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let input = &mut Cursor::new(input);
    while !(rules.is_done() || input.rest().is_empty() && rules.may_end()) {
        let header = rules.next(input)?;
        let len = match header {
            Header::Frame(_) => 0,
            Header::Block(block) => block.payload_len,
            Header::Skip(len) => usize::try_from(len).unwrap_or(usize::MAX),
        };
        visit(header, input.bytes(len)?)?;
    }
    Ok(())
}

pub(crate) fn decode_frames(
    input: &[u8],
    options: &DecodeOptions,
    reference: Option<Known>,
    blocks: &mut BlockDecoder,
) -> Result<Vec<u8>, Error> {
    /// Headers are believed up to this ratio before any block has been checked.
    const CREDIBLE_RATIO: usize = 1024;
    let rules = StreamRules::new(options, reference.map(|known| known.id));
    let mut announced = 0usize;
    // Any error comes again below, after those of the blocks before it.
    let _ = for_each_header(input, rules.clone(), |header, _| {
        if let Header::Block(block) = header {
            announced = announced.saturating_add(block.content_len);
        }
        Ok(())
    });

    let (mut out, mut frame_start, mut filled) = (Vec::new(), 0, 0);
    let (mut history, mut origin) = (History::of(&[]), 0);
    for_each_header(input, rules, |header, payload| {
        match header {
            Header::Frame(frame) => {
                let bytes = reference
                    .filter(|_| frame.reference.is_some())
                    .map_or(&[][..], |known| known.bytes);
                (history, origin) = (History::new(bytes, frame.window), bytes.len() as u64);
                frame_start = filled;
                blocks.start_frame(&frame);
            }
            Header::Block(block) => {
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
            Header::Skip(_) => {}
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
