//! Unsigned LEB128 numbers, and a cursor over bytes that may be cut short or damaged.

use byteorder::{ByteOrder, LittleEndian};

use crate::Error;

pub(crate) fn write(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Reads fields from the front of a slice. Running out of bytes is `UnexpectedEof`; whoever knows
/// the slice to be whole turns that into `Corrupt`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor<'a> {
    rest: &'a [u8],
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub(crate) fn bytes(&mut self, len: usize) -> Result<&'a [u8], Error> {
        self.rest.split_off(..len).ok_or(Error::UnexpectedEof)
    }

    pub(crate) fn byte(&mut self) -> Result<u8, Error> {
        Ok(self.bytes(1)?[0])
    }

    pub(crate) fn u32(&mut self) -> Result<u32, Error> {
        Ok(LittleEndian::read_u32(self.bytes(4)?))
    }

    /// A number in its shortest form.
    pub(crate) fn varint(&mut self) -> Result<u64, Error> {
        let mut value = 0;
        let mut shift = 0;
        loop {
            let byte = self.byte()?;
            if (shift > 0 && byte == 0) || (shift == 63 && byte > 1) {
                return Err(Error::corrupt("last byte of a number", byte));
            }
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
            shift += 7;
        }
    }

    /// A number that may not exceed `max`.
    pub(crate) fn size(&mut self, field: &'static str, max: usize) -> Result<usize, Error> {
        match self.varint()? {
            value if value <= max as u64 => Ok(value as usize),
            value => Err(Error::corrupt(field, value)),
        }
    }
}
