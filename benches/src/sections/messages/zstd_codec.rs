//! The peer: one zstd -3 stream, flushed after each message.
//!
//! Its receiver is told the sizes beforehand, so it spends no byte on boundaries or checksums.

use std::collections::VecDeque;
use std::io;

use bytes::{Buf, Bytes, BytesMut};
use zstd::stream::raw::{self, InBuffer, Operation, OutBuffer};

pub struct Sender {
    encoder: raw::Encoder<'static>,
    packed: Vec<u8>,
}

impl Sender {
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            encoder: raw::Encoder::new(3)?,
            packed: Vec::new(),
        })
    }
}

impl tokio_util::codec::Encoder<Bytes> for Sender {
    type Error = io::Error;

    fn encode(&mut self, message: Bytes, wire: &mut BytesMut) -> io::Result<()> {
        self.packed.clear();
        self.packed
            .reserve(zstd::zstd_safe::compress_bound(message.len()) + 32);
        let mut input = InBuffer::around(&message);
        let mut output = OutBuffer::around(&mut self.packed);
        while input.pos() < message.len() {
            self.encoder.run(&mut input, &mut output)?;
        }
        while self.encoder.flush(&mut output)? > 0 {}
        wire.extend_from_slice(output.as_slice());
        Ok(())
    }
}

pub struct Receiver {
    decoder: raw::Decoder<'static>,
    sizes: VecDeque<usize>,
    message: Vec<u8>,
}

impl Receiver {
    pub fn new(messages: &[Bytes]) -> io::Result<Self> {
        Ok(Self {
            decoder: raw::Decoder::new()?,
            sizes: messages.iter().map(Bytes::len).collect(),
            message: Vec::new(),
        })
    }
}

impl tokio_util::codec::Decoder for Receiver {
    type Item = Vec<u8>;
    type Error = io::Error;

    fn decode(&mut self, wire: &mut BytesMut) -> io::Result<Option<Vec<u8>>> {
        let Some(&size) = self.sizes.front() else {
            return Ok(None);
        };
        let filled = self.message.len();
        self.message.reserve_exact(size - filled);
        let mut input = InBuffer::around(wire);
        let mut output = OutBuffer::around_pos(&mut self.message, filled);
        self.decoder.run(&mut input, &mut output)?;
        wire.advance(input.pos());
        if self.message.len() < size {
            return Ok(None);
        }
        self.sizes.pop_front();
        Ok(Some(std::mem::take(&mut self.message)))
    }
}
