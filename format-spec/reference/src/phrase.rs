//! blocks.md, "Phrases".

use crate::error::{Result, require};
use crate::input::Bits;

/// What phrases copy from and append to.
pub struct History<'a> {
    pub reference: &'a [u8],
    pub content: Vec<u8>,
    pub window: u64,
}

impl History<'_> {
    /// The buffer of a chunk list with no history.
    pub fn none() -> Self {
        Self {
            reference: &[],
            content: Vec::new(),
            window: u64::MAX,
        }
    }

    pub fn back(&self, offset: u64) -> Result<u8> {
        let size = self.content.len() as u64;
        if offset <= size {
            require(offset <= self.window, "offset beyond the window")?;
            return Ok(self.content[(size - offset) as usize]);
        }
        require(
            offset - size <= self.reference.len() as u64,
            "offset before the history",
        )?;
        Ok(self.reference[self.reference.len() - (offset - size) as usize])
    }

    /// How many bytes the content lacks of `end`.
    pub fn room(&self, end: usize) -> u64 {
        (end - self.content.len()) as u64
    }

    pub fn copy(&mut self, offset: u64, length: u64) -> Result<()> {
        for _ in 0..length {
            let byte = self.back(offset)?;
            self.content.push(byte);
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct Token {
    pub literal_field: u8,
    pub match_field: u8,
    pub source: u8,
}

impl Token {
    pub fn new(byte: u8) -> Self {
        Self {
            literal_field: byte & 3,
            match_field: byte >> 2 & 15,
            source: byte >> 6,
        }
    }

    pub fn literals(self, literal_length: impl FnOnce() -> Result<u64>) -> Result<u64> {
        let more = if self.literal_field == 3 {
            literal_length()?
        } else {
            0
        };
        Ok(u64::from(self.literal_field) + more)
    }

    pub fn length(self, match_length: impl FnOnce() -> Result<u64>) -> Result<u64> {
        let more = if self.match_field == 15 {
            match_length()?
        } else {
            0
        };
        Ok(2 + u64::from(self.match_field) + more)
    }
}

#[derive(Clone, Copy)]
pub struct RecentOffsets(pub [u64; 3]);

impl RecentOffsets {
    pub const START: Self = Self([1, 2, 4]);

    /// The offset of a match with this source, which is then at the front.
    pub fn take(&mut self, source: u8, new_offset: impl FnOnce() -> Result<u64>) -> Result<u64> {
        if source == 3 {
            self.0[2] = new_offset()?;
        }
        self.0[..=usize::from(source.min(2))].rotate_right(1);
        Ok(self.0[0])
    }
}

pub fn length_value(code: u8, bits: &mut Bits) -> Result<u64> {
    let c = u64::from(code);
    if c < 168 {
        return Ok(c);
    }
    let extra = (u32::from(code) - 160) / 4;
    Ok(152 + ((4 + c % 4) << extra) + bits.read(extra)?)
}

pub fn offset_value(code: u8, bits: &mut Bits) -> Result<u64> {
    require(code < 192, "offset code over 191")?;
    let extra = u32::from(code) / 4;
    Ok(((4 + u64::from(code) % 4) << extra) + bits.read(extra)? - 4)
}
