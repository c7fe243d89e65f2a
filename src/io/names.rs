//! The list of names as a seek table holds it: compressed, and so with a checksum of its own.

use std::ops::Range;

use crate::format::frame::SKIPPABLE_MAGIC;
use crate::format::names::{self, NamedRange};
use crate::{DecodeOptions, Error, Options};

/// A list is at most this many times its stream, so a small file cannot ask for much memory.
const MOST_GAIN: usize = 64;

/// `None` unless the ranges follow each other within the content.
pub(super) fn pack(names: &[NamedRange], content_len: u64) -> Option<Vec<u8>> {
    let list = names::write(names, content_len)?;
    let mut stream = crate::compress_with(&list, &Options::new().level(4).format_version(1));
    if let padding @ 1.. = list.len().div_ceil(MOST_GAIN).saturating_sub(stream.len()) {
        stream.extend(SKIPPABLE_MAGIC);
        stream.extend(u32::try_from(padding).ok()?.to_le_bytes());
        stream.resize(stream.len() + padding, 0);
    }
    Some(stream)
}

/// Hands each name of `stream` to `take`. Its archive holds that part of the `content`.
pub(super) fn unpack(
    stream: &[u8],
    content: Range<u64>,
    take: impl FnMut(NamedRange),
) -> Result<(), Error> {
    let options = DecodeOptions::new().output_limit(stream.len() as u64 * MOST_GAIN as u64);
    let list = crate::decompress_with(stream, &options).map_err(|error| match error {
        Error::OutOfMemory { .. } => error,
        // No limit or reference of the caller's would help.
        _ => Error::corrupt("names in the seek table, of size", stream.len()),
    })?;
    crate::base::memory::fallibly(|| names::read(&list, content, take))?
}
