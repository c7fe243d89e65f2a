//! The headers of a stream, one after another, held to the format's rules and the user's limits.

use super::DecodeOptions;
use crate::format::block::BlockHeader;
use crate::format::frame::{FrameHeader, FrameStart};
use crate::varint::Cursor;
use crate::window::segment_len;
use crate::{Error, ReferenceId};

/// What a header announces.
#[derive(Clone, Copy)]
pub(super) enum Item {
    Frame(FrameHeader),
    /// Its payload follows.
    Block(BlockHeader),
    /// This many bytes follow that mean nothing.
    Skip(u32),
}

#[derive(Clone)]
pub(super) struct FrameSequence {
    window_limit: u64,
    output_limit: u64,
    single_frame: bool,
    reference: Option<ReferenceId>,
    /// The open frame, and how much content its blocks have announced.
    frame: Option<(FrameHeader, u64)>,
    /// Compressed bytes and content announced so far, over all frames.
    offset: u64,
    total: u64,
    frame_ended: bool,
}

impl FrameSequence {
    pub(super) fn new(options: &DecodeOptions, reference: Option<ReferenceId>) -> Self {
        Self {
            window_limit: options.window_limit,
            output_limit: options.output_limit,
            single_frame: options.single_frame,
            reference,
            frame: None,
            offset: 0,
            total: 0,
            frame_ended: false,
        }
    }

    /// No more headers are wanted.
    pub(super) fn is_done(&self) -> bool {
        self.single_frame && self.frame_ended
    }

    /// The stream may end after what has been announced.
    pub(super) fn may_end(&self) -> bool {
        self.frame_ended && self.frame.is_none()
    }

    /// Reads the next header. After `UnexpectedEof` it can be called again with more bytes.
    pub(super) fn next(&mut self, input: &mut Cursor) -> Result<Item, Error> {
        let available = input.rest().len();
        let (item, following) = match self.frame {
            Some((frame, announced)) => {
                let block = BlockHeader::read(input)?;
                self.admit_block(frame, announced, block)?;
                (Item::Block(block), block.payload_len as u64)
            }
            None => match FrameStart::read(input) {
                Ok(FrameStart::Content(frame)) => (self.admit_frame(frame)?, 0),
                Ok(FrameStart::Skippable { len }) => (Item::Skip(len), u64::from(len)),
                Err(Error::BadMagic { .. }) if self.frame_ended => {
                    return Err(Error::TrailingData {
                        offset: self.offset,
                    });
                }
                Err(error) => return Err(error),
            },
        };
        self.offset += (available - input.rest().len()) as u64 + following;
        Ok(item)
    }

    fn admit_frame(&mut self, frame: FrameHeader) -> Result<Item, Error> {
        if frame.window > self.window_limit {
            return Err(Error::WindowTooLarge {
                needed: frame.window,
                allowed: self.window_limit,
            });
        }
        match (frame.reference, self.reference) {
            (Some(expected), None) => return Err(Error::MissingReference { expected }),
            (Some(expected), Some(given)) if expected != given => {
                return Err(Error::WrongReference { expected, given });
            }
            _ => {}
        }
        self.total_with(frame.content_size.unwrap_or(0))?;
        self.frame = Some((frame, 0));
        Ok(Item::Frame(frame))
    }

    fn admit_block(
        &mut self,
        frame: FrameHeader,
        announced: u64,
        block: BlockHeader,
    ) -> Result<(), Error> {
        if block.content_len > segment_len(frame.window) {
            return Err(Error::corrupt("block size", block.content_len));
        }
        let actual = announced + block.content_len as u64;
        if let Some(declared) = frame.content_size
            && (actual > declared || block.last && actual < declared)
        {
            return Err(Error::SizeMismatch { declared, actual });
        }
        self.total = self.total_with(block.content_len as u64)?;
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
