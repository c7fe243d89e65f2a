//! Frame headers.

use crate::base::varint::{self, Cursor};
use crate::error::OTHER_FORMATS;
use crate::{Error, ReferenceId};

pub(crate) const MAGIC: [u8; 4] = *b"\xB7LPZ";
pub(crate) const SKIPPABLE_MAGIC: [u8; 4] = *b"\xB7LPs";
/// Opens a seekable archive, which the next skippable frame closes.
pub(crate) const SEEKABLE_MARK: [u8; 4] = *b"\xB7LPo";
/// Magic, version, flags, window, three numbers and a checksum.
pub(crate) const MAX_FRAME_HEADER: usize = 7 + 3 * 10 + 4;

const HAS_CONTENT_SIZE: u8 = 1;
const HAS_REFERENCE: u8 = 2;
const HAS_DICTIONARY: u8 = 4;
const IS_UNPACKED: u8 = 8;
const HAS_EXTENSION: u8 = 16;
/// The most text that a reference is extended by.
pub(crate) const MAX_EXTENSION: usize = 1 << 30;

/// Each version is the one before it with additions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Version {
    V1 = 1,
    V2 = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FrameHeader {
    pub(crate) version: Version,
    pub(crate) window: u64,
    pub(crate) content_size: Option<u64>,
    pub(crate) reference: Option<ReferenceId>,
    /// A dictionary's id is written in place of the reference, which is then its bytes. A decoder
    /// fills that in when it admits the frame.
    pub(crate) dictionary: Option<u32>,
    /// Whether blocks may hold an unpacked form, and how much inflated text follows the reference.
    pub(crate) unpacked: bool,
    pub(crate) extension: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FrameStart {
    Content(FrameHeader),
    Skippable { len: u32 },
    SeekableStart,
}

fn window_of(code: u8) -> u64 {
    (8 + u64::from(code & 7)) << ((code >> 3) + 7)
}

/// The first code whose window is that large, or the last.
pub(super) fn code_of(window: u64) -> u8 {
    let below = window.clamp(window_of(0), window_of(u8::MAX)) - 1;
    // The top four bits of what is just too small, plus one, count eighths of an octave.
    let shift = below.ilog2() - 3;
    (8 * shift + (below >> shift) as u32 + 1 - 8 * 8) as u8
}

/// The least window of `at_least` bytes that a header can state.
pub(crate) fn round_window(at_least: u64) -> u64 {
    window_of(code_of(at_least))
}

impl FrameHeader {
    /// The position of the content's first byte, which follows the reference.
    pub(crate) fn origin(&self) -> u64 {
        (self.reference).map_or(0, |reference| reference.len.saturating_add(self.extension))
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let reference = self.reference.filter(|_| self.dictionary.is_none());
        let flags = self.content_size.map_or(0, |_| HAS_CONTENT_SIZE)
            | reference.map_or(0, |_| HAS_REFERENCE)
            | self.dictionary.map_or(0, |_| HAS_DICTIONARY)
            | (u8::from(self.unpacked) * IS_UNPACKED)
            | (u8::from(self.extension > 0) * HAS_EXTENSION);
        out.extend(MAGIC);
        out.extend([self.version as u8, flags, code_of(self.window)]);
        if let Some(size) = self.content_size {
            varint::write(out, size);
        }
        if let Some(reference) = reference {
            varint::write(out, reference.len);
            out.extend(reference.checksum.to_le_bytes());
        }
        if let Some(id) = self.dictionary {
            out.extend(id.to_le_bytes());
        }
        if self.extension > 0 {
            varint::write(out, self.extension);
        }
    }

    #[inline(always)]
    fn read(input: &mut Cursor) -> Result<Self, Error> {
        let version = match input.byte()? {
            1 => Version::V1,
            2 => Version::V2,
            version => return Err(Error::UnsupportedVersion { version }),
        };
        let flags = input.byte()?;
        let additions = match version {
            Version::V1 => 0,
            Version::V2 => HAS_DICTIONARY | IS_UNPACKED | HAS_EXTENSION,
        };
        let unknown = flags & !(HAS_CONTENT_SIZE | HAS_REFERENCE | additions);
        if unknown != 0 {
            return Err(Error::UnsupportedFlags { flags: unknown });
        }
        if !flags & (HAS_REFERENCE | HAS_DICTIONARY) == 0 {
            return Err(Error::corrupt("frame flags", flags));
        }
        let mut header = Self {
            version,
            window: window_of(input.byte()?),
            content_size: None,
            reference: None,
            dictionary: None,
            unpacked: flags & IS_UNPACKED != 0,
            extension: 0,
        };
        if flags & HAS_CONTENT_SIZE != 0 {
            header.content_size = Some(input.varint()?);
        }
        if flags & HAS_REFERENCE != 0 {
            header.reference = Some(ReferenceId {
                len: input.varint()?,
                checksum: input.u32()?,
            });
        }
        if flags & HAS_DICTIONARY != 0 {
            header.dictionary = Some(input.u32()?);
        }
        if flags & HAS_EXTENSION != 0 {
            header.extension = input.size("size of a reference's extension", MAX_EXTENSION)? as u64;
            if header.extension == 0 || header.reference.is_none() || !header.unpacked {
                return Err(Error::corrupt("frame flags", flags));
            }
        }
        Ok(header)
    }
}

impl FrameStart {
    #[inline(always)]
    pub(crate) fn read(input: &mut Cursor) -> Result<Self, Error> {
        if input.rest().first_chunk() == Some(&MAGIC) {
            input.bytes(MAGIC.len())?;
            return FrameHeader::read(input).map(Self::Content);
        }
        // Byte by byte, so that foreign data is named as such however little of it there is.
        let start = input.rest();
        for len in 1..=MAGIC.len() {
            input.byte()?;
            let found = &start[..len];
            let magics = [MAGIC, SKIPPABLE_MAGIC, SEEKABLE_MARK];
            if !magics.iter().any(|magic| magic.starts_with(found)) {
                let mut others = OTHER_FORMATS.iter().map(|&(magic, _)| magic);
                let other = others.find(|magic| start.starts_with(magic));
                let found = other.unwrap_or(found).to_vec();
                return Err(Error::BadMagic { found });
            }
        }
        if start.starts_with(&SEEKABLE_MARK) {
            Ok(Self::SeekableStart)
        } else {
            input.u32().map(|len| Self::Skippable { len })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_gets_the_first_code_that_covers_it() {
        let edges = (0..=u8::MAX).flat_map(|code| window_of(code) - 1..=window_of(code) + 1);
        for window in edges.chain([0, 1, u64::MAX]) {
            let first = (0..u8::MAX).find(|&code| window_of(code) >= window);
            assert_eq!(code_of(window), first.unwrap_or(u8::MAX), "{window}");
        }
    }
}
