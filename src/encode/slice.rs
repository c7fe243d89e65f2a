//! One frame for a whole input, which serves as the window and so is not copied.

use super::crew::Crew;
use super::frame::{FrameEncoder, frame_header};
use super::job::{Kept, Pause, Sources};
use crate::Error;
use crate::arch::Cpu;
use crate::base::memory;
use crate::options::Options;
use crate::plan::STEP;
use crate::reference::Indexed;
use crate::window::{History, segment_len};

/// The most that `len` bytes take as one frame. Each flush of a stream adds at most 9 bytes.
/// A seekable archive takes this for each frame, 8 bytes more for each, and 24 for the whole.
pub fn compress_bound(len: usize) -> usize {
    len.saturating_add(len / (64 << 10) + 48)
}

pub(crate) fn encode_frame(
    cpu: Cpu,
    input: &[u8],
    options: &Options,
    reference: Option<Indexed>,
    crew: &Crew,
) -> Result<Vec<u8>, Error> {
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
    let mut out = memory::with_capacity(compress_bound(input.len()).min(64 << 20));
    if crew.threads.count() > 1 && input.len() > STEP {
        std::thread::scope(|scope| {
            let frame = FrameEncoder::new(cpu, options, header, crew.clone(), Some(scope));
            encode_all(frame, sources, end, &mut out)
        })?;
    } else {
        let frame = FrameEncoder::new(cpu, options, header, crew.clone(), None);
        encode_all(frame, sources, end, &mut out)?;
    }
    out.shrink_to_fit();
    Ok(out)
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
