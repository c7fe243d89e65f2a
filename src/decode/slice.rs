//! Decodes a whole input. The output serves as the window, and so is not copied.

use std::borrow::Cow;
use std::iter::Peekable;

use super::block::BlockDecoder;
use super::jobs::{BlockJobs, Earlier, starts_jobs};
use super::rules::{Header, StreamRules};
use super::unpacking::ContentDecoder;
use crate::Error;
use crate::base::memory;
use crate::base::varint::Cursor;
use crate::format::block::BlockHeader;
use crate::options::DecodeOptions;
use crate::reference::{Known, Reference};
use crate::window::{History, Output, SLACK};

/// Headers are believed up to this ratio before any block has been checked.
const CREDIBLE_RATIO: usize = 1024;
/// Up to this size, a block is sooner copied than decoded with no slack after it.
const COPIED_UP_TO: usize = 4 << 10;

/// Decodes an entry of a seek table, which must be exactly one frame.
pub(crate) fn decode_entry(
    input: &[u8],
    options: &DecodeOptions,
    blocks: &mut BlockDecoder,
    out: &mut Vec<u8>,
) -> Result<usize, Error> {
    let reference = options.reference.as_ref().map(Reference::known);
    let rules = StreamRules::new(options, reference.map(|known| known.id));
    for (index, item) in Headers::new(input, rules).enumerate() {
        if !matches!(
            (index, item?.0),
            (0, Header::Frame(_)) | (_, Header::Block(_))
        ) {
            return Err(Error::corrupt(
                "frame for the seek table's size",
                input.len(),
            ));
        }
    }
    decode_to(input, options, reference, blocks, Destination::Append(out))
}

/// Each header of a whole stream, with the bytes that belong to it. It is of no use after an error.
pub(super) struct Headers<'a> {
    input: Cursor<'a>,
    rules: StreamRules,
}

impl<'a> Headers<'a> {
    pub(super) fn new(input: &'a [u8], rules: StreamRules) -> Self {
        let input = Cursor::new(input);
        Self { input, rules }
    }
}

impl<'a> Iterator for Headers<'a> {
    type Item = Result<(Header, &'a [u8]), Error>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.rules.is_done() || self.input.rest().is_empty() && self.rules.may_end() {
            return None;
        }
        Some(self.rules.next(&mut self.input).and_then(|header| {
            let len = match header {
                Header::Frame(_) => 0,
                Header::Block(block) => block.payload_len,
                Header::Skip(len) => usize::try_from(len).unwrap_or(usize::MAX),
            };
            Ok((header, self.input.bytes(len)?))
        }))
    }
}

/// Where content goes.
pub(crate) enum Destination<'a> {
    /// After what the vector holds. An error leaves it as it was.
    Append(&'a mut Vec<u8>),
    /// To the front of the slice. A small frame that ends too near its end for blind copies goes
    /// through the vector.
    Fill(&'a mut [u8], &'a mut Vec<u8>),
}

impl Destination<'_> {
    fn truncate(&mut self, len: usize) {
        if let Self::Append(out) = self {
            out.truncate(len);
        }
    }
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
    let start = match &destination {
        Destination::Append(out) => out.len(),
        Destination::Fill(..) => 0,
    };
    let rules = StreamRules::new(options, reference.map(|known| known.id));
    let announced = || {
        // Any error comes again in its turn, after those of the blocks before it.
        let headers = Headers::new(input, rules.clone()).map_while(Result::ok);
        headers.fold(0usize, |sum, (header, _)| match header {
            Header::Block(block) => sum.saturating_add(block.output_len()),
            _ => sum,
        })
    };
    // Gives the end of the content, or `None` on meeting an unpacked frame.
    let mut decode_in_place = || {
        let mut headers = Headers::new(input, rules.clone()).peekable();
        let (mut frame_start, mut filled) = (start, start);
        let mut history = History::new(&[], 0);
        while let Some(item) = headers.next() {
            let (block, payload) = match item? {
                (Header::Frame(frame), _) if frame.unpacked => return Ok(None),
                (Header::Frame(frame), _) => {
                    let dictionary = options.dictionary_for(&frame).map(Reference::known);
                    let known = dictionary.or(frame.reference.and(reference));
                    history = History::new(known.map_or(&[], |known| known.bytes), frame.window);
                    frame_start = filled;
                    blocks.start_frame(&frame);
                    continue;
                }
                (Header::Block(block), payload) => (block, payload),
                (Header::Skip(_), _) => continue,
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
                Destination::Fill(out, spare)
                    if out.len() < needed + SLACK
                        && filled == frame_start
                        && block.content_len <= COPIED_UP_TO =>
                {
                    regrow(spare, 0, block.content_len)?;
                    blocks.decode(
                        &block,
                        payload,
                        &mut Output::new(&history, origin, spare, 0),
                    )?;
                    out[filled..needed].copy_from_slice(&spare[..block.content_len]);
                    filled = needed;
                    continue;
                }
                Destination::Fill(out, _) => out,
            };
            let (buffer, held) = (&mut out[frame_start..], filled - frame_start);
            if starts_jobs(&blocks.threads, &block) {
                let first = (block, payload);
                filled += decode_side_by_side(first, &mut headers, &history, buffer, held, blocks)?;
            } else {
                blocks.decode(
                    &block,
                    payload,
                    &mut Output::new(&history, origin, buffer, held),
                )?;
                filled = needed;
            }
        }
        Ok(Some(filled))
    };
    let result = decode_in_place();
    destination.truncate(result.as_ref().map_or(start, |end| end.unwrap_or(start)));
    match result? {
        Some(end) => Ok(end - start),
        None => {
            let mut options = options.clone().threads(blocks.threads.count());
            options.reference =
                (options.reference).or_else(|| Some(Reference::new(reference?.bytes)));
            stream_to(input, options, announced(), destination)
        }
    }
}

impl Earlier for History<'_> {
    fn history(&self) -> History<'_> {
        self.clone()
    }
}

/// Decodes a block, and those after it that are worth jobs and fit. They follow the `held` bytes
/// of the frame's `buffer`. Returns the size of their content.
#[inline(never)]
fn decode_side_by_side<'a>(
    first: (BlockHeader, &'a [u8]),
    headers: &mut Peekable<Headers<'a>>,
    history: &History,
    buffer: &mut [u8],
    held: usize,
    blocks: &mut BlockDecoder,
) -> Result<usize, Error> {
    let (earlier, mut rest) = buffer.split_at_mut(held);
    let (origin, mut history) = (history.reference().len() as u64, history.clone());
    history.push(origin, earlier);
    std::thread::scope(|scope| {
        let mut jobs = BlockJobs::<&[u8]>::new(&blocks.threads, scope);
        let (mut next, mut len) = (Some(first), 0);
        while next.is_some() || !jobs.is_empty() {
            let Some((block, payload)) = next.take_if(|_| !jobs.is_full()) else {
                let decoded = jobs.take(blocks)?;
                history.push(decoded.start, decoded.content);
                continue;
            };
            let room = rest.split_off_mut(..block.content_len).expect("it fits");
            let (job, room) = (
                (block, Cow::Borrowed(payload)),
                (origin + (held + len) as u64, room),
            );
            history.forget_before(room.0.saturating_sub(history.window()));
            jobs.submit(blocks, job, history.clone(), room, |room| &*room);
            len += block.content_len;
            if let Some(&Ok((Header::Block(block), payload))) = headers.peek()
                && block.content_len <= rest.len()
                && jobs.wants(&block)
            {
                next = headers.next().map(|_| (block, payload));
            }
        }
        Ok(len)
    })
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
