//! Bytes, varints and bit streams.

use crate::error::{Error, Kind, Result, damaged, require};

pub fn bitlen(x: usize) -> u32 {
    usize::BITS - x.leading_zeros()
}

/// Maps 0, 1, 2, 3… to 0, -1, 1, -2…
pub fn unfold(z: u64) -> i64 {
    let half = (z / 2) as i64;
    if z.is_multiple_of(2) { half } else { -half - 1 }
}

/// The little-endian number in up to 8 bytes.
pub fn number(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

pub struct Input<'a> {
    pub data: &'a [u8],
    pub at: usize,
    /// When set, checksums are not compared: the place and right value of each is noted here.
    pub repairs: Option<Vec<(usize, u32)>>,
    /// The kind of each block that has been read.
    pub block_kinds: Vec<u64>,
    past_the_end: Error,
}

impl<'a> Input<'a> {
    /// The outermost input, which is cut short if it ends early.
    pub fn new(data: &'a [u8]) -> Self {
        let past_the_end = Kind::CutShort.because("input ends inside a field");
        Self {
            data,
            at: 0,
            repairs: None,
            block_kinds: Vec::new(),
            past_the_end,
        }
    }

    /// A part of known size, which is damaged if it ends early.
    pub fn payload(data: &'a [u8]) -> Self {
        Self {
            past_the_end: damaged("field runs past its container"),
            ..Self::new(data)
        }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.data[self.at..]
    }

    pub fn is_empty(&self) -> bool {
        self.rest().is_empty()
    }

    pub fn finish(&self) -> Result<()> {
        require(self.is_empty(), "bytes left over")
    }

    pub fn take(&mut self, count: u64) -> Result<&'a [u8]> {
        if count > self.rest().len() as u64 {
            return Err(self.past_the_end);
        }
        let taken = &self.rest()[..count as usize];
        self.at += taken.len();
        Ok(taken)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub fn u32(&mut self) -> Result<u32> {
        Ok(number(self.take(4)?) as u32)
    }

    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        let mut shift = 0;
        loop {
            let byte = self.byte()?;
            require(shift < 63 || byte <= 1, "varint over 64 bits")?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                require(byte != 0 || shift == 0, "varint not in shortest form")?;
                return Ok(value);
            }
            shift += 7;
        }
    }

    pub fn varint_at_most(&mut self, most: usize, fault: &'static str) -> Result<usize> {
        let value = self.varint()?;
        require(value <= most as u64, fault)?;
        Ok(value as usize)
    }

    /// Compares the checksum that was passed at `at` with its right value.
    pub fn verify(&mut self, at: usize, right: u32, fault: &'static str) -> Result<()> {
        if let Some(repairs) = &mut self.repairs {
            repairs.push((at, right));
            return Ok(());
        }
        Kind::Checksum.unless(self.data[at..at + 4] == right.to_le_bytes(), fault)
    }
}

#[derive(Clone)]
pub struct Bits<'a> {
    data: &'a [u8],
    pub taken: u64,
}

impl<'a> Bits<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self { data, taken: 0 }
    }

    pub fn bit(&mut self) -> Result<bool> {
        let byte = self
            .data
            .get((self.taken / 8) as usize)
            .ok_or(damaged("bits run out"))?;
        let bit = byte >> (self.taken % 8) & 1;
        self.taken += 1;
        Ok(bit == 1)
    }

    pub fn read(&mut self, count: u32) -> Result<u64> {
        let mut value = 0;
        for place in 0..count {
            value |= u64::from(self.bit()?) << place;
        }
        Ok(value)
    }

    pub fn zeros(&mut self) -> Result<u64> {
        let mut count = 0;
        while !self.bit()? {
            count += 1;
        }
        Ok(count)
    }

    pub fn bytes_taken(&self) -> u64 {
        self.taken.div_ceil(8)
    }

    pub fn finish(&self) -> Result<()> {
        require(
            self.bytes_taken() == self.data.len() as u64,
            "whole byte of bits left over",
        )
    }
}
