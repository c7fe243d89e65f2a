//! Finds message boundaries and checks sizes by the headers, then has the engine decode the blocks.

use bytes::{Buf, BytesMut};

use super::CodecBuilder;
use super::mark::Mark;
use crate::base::varint::Cursor;
use crate::decode::StreamDecoder;
use crate::format::block::BlockHeader;
use crate::format::frame::FrameStart;
use crate::{DecodeOptions, Dictionary, Error};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    BeforeHeader,
    /// The opening belongs to the first message, so the stream may not end here.
    AfterHeader,
    BetweenMessages,
    InMessage {
        size: usize,
        /// Bytes of the current block that are still to come from the wire.
        block_left: usize,
    },
}

#[derive(Default)]
pub(super) struct Receiver {
    stage: Stage,
    /// What each new decoder is fed first.
    frame_header: Vec<u8>,
    independent: bool,
    decoder: Option<Box<StreamDecoder>>,
    message: BytesMut,
    total_size: u64,
    error: Option<Error>,
}

impl Receiver {
    pub(super) fn receive(
        &mut self,
        settings: &CodecBuilder,
        wire: &mut BytesMut,
        closed: bool,
    ) -> Result<Option<BytesMut>, Error> {
        if let Some(error) = &self.error {
            return Err(error.clone());
        }
        let at_boundary = matches!(self.stage, Stage::BeforeHeader | Stage::BetweenMessages);
        if at_boundary && wire.is_empty() {
            return Ok(None);
        }
        match self.read_message(settings, wire) {
            Ok(message) => Ok(Some(message)),
            Err(Error::UnexpectedEof) if !closed => Ok(None),
            Err(error) => {
                *self = Self::default();
                Err(self.error.insert(error).clone())
            }
        }
    }

    /// `UnexpectedEof` asks for more of the wire; the call then goes on where it stopped.
    fn read_message(
        &mut self,
        settings: &CodecBuilder,
        wire: &mut BytesMut,
    ) -> Result<BytesMut, Error> {
        loop {
            self.stage = match self.stage {
                Stage::BeforeHeader => self.read_frame_header(settings, wire)?,
                Stage::AfterHeader | Stage::BetweenMessages => {
                    self.start_message(settings, wire)?
                }
                Stage::InMessage { size, block_left } if block_left > 0 => {
                    let block_left = self.feed_block(settings, wire, block_left)?;
                    Stage::InMessage { size, block_left }
                }
                Stage::InMessage { size, .. } if self.message.len() < size => {
                    let (content_len, block_left) = peek_block(wire)?;
                    if content_len > size - self.message.len() {
                        return Err(Error::corrupt("size of a message's block", content_len));
                    }
                    Stage::InMessage { size, block_left }
                }
                Stage::InMessage { .. } => break,
            };
        }
        self.stage = Stage::BetweenMessages;
        if let Some(decoder) = self.decoder.as_mut().filter(|_| self.independent) {
            decoder.restart();
            push_all(decoder, &self.frame_header)?;
        }
        Ok(std::mem::take(&mut self.message))
    }

    fn read_frame_header(
        &mut self,
        settings: &CodecBuilder,
        wire: &mut BytesMut,
    ) -> Result<Stage, Error> {
        let mut cursor = Cursor::new(wire);
        let header = match FrameStart::read(&mut cursor)? {
            FrameStart::Content(header) => header,
            FrameStart::Skippable { len } => {
                return Err(Error::corrupt("skippable frame among messages", len));
            }
            FrameStart::SeekableStart => {
                return Err(Error::corrupt("seekable archive among messages", 0));
            }
        };
        if let Some(size) = header.content_size {
            return Err(Error::corrupt("content size of a message stream", size));
        }
        if header.unpacked {
            return Err(Error::corrupt("unpacked frame among messages", 0));
        }
        if let Some(expected) = header.reference {
            return Err(Error::MissingReference { expected });
        }
        match (
            header.dictionary,
            settings.dictionary.as_ref().map(Dictionary::id),
        ) {
            (Some(expected), None) => return Err(Error::MissingDictionary { expected }),
            (Some(expected), Some(given)) if expected != given => {
                return Err(Error::WrongDictionary { expected, given });
            }
            _ => {}
        }
        let (needed, allowed) = (header.window, settings.allowed_window());
        if needed > allowed {
            return Err(Error::WindowTooLarge { needed, allowed });
        }
        let len = wire.len() - cursor.rest().len();
        self.frame_header = wire[..len].to_vec();
        wire.advance(len);
        Ok(Stage::AfterHeader)
    }

    fn start_message(
        &mut self,
        settings: &CodecBuilder,
        wire: &mut BytesMut,
    ) -> Result<Stage, Error> {
        let (size, block_left) = if Mark::starts_with(Cursor::new(wire).byte()?) {
            let mut cursor = Cursor::new(wire);
            let mark = Mark::read(&mut cursor)?;
            wire.advance(wire.len() - cursor.rest().len());
            match mark {
                Mark::Size(size) => (size, 0),
                Mark::Independent if self.stage == Stage::AfterHeader && !self.independent => {
                    self.independent = true;
                    return Ok(Stage::AfterHeader);
                }
                Mark::Independent => {
                    return Err(Error::corrupt("place of a setting", self.total_size));
                }
            }
        } else {
            let (content_len, block_left) = peek_block(wire)?;
            (content_len as u64, block_left)
        };
        let size = settings.check_size(size)?;
        self.total_size = self.total_size.saturating_add(size as u64);
        let (needed, allowed) = (self.total_size, settings.output_limit);
        if needed > allowed {
            return Err(Error::OutputTooLarge { needed, allowed });
        }
        Ok(Stage::InMessage { size, block_left })
    }

    /// Passes on what has arrived of a block, and returns how much is left.
    fn feed_block(
        &mut self,
        settings: &CodecBuilder,
        wire: &mut BytesMut,
        block_left: usize,
    ) -> Result<usize, Error> {
        let len = block_left.min(wire.len());
        if len == 0 {
            return Err(Error::UnexpectedEof);
        }
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            none => {
                let mut options = DecodeOptions::new().window_limit(settings.allowed_window());
                options.dictionary = settings.dictionary.clone();
                let decoder = none.insert(Box::new(StreamDecoder::new(options)));
                push_all(decoder, &self.frame_header)?;
                decoder
            }
        };
        push_all(decoder, &wire[..len])?;
        wire.advance(len);
        if len == block_left {
            decoder.work()?;
            self.message.extend_from_slice(decoder.output());
            decoder.consume(decoder.output().len());
        }
        Ok(block_left - len)
    }
}

/// The content size and the wire size of the block at the front of `wire`.
fn peek_block(wire: &[u8]) -> Result<(usize, usize), Error> {
    let mut cursor = Cursor::new(wire);
    let header = BlockHeader::read(&mut cursor)?;
    if header.last || header.content_len == 0 {
        return Err(Error::corrupt("block of a message", wire[0]));
    }
    let header_len = wire.len() - cursor.rest().len();
    Ok((header.content_len, header_len + header.payload_len))
}

/// `bytes` must not reach past the end of a block.
fn push_all(decoder: &mut StreamDecoder, mut bytes: &[u8]) -> Result<(), Error> {
    while !bytes.is_empty() {
        match decoder.push(bytes)? {
            0 => return Err(Error::corrupt("bytes after a block", bytes.len())),
            taken => bytes = &bytes[taken..],
        }
    }
    Ok(())
}
