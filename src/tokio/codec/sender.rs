//! Turns messages into the blocks of one endless frame, flushed after each.

use bytes::BytesMut;

use super::CodecBuilder;
use super::mark::Mark;
use crate::Error;
use crate::engine::StreamEncoder;
use crate::format::block::BlockHeader;
use crate::format::frame::{FrameHeader, FrameStart};
use crate::varint::Cursor;

#[derive(Default)]
pub(super) struct Sender {
    opened: bool,
    /// The history that the next message shares.
    encoder: Option<Box<StreamEncoder>>,
}

impl Sender {
    pub(super) fn send(
        &mut self,
        settings: &CodecBuilder,
        message: &[u8],
        wire: &mut BytesMut,
    ) -> Result<(), Error> {
        settings.check_size(message.len() as u64)?;
        if !std::mem::replace(&mut self.opened, true) {
            write_opening(settings, wire);
        }
        if message.is_empty() {
            wire.extend_from_slice(&Mark::Size(0).to_bytes());
            return Ok(());
        }

        let is_fresh = self.encoder.is_none();
        let encoder = self
            .encoder
            .get_or_insert_with(|| Box::new(StreamEncoder::new(settings.options())));
        let mut rest = message;
        while !rest.is_empty() {
            match encoder.push(rest)? {
                0 => encoder.work()?,
                taken => rest = &rest[taken..],
            }
        }
        encoder.flush()?;

        let mut output = Cursor::new(encoder.output());
        if is_fresh {
            // The opening stands for the frame header of every encoder.
            FrameStart::read(&mut output)?;
        }
        let blocks = output.rest();
        if BlockHeader::read(&mut output)?.content_len != message.len() {
            wire.extend_from_slice(&Mark::Size(message.len() as u64).to_bytes());
        }
        wire.extend_from_slice(blocks);
        encoder.consume(encoder.output().len());
        if settings.independent {
            self.encoder = None;
        }
        Ok(())
    }
}

fn write_opening(settings: &CodecBuilder, wire: &mut BytesMut) {
    let mut opening = Vec::new();
    FrameHeader {
        window: settings.options().window,
        content_size: None,
        reference: None,
    }
    .write(&mut opening);
    if settings.independent {
        opening.extend(Mark::Independent.to_bytes());
    }
    wire.extend_from_slice(&opening);
}
