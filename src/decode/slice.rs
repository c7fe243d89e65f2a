//! Decodes a whole input. The output serves as the window, and so is not copied.

use super::ahead::may_look_ahead;
use super::block::{BlockDecoder, is_apart};
use super::rules::{Header, StreamRules};
use super::unpacking::ContentDecoder;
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

/// Where content goes.
pub(crate) enum Destination<'a> {
    /// After what the vector holds. An error leaves it as it was.
    Append(&'a mut Vec<u8>),
    /// To the front of the slice. A block that ends too near its end for blind copies goes through
    /// the vector.
    Fill(&'a mut [u8], &'a mut Vec<u8>),
}

pub(crate) fn decode_frames(
    input: &[u8],
    options: &DecodeOptions,
    reference: Option<Known>,
    blocks: &mut BlockDecoder,
) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    decode_to(
        input,
        options,
        reference,
        blocks,
        Destination::Append(&mut out),
    )?;
    Ok(out)
}

/// Returns the content's size.
pub(crate) fn decode_to(
    input: &[u8],
    options: &DecodeOptions,
    reference: Option<Known>,
    blocks: &mut BlockDecoder,
    mut destination: Destination,
) -> Result<usize, Error> {
    /// Headers are believed up to this ratio before any block has been checked.
    const CREDIBLE_RATIO: usize = 1024;
    let rules = StreamRules::new(options, reference.map(|known| known.id));
    let announced = || {
        let mut announced = 0usize;
        // Any error comes again below, after those of the blocks before it.
        let _ = for_each_header(input, rules.clone(), |header, _| {
            if let Header::Block(block) = header {
                announced = announced.saturating_add(block.output_len());
            }
            Ok(())
        });
        announced
    };
    let restart = |blocks: &BlockDecoder, destination| {
        let mut options = options.clone().threads(blocks.threads.count());
        options.reference = (options.reference).or_else(|| Some(Reference::new(reference?.bytes)));
        stream_to(input, options, announced(), destination)
    };
    if blocks.threads.count() > 1 && reference.is_none() && is_mostly_apart(input, rules.clone()) {
        return restart(blocks, destination);
    }
    let start = match &destination {
        Destination::Append(out) => out.len(),
        Destination::Fill(..) => 0,
    };
    let (mut frame_start, mut filled) = (start, start);
    let (mut history, mut is_unpacked) = (History::new(&[], 0), false);
    let result = for_each_header(input, rules.clone(), |header, payload| {
        let block = match header {
            Header::Frame(frame) if frame.unpacked => {
                is_unpacked = true;
                return Err(Error::Finished);
            }
            Header::Frame(frame) => {
                let dictionary = options.dictionary_for(&frame).map(Reference::known);
                let known = dictionary.or(frame.reference.and(reference));
                history = History::new(known.map_or(&[], |known| known.bytes), frame.window);
                frame_start = filled;
                blocks.start_frame(&frame);
                return Ok(());
            }
            Header::Block(block) => block,
            Header::Skip(_) => return Ok(()),
        };
        let (origin, needed) = (history.reference().len() as u64, filled + block.content_len);
        let out = match &mut destination {
            Destination::Append(out) => {
                if out.len() < needed + SLACK {
                    // A small input is one block, and need not be walked twice to learn that.
                    let is_all = payload.as_ptr_range().end == input.as_ptr_range().end;
                    let credible = (input.len().saturating_mul(CREDIBLE_RATIO))
                        .max((filled - start).saturating_mul(8));
                    let likely = if is_all { 0 } else { announced().min(credible) };
                    regrow(out, filled, start.saturating_add(likely).max(needed))?;
                }
                &mut out[..]
            }
            Destination::Fill(out, _) if out.len() < needed => {
                let (needed, available) = (announced() as u64, out.len() as u64);
                return Err(Error::BufferTooSmall { needed, available });
            }
            Destination::Fill(out, spare) if out.len() < needed + SLACK => {
                let (earlier, rest) = out[frame_start..].split_at_mut(filled - frame_start);
                let mut history = history.clone();
                if !earlier.is_empty() {
                    history.push(origin, earlier);
                }
                regrow(spare, 0, block.content_len)?;
                let output = &mut Output::new(&history, origin + earlier.len() as u64, spare, 0);
                blocks.decode(&block, payload, output)?;
                rest[..block.content_len].copy_from_slice(&spare[..block.content_len]);
                filled = needed;
                return Ok(());
            }
            Destination::Fill(out, _) => out,
        };
        let (buffer, held) = (&mut out[frame_start..], filled - frame_start);
        filled = needed;
        blocks.decode(
            &block,
            payload,
            &mut Output::new(&history, origin, buffer, held),
        )
    });
    if let Destination::Append(out) = &mut destination {
        out.truncate(if result.is_ok() { filled } else { start });
    }
    if is_unpacked {
        return restart(blocks, destination);
    }
    result.map(|()| filled - start)
}

/// Whether most content is in several blocks that the streaming decoder takes side by side.
fn is_mostly_apart(input: &[u8], rules: StreamRules) -> bool {
    let (mut version, mut count, mut sizes) = (None, 0, [0_u64; 2]);
    let _ = for_each_header(input, rules, |header, payload| {
        match header {
            Header::Frame(frame) => version = may_look_ahead(&frame).then_some(frame.version),
            Header::Block(block) => {
                let apart = version.is_some_and(|version| is_apart(version, &block, payload));
                count += usize::from(apart && !block.last);
                sizes[usize::from(apart)] += block.content_len as u64;
            }
            Header::Skip(_) => {}
        }
        Ok(())
    });
    count > 0 && sizes[1] > sizes[0]
}

/// Goes through the streaming decoder, which has a window of its own. An unpacked frame needs that.
fn stream_to(
    input: &[u8],
    options: DecodeOptions,
    len: usize,
    mut destination: Destination,
) -> Result<usize, Error> {
    if let Destination::Fill(out, _) = &destination
        && out.len() < len
    {
        let (needed, available) = (len as u64, out.len() as u64);
        return Err(Error::BufferTooSmall { needed, available });
    }
    let mut filled = 0;
    let result = memory::fallibly(|| {
        ContentDecoder::decode(input, options, |bytes| {
            match &mut destination {
                Destination::Append(out) => memory::append(out, bytes),
                Destination::Fill(out, _) => out[filled..][..bytes.len()].copy_from_slice(bytes),
            }
            filled += bytes.len();
        })
    })
    .and_then(|result| result);
    if let (Err(_), Destination::Append(out)) = (&result, destination) {
        out.truncate(out.len() - filled);
    }
    result.map(|()| filled)
}

/// Makes `out` a buffer for `len` bytes that starts with its first `filled`.
fn regrow(out: &mut Vec<u8>, filled: usize, len: usize) -> Result<(), Error> {
    let total = len.saturating_add(SLACK);
    if total > out.capacity() {
        // Doubling keeps many appends to one vector linear.
        let capacity = total.max(if len < 2 * filled { 2 * filled } else { 0 });
        let refused = || Error::OutOfMemory { bytes: len as u64 };
        let mut larger = memory::try_zeroed(capacity).ok_or_else(refused)?;
        larger[..filled].copy_from_slice(&out[..filled]);
        *out = larger;
    } else if total > out.len() {
        out.resize(total, 0);
    }
    Ok(())
}
