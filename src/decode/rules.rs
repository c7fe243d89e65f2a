//! The headers of a stream, one after another, held to the format's rules and the user's limits.

use crate::base::varint::Cursor;
use crate::format::block::BlockHeader;
use crate::format::frame::{FrameHeader, FrameStart};
use crate::options::DecodeOptions;
use crate::window::segment_len;
use crate::{Error, ReferenceId};

/// What a header announces.
#[derive(Clone, Copy)]
pub(crate) enum Header {
    Frame(FrameHeader),
    /// Its payload follows.
    Block(BlockHeader),
    /// This many bytes follow that mean nothing.
    Skip(u32),
}

#[derive(Clone)]
pub(crate) struct StreamRules {
    window_limit: u64,
    output_limit: u64,
    single_frame: bool,
    reference: Option<ReferenceId>,
    /// The id of the dictionary, and that of its bytes as a reference.
    dictionary: Option<(u32, ReferenceId)>,
    needs_reference: bool,
    /// The open frame, and how much content its blocks have announced.
    frame: Option<(FrameHeader, u64)>,
    /// Compressed bytes and content announced so far, over all frames.
    offset: u64,
    total: u64,
    frame_ended: bool,
    /// Between the opening mark of a seekable archive and its table.
    in_seekable: bool,
    /// The latest block ends inside a part of an unpacked form.
    in_part: bool,
}

impl StreamRules {
    pub(super) fn new(options: &DecodeOptions, reference: Option<ReferenceId>) -> Self {
        Self {
            window_limit: options.window_limit,
            output_limit: options.output_limit,
            single_frame: options.single_frame,
            reference,
            dictionary: (options.dictionary.as_ref())
                .map(|known| (known.id(), known.reference().id())),
            needs_reference: true,
            frame: None,
            offset: 0,
            total: 0,
            frame_ended: false,
            in_seekable: false,
            in_part: false,
        }
    }

    /// For a walk that decodes nothing, and so needs no limits and no reference.
    pub(crate) fn headers_only() -> Self {
        Self {
            needs_reference: false,
            ..Self::new(&DecodeOptions::new().window_limit(u64::MAX), None)
        }
    }

    /// The output that has been announced so far, over all frames.
    pub(super) fn total(&self) -> u64 {
        self.total
    }

    pub(crate) fn is_in_seekable(&self) -> bool {
        self.in_seekable
    }

    pub(super) fn is_in_frame(&self) -> bool {
        self.frame.is_some()
    }

    /// No more headers are wanted.
    pub(super) fn is_done(&self) -> bool {
        self.single_frame && self.may_end()
    }

    /// The stream may end after what has been announced.
    pub(crate) fn may_end(&self) -> bool {
        self.frame_ended && self.frame.is_none() && !self.in_seekable
    }

    /// Reads the next header. After `UnexpectedEof` it can be called again with more bytes.
    #[inline(always)]
    pub(crate) fn next(&mut self, input: &mut Cursor) -> Result<Header, Error> {
        let available = input.rest().len();
        let (header, following) = match self.frame {
            Some((frame, announced)) => {
                let block = BlockHeader::read(input)?;
                self.admit_block(frame, announced, block)?;
                (Header::Block(block), block.payload_len as u64)
            }
            None => match FrameStart::read(input) {
                Ok(FrameStart::Content(frame)) => (self.admit_frame(frame)?, 0),
                Ok(FrameStart::Skippable { len }) => {
                    self.in_seekable = false;
                    (Header::Skip(len), u64::from(len))
                }
                Ok(FrameStart::SeekableStart) | Err(Error::BadMagic { .. }) if self.in_seekable => {
                    return Err(Error::corrupt("frame at byte", self.offset));
                }
                Ok(FrameStart::SeekableStart) => {
                    self.in_seekable = true;
                    (Header::Skip(0), 0)
                }
                Err(Error::BadMagic { .. }) if self.frame_ended => {
                    return Err(Error::TrailingData {
                        offset: self.offset,
                    });
                }
                Err(error) => return Err(error),
            },
        };
        self.offset += (available - input.rest().len()) as u64 + following;
        Ok(header)
    }

    #[inline(always)]
    fn admit_frame(&mut self, mut frame: FrameHeader) -> Result<Header, Error> {
        let needed = frame.window.max(frame.extension);
        if needed > self.window_limit {
            return Err(Error::WindowTooLarge {
                needed,
                allowed: self.window_limit,
            });
        }
        match (frame.dictionary, self.dictionary) {
            (Some(expected), None) if self.needs_reference => {
                return Err(Error::MissingDictionary { expected });
            }
            (Some(expected), Some((given, _))) if expected != given => {
                return Err(Error::WrongDictionary { expected, given });
            }
            (Some(_), Some((_, bytes))) => frame.reference = Some(bytes),
            _ => {}
        }
        match (frame.reference, self.reference) {
            (named, _) if named == self.dictionary.map(|(_, bytes)| bytes) => {}
            (Some(expected), None) if self.needs_reference => {
                return Err(Error::MissingReference { expected });
            }
            (Some(expected), Some(given)) if expected != given => {
                return Err(Error::WrongReference { expected, given });
            }
            _ => {}
        }
        self.total_with(frame.content_size.unwrap_or(0))?;
        self.frame = Some((frame, 0));
        Ok(Header::Frame(frame))
    }

    #[inline(always)]
    fn admit_block(
        &mut self,
        frame: FrameHeader,
        announced: u64,
        block: BlockHeader,
    ) -> Result<(), Error> {
        if block.content_len > segment_len(frame.window) {
            return Err(Error::corrupt("block size", block.content_len));
        }
        let is_open = block.original.is_some_and(|original| original.is_open);
        let is_allowed = match block.original {
            Some(_) => frame.unpacked && !(is_open && block.last),
            None => !self.in_part,
        };
        if !is_allowed {
            return Err(Error::corrupt("block prefix at byte", self.offset));
        }
        self.in_part = is_open;
        let actual = announced + block.output_len() as u64;
        if let Some(declared) = frame.content_size
            && (actual > declared || block.last && actual < declared)
        {
            return Err(Error::SizeMismatch { declared, actual });
        }
        self.total = self.total_with(block.output_len() as u64)?;
        self.frame = (!block.last).then_some((frame, actual));
        self.frame_ended |= block.last;
        Ok(())
    }

    fn total_with(&self, more: u64) -> Result<u64, Error> {
        match self.total.saturating_add(more) {
            needed if needed > self.output_limit => Err(Error::OutputTooLarge {
                needed,
                allowed: self.output_limit,
            }),
            total => Ok(total),
        }
    }
}
