//! blocks.md, "Chunk lists".

use std::collections::VecDeque;

use crate::array;
use crate::error::{Result, require};
use crate::input::{Bits, Input, unfold};
use crate::phrase::{History, RecentOffsets, Token, length_value, offset_value};

pub const DIFFERENCES: u8 = 1;
pub const CLASSED: u8 = 2;
pub const SCALED: u8 = 4;
pub const RELATIVE: u8 = 8;

/// The length from which a match's offset is the one that changes are added to.
pub const LONG_MATCH: u64 = 128;

enum NewOffset {
    Whole(u64),
    Change(i64),
}

impl NewOffset {
    fn resolve(self, long_offset: u64) -> Result<u64> {
        match self {
            Self::Whole(offset) => Ok(offset),
            Self::Change(change) => {
                let offset = long_offset.saturating_add_signed(change);
                require(offset >= 1, "relative offset less than 1")?;
                Ok(offset)
            }
        }
    }
}

pub fn read_list(input: &mut Input, history: &mut History, size: usize) -> Result<()> {
    let mut lacking = size;
    while lacking > 0 {
        let size = input.varint_at_most(lacking, "chunk larger than its list")?;
        require(size > 0, "empty chunk")?;
        let body_size = input.varint()?;
        let body = &mut Input::payload(input.take(body_size)?);
        Chunk::read(body, size)?.output(history, size)?;
        lacking -= size;
    }
    Ok(())
}

pub fn read_list_with_no_history(input: &mut Input, size: usize) -> Result<Vec<u8>> {
    read_list_after(&[], input, size)
}

/// A list whose only history is `reference`.
pub fn read_list_after(reference: &[u8], input: &mut Input, size: usize) -> Result<Vec<u8>> {
    let mut buffer = History {
        reference,
        ..History::none()
    };
    read_list(input, &mut buffer, size)?;
    Ok(buffer.content)
}

pub fn class(class_map: u32, token: Token) -> usize {
    (class_map >> (2 * token.match_field) & 3) as usize
}

struct Chunk {
    differences: bool,
    class_map: u32,
    literals: Vec<u8>,
    tokens: Vec<Token>,
    literal_lengths: VecDeque<u64>,
    match_lengths: VecDeque<u64>,
    offsets: Vec<VecDeque<NewOffset>>,
}

impl Chunk {
    fn read(body: &mut Input, size: usize) -> Result<Self> {
        let mode = body.byte()?;
        require(mode < 16, "unknown chunk mode")?;
        require(
            mode & SCALED == 0 || mode & RELATIVE == 0,
            "chunk both scaled and relative",
        )?;
        let (class_map, classes) = if mode & CLASSED != 0 {
            (body.u32()?, 4)
        } else {
            (0, 1)
        };
        let scale = if mode & SCALED != 0 {
            u64::from(body.byte()?) + 1
        } else {
            1
        };

        let literals = array::read(body, size.min(1 << 21))?;
        let tokens = array::read(body, (size / 2).min(1 << 20))?;
        let tokens: Vec<Token> = tokens.into_iter().map(Token::new).collect();
        let mut one_for_each = |wanted: &dyn Fn(Token) -> bool| {
            array::read_exactly(body, tokens.iter().filter(|&&token| wanted(token)).count())
        };
        let literal_codes = one_for_each(&|token| token.literal_field == 3)?;
        let match_codes = one_for_each(&|token| token.match_field == 15)?;
        let offset_codes: Vec<Vec<u8>> = (0..classes)
            .map(|c| one_for_each(&|token| token.source == 3 && class(class_map, token) == c))
            .collect::<Result<_>>()?;
        let remainders = if mode & SCALED != 0 {
            one_for_each(&|token| token.source == 3)?
        } else {
            Vec::new()
        };

        let bits = &mut Bits::new(body.rest());
        let mut lengths = |codes: Vec<u8>| -> Result<VecDeque<u64>> {
            codes
                .into_iter()
                .map(|code| length_value(code, bits))
                .collect()
        };
        let (literal_lengths, match_lengths) = (lengths(literal_codes)?, lengths(match_codes)?);
        let mut remainders = remainders.into_iter();
        let mut offset = |code: u8| {
            if mode & RELATIVE != 0 && code >= 192 {
                return Ok(NewOffset::Change(unfold(offset_value(code - 192, bits)?)));
            }
            let remainder = u64::from(remainders.next().unwrap_or(0));
            require(remainder < scale, "remainder not less than the scale")?;
            Ok(NewOffset::Whole(
                offset_value(code, bits)? * scale + remainder + 1,
            ))
        };
        let offsets = offset_codes
            .into_iter()
            .map(|codes| codes.into_iter().map(&mut offset).collect())
            .collect::<Result<_>>()?;
        bits.finish()?;

        let differences = mode & DIFFERENCES != 0;
        Ok(Self {
            differences,
            class_map,
            literals,
            tokens,
            literal_lengths,
            match_lengths,
            offsets,
        })
    }

    fn output(mut self, history: &mut History, size: usize) -> Result<()> {
        const TOO_LONG: &str = "chunk comes to more than its size";
        let end = history.content.len() + size;
        let mut literals = &self.literals[..];
        let mut recent = RecentOffsets::START;
        let mut base_offset = None;
        let mut long_offset = 0;
        for token in self.tokens {
            let count = token.literals(|| Ok(next(&mut self.literal_lengths)))?;
            let length = token.length(|| Ok(next(&mut self.match_lengths)))?;
            let offsets = &mut self.offsets[class(self.class_map, token)];
            let offset = recent.take(token.source, || next(offsets).resolve(long_offset))?;
            if length >= LONG_MATCH {
                long_offset = offset;
            }
            require(count <= literals.len() as u64, "chunk literals run out")?;
            require(count + length <= history.room(end), TOO_LONG)?;
            let (now, later) = literals.split_at(count as usize);
            output_literals(history, now, base_offset)?;
            literals = later;
            history.copy(offset, length)?;
            base_offset = self.differences.then_some(offset);
        }
        require(literals.len() as u64 <= history.room(end), TOO_LONG)?;
        output_literals(history, literals, base_offset)?;
        require(history.room(end) == 0, "chunk comes to less than its size")
    }
}

fn next<T>(values: &mut VecDeque<T>) -> T {
    values.pop_front().expect("one for each token")
}

fn output_literals(history: &mut History, literals: &[u8], base_offset: Option<u64>) -> Result<()> {
    for &literal in literals {
        let base = base_offset.map_or(Ok(0), |offset| history.back(offset));
        require(base.is_ok(), "base of a difference out of reach")?;
        history.content.push(literal.wrapping_add(base?));
    }
    Ok(())
}
