//! All that depends on the format. The module `zstd` has the other files with its own form of this.

use crate::base::varint::Cursor;
use crate::format::block::BlockHeader;
use crate::format::frame::FrameStart;
use crate::{DecodeOptions, Dictionary, Error, Format};

pub(super) const FORMAT: Format = Format::Lpfz;

pub(super) fn decode_options() -> DecodeOptions {
    DecodeOptions::new()
}

pub(super) use decoder_dictionary as encoder_dictionary;

pub(crate) fn decoder_dictionary(bytes: &[u8]) -> Result<Dictionary, Error> {
    match Dictionary::from_bytes(bytes) {
        Err(Error::NotADictionary) => Ok(Dictionary::from_text(bytes)),
        result => result,
    }
}

/// The size that the first frame states for its content, if it does.
pub(crate) fn stated_size(frame: &[u8]) -> Result<Option<u64>, Error> {
    let input = &mut Cursor::new(frame);
    Ok(match FrameStart::read(input)? {
        // A small frame leaves it to the header of its only block.
        FrameStart::Content(header) => header.content_size.or_else(|| {
            let block = BlockHeader::read(input).ok()?;
            block.last.then_some(block.content_len as u64)
        }),
        _ => None,
    })
}

/// The most that all frames decode to, if their headers are valid.
pub(crate) fn content_bound(frames: &[u8]) -> Option<u64> {
    let info = crate::inspect(std::io::Cursor::new(frames)).ok()?;
    Some(info.content_len)
}
