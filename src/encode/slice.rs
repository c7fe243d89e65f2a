//! One frame for a whole input, which serves as the window and so is not copied.

use super::crew::Crew;
use super::frame::{FrameEncoder, frame_header, header_before};
use super::job::{Kept, Pause, Sources};
use super::small::SmallEncoder;
use super::unpacking::UnpackingEncoder;
use crate::arch::Cpu;
use crate::base::memory;
use crate::format::block::{BlockHeader, BlockKind};
use crate::level::Level;
use crate::options::Options;
use crate::plan::STEP;
use crate::reference::{Indexed, Reference};
use crate::unpack::may_unpack;
use crate::window::{History, segment_len};
use crate::{Error, Format, transform};

/// The most that `len` bytes take as one frame. Each flush of a stream adds at most 9 bytes.
/// A seekable archive takes this for each frame, 8 bytes more for each, and 24 for the whole.
/// With [`Options::unpack`] it holds for those and for one-shot calls, but not for a stream.
pub fn compress_bound(len: usize) -> usize {
    len.saturating_add(len / (64 << 10) + 48)
}

pub(crate) fn encode_frame(
    cpu: Cpu,
    input: &[u8],
    options: &Options,
    crew: &Crew,
) -> Result<Vec<u8>, Error> {
    let mut out = memory::with_capacity(compress_bound(input.len()).min(64 << 20));
    append_frame(cpu, input, options, crew, &mut out)?;
    out.shrink_to_fit();
    Ok(out)
}

/// A small input allocates nothing once `crew` has seen its like, and `out` has room.
pub(crate) fn append_frame(
    cpu: Cpu,
    input: &[u8],
    options: &Options,
    crew: &Crew,
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    if options.unpacks() && may_unpack(input) {
        let frame = UnpackingEncoder::encode(input, options, crew)?;
        if frame.len() < input.len() {
            memory::append(out, &frame);
            return Ok(());
        }
    }
    let reference = options.reference.as_ref();
    let header = frame_header(
        options,
        Some(input.len() as u64),
        reference.map(Reference::id),
    );
    let write = |block: BlockHeader, payload: &[u8]| {
        let block = BlockHeader {
            last: true,
            ..block
        };
        header_before(header, &block).write(out);
        block.write(out);
        memory::append(out, payload);
    };
    if encode_lone_block(cpu, input, options, crew, write) {
        return Ok(());
    }
    append_planned(
        cpu,
        input,
        options,
        reference.map(Reference::indexed),
        crew,
        out,
    )
}

/// Hands `write` the one block of a small input, which takes no plan, pipeline or window. Returns
/// whether the input was such a one. The block is the same as a stream would make of it.
pub(crate) fn encode_lone_block(
    cpu: Cpu,
    input: &[u8],
    options: &Options,
    crew: &Crew,
    write: impl FnOnce(BlockHeader, &[u8]),
) -> bool {
    let (reference, dictionary) = (options.reference.as_ref(), options.dictionary.as_ref());
    let history = &History::new(reference.map_or(&[], Reference::bytes), options.window);
    if input.is_empty()
        || options.format == Format::Zstd
        || !SmallEncoder::needs_no_plan(dictionary, history, input.len())
        || dictionary.is_none() && transform::may_be_chained(input)
    {
        return false;
    }
    let (mut small, mut buffer) = (crew.small(dictionary), crew.payload());
    let level = Level::new(options.level).in_version(options.version);
    let kind = small.encode_first(cpu, (history, input), (level, true), &mut buffer);
    let payload = if kind == BlockKind::Stored {
        input
    } else {
        &buffer
    };
    let block = BlockHeader {
        kind,
        last: false,
        content_len: input.len(),
        payload_len: payload.len(),
        checksum: crc32fast::hash(input),
        original: None,
    };
    write(block, payload);
    crew.release_small(small);
    crew.recycle(buffer);
    true
}

/// `reference` takes the place of that in the options.
pub(crate) fn append_planned(
    cpu: Cpu,
    input: &[u8],
    options: &Options,
    reference: Option<Indexed>,
    crew: &Crew,
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    let known = reference.map(|reference| reference.known);
    let header = frame_header(
        options,
        Some(input.len() as u64),
        known.map(|known| known.id),
    );
    let mut history = History::new(known.map_or(&[], |known| known.bytes), header.window);
    let mut end = header.origin();
    for segment in input.chunks(segment_len(header.window)) {
        history.push(end, segment);
        end += segment.len() as u64;
    }
    let sources = Sources {
        history: &history,
        reference: reference.map(|reference| reference.index),
    };
    if crew.threads.count() > 1 && input.len() > STEP {
        std::thread::scope(|scope| {
            let frame = FrameEncoder::new(cpu, options, header, crew.clone(), Some(scope));
            encode_all(frame, sources, end, out)
        })
    } else {
        let frame = FrameEncoder::new(cpu, options, header, crew.clone(), None);
        encode_all(frame, sources, end, out)
    }
}

fn encode_all<'a>(
    mut frame: FrameEncoder<'a>,
    sources: Sources<'a>,
    end: u64,
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    let keep = || Kept::Borrowed(sources);
    while frame.step_end() < end {
        frame.advance(sources, keep, (frame.step_end(), Pause::Step), out)?;
    }
    frame.advance(sources, keep, (end, Pause::Finish), out)
}
