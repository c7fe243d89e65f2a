//! Spelling cells out of forms, numbers and text.

use std::ops::Range;

use super::series::{SeriesReader, TILE};
use super::source::SideReader;
use crate::Error;
use crate::arch::Cpu;
use crate::base::compare::find_either;
use crate::transform::records::format::*;

/// Short copies move this much blindly.
const BLIND: usize = 32;
/// So many bytes allow a blind copy at any offset that fits a byte, with no check.
pub(super) const ROOM: usize = 256 + BLIND;
/// A number's digits, with leading zeros, in whole words.
const DIGITS: usize = 24;

/// Where a cell's bytes are.
#[derive(Clone, Copy, Default)]
pub(super) struct Spelt {
    pub(super) start: u32,
    pub(super) len: u32,
}

/// Bytes that are filled from the front.
pub(super) struct Filling<'a> {
    pub(super) bytes: &'a mut [u8],
    pub(super) len: usize,
}

impl Filling<'_> {
    /// Appends `len` bytes of `from`, which has them at `start`. What follows them is overwritten.
    #[inline(always)]
    pub(super) fn put(&mut self, from: &[u8], start: usize, len: usize) -> Result<(), Error> {
        if len <= BLIND
            && let Some(from) = from.get(start..start + BLIND)
            && let Some(to) = self.bytes.get_mut(self.len..self.len + BLIND)
        {
            to.copy_from_slice(from);
        } else if let Some(to) = self.bytes.get_mut(self.len..self.len + len) {
            to.copy_from_slice(&from[start..start + len]);
        } else {
            return Err(Error::corrupt("size of the cells", self.len + len));
        }
        self.len += len;
        Ok(())
    }

    /// The same for many spans, with blind copies of `STEP` bytes.
    #[inline(always)]
    pub(super) fn put_all<const STEP: usize>(
        &mut self,
        from: &[u8],
        spans: &[Spelt],
    ) -> Result<(), Error> {
        let mut room = &mut self.bytes[self.len..];
        for span in spans {
            let (start, len) = (span.start as usize, span.len as usize);
            if len <= STEP && room.len() >= STEP && start + STEP <= from.len() {
                room[..STEP].copy_from_slice(&from[start..start + STEP]);
            } else if len <= room.len() {
                room[..len].copy_from_slice(&from[start..start + len]);
            } else {
                return Err(Error::corrupt("size of a cell", len));
            }
            room = &mut room[len..];
        }
        let left = room.len();
        self.len = self.bytes.len() - left;
        Ok(())
    }
}

/// A column whose cells are spelt one by one.
pub(super) struct Speller<'a> {
    forms: Vec<Form<'a>>,
    form_series: usize,
    number_series: usize,
    /// What is left of its stream.
    text: Range<usize>,
}

struct Form<'a> {
    kind: u8,
    /// The description from the form's string on.
    string: &'a [u8; ROOM],
    len: u8,
    /// The bytes before the text or the first digit.
    lead: u8,
    /// The digits that it always has, the hidden ones among them.
    digits: u8,
    /// Each run of places, and how many other bytes follow it.
    runs: Box<[(u8, u8)]>,
}

impl<'a> Form<'a> {
    fn new(source: &mut SideReader<'a, '_>) -> Result<Self, Error> {
        let description = &mut source.description;
        let kind = description.size("kind of a form", ENDED_TEXT.into())? as u8;
        let len = description.size("length of a form", MAX_FORM_LEN)?;
        let mut lead = description.size("head of a form", len)?;
        let string = &source.padded[source.padded.len() - ROOM - description.rest().len()..];
        let tail = &description.bytes(len)?[lead..];
        let (mut runs, mut digits) = (Vec::<(u8, u8)>::new(), 0);
        if kind < COUNTED_TEXT {
            digits = usize::from(kind) + tail.iter().filter(|&&byte| byte == PLACE).count();
            if digits > MAX_DIGITS {
                return Err(Error::corrupt("digits of a form", digits));
            }
            for part in tail.chunk_by(|&a, &b| (a == PLACE) == (b == PLACE)) {
                match runs.last_mut() {
                    _ if part[0] == PLACE => runs.push((part.len() as u8, 0)),
                    Some(run) => run.1 = part.len() as u8,
                    None => lead += part.len(),
                }
            }
        }
        Ok(Self {
            kind,
            string: string.first_chunk().expect("the description is padded"),
            len: len as u8,
            lead: lead as u8,
            digits: digits as u8,
            runs: runs.into(),
        })
    }

    /// Spells the number whose digits `digits` starts with, and returns the cell's length.
    #[inline(always)]
    fn spell(&self, number: u64, digits: &[u8; ROOM], room: &mut [u8; ROOM]) -> u8 {
        let mut surplus = ((number | 1).ilog10() as u8 + 1).saturating_sub(self.digits);
        let (mut from, mut at) = (DIGITS as u8 - self.digits - surplus, self.lead);
        let mut len = copy(room, 0, self.string, 0, self.lead);
        for &(places, others) in &self.runs {
            len = copy(room, len, digits, from, places + surplus);
            len = copy(room, len, self.string, at + places, others);
            (from, at, surplus) = (from + places + surplus, at + places + others, 0);
        }
        len
    }
}

/// Returns where the copy ends.
#[inline(always)]
fn copy(to: &mut [u8; ROOM], at: u8, from: &[u8; ROOM], start: u8, len: u8) -> u8 {
    let (to, from) = (&mut to[at.into()..], &from[start.into()..]);
    if len <= 16 {
        to[..16].copy_from_slice(&from[..16]);
    } else {
        to[..len.into()].copy_from_slice(&from[..len.into()]);
    }
    at + len
}

impl<'a> Speller<'a> {
    pub(super) fn new(
        source: &mut SideReader<'a, '_>,
        series: &SeriesReader,
    ) -> Result<Self, Error> {
        let count = source.description.size("number of forms", MAX_FORMS)?;
        Ok(Self {
            forms: (0..count)
                .map(|_| Form::new(source))
                .collect::<Result<_, _>>()?,
            form_series: series.named_by(&mut source.description)?,
            number_series: series.named_by(&mut source.description)?,
            text: source.stream()?,
        })
    }

    /// Appends the cells of the tile's `rows` to `sink`, and says in `spans` where each is.
    #[inline(always)]
    pub(super) fn spell<'s>(
        &mut self,
        cpu: Cpu,
        (series, rows): (&SeriesReader, usize),
        (streams, digits): (&[u8], &mut Digits),
        sink: &mut Filling,
        spans: impl Iterator<Item = &'s mut Spelt>,
    ) -> Result<(), Error> {
        let numbers = series.values(self.number_series, rows);
        if self.forms.iter().any(|form| !form.runs.is_empty()) {
            digits.fill(numbers);
        }
        let cells = series.values(self.form_series, rows).iter().zip(numbers);
        let text = &streams[..self.text.end];
        let (mut text_at, digits) = (self.text.start, &digits.0[..]);
        let mut local = Filling {
            bytes: sink.bytes,
            len: sink.len,
        };
        for (row, ((&form, &number), span)) in cells.zip(spans).enumerate() {
            let Some(form) = usize::try_from(form).ok().and_then(|at| self.forms.get(at)) else {
                return Err(Error::corrupt("form number", form));
            };
            let start = local.len;
            if form.kind < COUNTED_TEXT {
                let Some(room) = local.bytes[start..].first_chunk_mut() else {
                    return Err(Error::corrupt("size of the cells", start));
                };
                let digits = digits[row * DIGITS..]
                    .first_chunk()
                    .expect("they are padded");
                local.len += usize::from(form.spell(number, digits, room));
            } else {
                let (lead, form_len) = (usize::from(form.lead), usize::from(form.len));
                local.put(form.string, 0, lead)?;
                let is_ended = form.kind == ENDED_TEXT;
                let len = match is_ended {
                    true => (find_either(cpu, text, text_at, [TEXT_END; 2]) - text_at) as u64,
                    false => number,
                };
                if len.saturating_add(is_ended.into()) > (text.len() - text_at) as u64 {
                    return Err(Error::corrupt("length of a text", len));
                }
                local.put(streams, text_at, len as usize)?;
                local.put(form.string, lead, form_len - lead)?;
                text_at += len as usize + usize::from(is_ended);
            }
            *span = Spelt {
                start: start as u32,
                len: (local.len - start) as u32,
            };
        }
        (sink.len, self.text.start) = (local.len, text_at);
        Ok(())
    }

    pub(super) fn finish(&self) -> Result<(), Error> {
        match self.text.len() {
            0 => Ok(()),
            unused => Err(Error::corrupt("count of unused text bytes", unused)),
        }
    }
}

/// The digits of a tile's numbers. They are made ahead, as reading bytes just written would stall.
pub(super) struct Digits([u8; TILE * DIGITS + ROOM]);

impl Digits {
    pub(super) fn new() -> Self {
        Self([0; TILE * DIGITS + ROOM])
    }

    #[inline(always)]
    fn fill(&mut self, numbers: &[u64]) {
        const E8: u64 = 100_000_000;
        let are_short = numbers
            .iter()
            .fold(true, |all, &number| all & (number < E8));
        let rooms = self.0.as_chunks_mut::<DIGITS>().0;
        for (room, &number) in rooms.iter_mut().zip(numbers) {
            let words = if are_short {
                [[b'0'; 8], [b'0'; 8], eight_digits(number)]
            } else {
                let (high, low) = (number / E8, eight_digits(number % E8));
                [eight_digits(high / E8), eight_digits(high % E8), low]
            };
            room.copy_from_slice(words.as_flattened());
        }
    }
}

/// A number below 10^8. It is halved three times over, each time in all lanes of the word at once.
#[inline(always)]
fn eight_digits(number: u64) -> [u8; 8] {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7F_0000_007F;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000F_000F_000F_000F;
    (tens | (twos - 10 * tens) << 8 | 0x3030_3030_3030_3030).to_le_bytes()
}

#[cfg(test)]
mod tests {
    #[test]
    fn digits_are_those_of_format() {
        let mut rng = fastrand::Rng::with_seed(1);
        let halves = (0..10_000).flat_map(|half| [half, half * 10_000]);
        for number in halves.chain((0..10_000).map(|_| rng.u64(..100_000_000))) {
            assert_eq!(
                super::eight_digits(number),
                format!("{number:08}").as_bytes()
            );
        }
    }
}
