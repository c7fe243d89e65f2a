//! Turns messages into the blocks of one endless frame, flushed after each.

use bytes::BytesMut;

use super::CodecBuilder;
use super::mark::Mark;
use crate::arch::Cpu;
use crate::base::varint::Cursor;
use crate::encode::{Crew, StreamEncoder, encode_lone_block, frame_header};
use crate::format::block::BlockHeader;
use crate::{Error, Options};

#[derive(Default)]
pub(super) struct Sender {
    opened: bool,
    /// The history that the next message shares.
    encoder: Option<Box<StreamEncoder>>,
    lone: Option<LoneBlocks>,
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
        if settings.independent {
            let lone = self.lone.get_or_insert_with(|| LoneBlocks::new(settings));
            if lone.send(message, wire) {
                return Ok(());
            }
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

/// What small independent messages are coded with, one after another.
struct LoneBlocks {
    options: Options,
    crew: Crew,
    header: Vec<u8>,
}

impl LoneBlocks {
    fn new(settings: &CodecBuilder) -> Self {
        Self {
            options: settings.options(),
            crew: Crew::new(1),
            header: Vec::new(),
        }
    }

    /// Returns whether the message was small enough.
    fn send(&mut self, message: &[u8], wire: &mut BytesMut) -> bool {
        let write = |block: BlockHeader, payload: &[u8]| {
            self.header.clear();
            block.write(&mut self.header);
            wire.extend_from_slice(&self.header);
            wire.extend_from_slice(payload);
        };
        encode_lone_block(Cpu::detect(), message, &self.options, &self.crew, write)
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
