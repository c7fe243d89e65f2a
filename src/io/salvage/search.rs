//! Finds the frame after a broken one.
//!
//! A magic is no proof of a frame: archives do not compress, so one that was part of the content
//! stands in its block as it is. The broken frame's headers are therefore trusted as far as they go.

use std::io::{self, Read, Seek};
use std::ops::Range;

use super::archive::Archive;
use crate::decode::{Header, StreamRules};

/// What the headers of a frame say.
pub(super) struct Outline {
    /// Where its first block that was not verified starts; if none was, the frame.
    pub(super) unverified: u64,
    /// How far they reach. It may be past the archive's end.
    pub(super) end: u64,
    /// Whether they lead to a last block.
    is_whole: bool,
    /// The sum of its blocks, if all were found.
    pub(super) content_size: Option<u64>,
}

/// Walks the headers of the frame that starts `within`, of which `verified` bytes were decoded.
pub(super) fn outline(
    archive: &mut Archive<impl Read + Seek>,
    within: Range<u64>,
    verified: u64,
) -> io::Result<Outline> {
    let mut rules = StreamRules::headers_only();
    let (mut unverified, mut end, mut is_whole) = (within.start, within.start, false);
    let (mut has_begun, mut content) = (false, 0u64);
    while !is_whole
        && end < within.end
        && let Ok((header, body)) = archive.parse_at(end, |input| rules.next(input))?
    {
        end = body;
        match header {
            Header::Frame(_) => has_begun = true,
            Header::Skip(len) => (end, is_whole) = (end + u64::from(len), true),
            Header::Block(block) => {
                (end, is_whole) = (end + block.payload_len as u64, block.last);
                content = content.saturating_add(block.output_len() as u64);
                if verified > 0 && content <= verified && !block.last {
                    unverified = end.min(within.end);
                }
            }
        }
    }
    Ok(Outline {
        unverified,
        end,
        is_whole,
        content_size: (has_begun && is_whole).then_some(content),
    })
}

/// Where to go on after the frame just read. If it was cut by one byte, the first byte of the next
/// may have served in its place, since a frame can end in bits that mean nothing.
pub(super) fn after_intact_frame(archive: &mut Archive<impl Read + Seek>) -> io::Result<u64> {
    let end = archive.position();
    Ok(end - u64::from(archive.is_boundary(end - 1)?))
}

/// Where to go on after the `broken` frame at `start`. It is always past `start`.
pub(super) fn next_frame(
    archive: &mut Archive<impl Read + Seek>,
    start: u64,
    broken: &Outline,
) -> io::Result<u64> {
    if broken.is_whole && archive.is_boundary(broken.end)? {
        return Ok(broken.end);
    }
    let claimed_end = broken.end.min(archive.len());
    let mut from = broken.unverified.max(start + 1);
    loop {
        if archive.is_overread() {
            from = from.max(claimed_end);
        }
        let found = archive.find_magic(from)?;
        if found >= claimed_end {
            return Ok(found);
        }
        // Frames written after a cut run on past what the broken one claims. Those inside it stop.
        match end_of_chain(archive, found..claimed_end)? {
            None => return Ok(found),
            Some(stop) => from = stop + 1,
        }
    }
}

/// Where frames that follow each other from the start of `span` stop, unless they outlast it.
fn end_of_chain(
    archive: &mut Archive<impl Read + Seek>,
    span: Range<u64>,
) -> io::Result<Option<u64>> {
    let (mut start, len) = (span.start, archive.len());
    while start < span.end {
        match outline(archive, start..len, 0)? {
            frame if frame.is_whole && frame.end <= len => start = frame.end,
            _ => return Ok(Some(start)),
        }
    }
    Ok(None)
}
