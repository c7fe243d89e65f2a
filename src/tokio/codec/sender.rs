//! Turns messages into the blocks of one endless frame, flushed after each.

use bytes::BytesMut;

use super::CodecBuilder;
use super::mark::Mark;
use crate::Error;
use crate::base::varint::Cursor;
use crate::encode::{StreamEncoder, frame_header};
use crate::format::block::BlockHeader;

#[derive(Default)]
pub(super) struct Sender {
    opened: bool,
    /// The history that the next message shares.
    encoder: Option<Box<StreamEncoder>>,
    /// After it, the peer's history and ours differ.
    error: Option<Error>,
}

impl Sender {
    pub(super) fn send(
        &mut self,
        settings: &CodecBuilder,
        message: &[u8],
        wire: &mut BytesMut,
    ) -> Result<(), Error> {
        self.error.clone().map_or(Ok(()), Err)?;
        settings.check_size(message.len() as u64)?;
        if !std::mem::replace(&mut self.opened, true) {
            write_opening(settings, wire);
        }
        if message.is_empty() {
            wire.extend_from_slice(&Mark::Size(0).to_bytes());
            return Ok(());
        }
        // The opening stands for the frame header of every encoder.
        let fresh = || Box::new(StreamEncoder::without_header(settings.options()));
        let mut encoder = self.encoder.take().unwrap_or_else(fresh);
        encode(&mut encoder, message, wire)
            .inspect_err(|error| self.error = Some(error.clone()))?;
        self.encoder = Some(encoder).filter(|_| !settings.independent);
        Ok(())
    }
}

fn encode(encoder: &mut StreamEncoder, message: &[u8], wire: &mut BytesMut) -> Result<(), Error> {
    let mut rest = message;
    while !rest.is_empty() {
        match encoder.push(rest)? {
            0 => encoder.work()?,
            taken => rest = &rest[taken..],
        }
    }
    encoder.flush()?;
    if BlockHeader::read(&mut Cursor::new(encoder.output()))?.content_len < message.len() {
        wire.extend_from_slice(&Mark::Size(message.len() as u64).to_bytes());
    }
    wire.extend_from_slice(encoder.output());
    encoder.consume(encoder.output().len());
    Ok(())
}

fn write_opening(settings: &CodecBuilder, wire: &mut BytesMut) {
    let mut opening = Vec::new();
    frame_header(&settings.options(), None, None).write(&mut opening);
    if settings.independent {
        opening.extend(Mark::Independent.to_bytes());
    }
    wire.extend_from_slice(&opening);
}
