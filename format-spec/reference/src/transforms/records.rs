//! records.md.

use crate::chunk::read_list_with_no_history;
use crate::dna;
use crate::error::{Result, damaged, require};
use crate::input::{Bits, Input, unfold};

pub const COUNTED: u8 = 20;
pub const ENDED: u8 = 21;
pub const OVER_A_LIMIT: &str = "records over a limit";

/// What is left of each limit.
struct Limits {
    stream_bytes: usize,
    rows: usize,
    slots: usize,
    entry_bytes: usize,
}

fn spend(left: &mut usize, amount: usize) -> Result<()> {
    *left = left.checked_sub(amount).ok_or(damaged(OVER_A_LIMIT))?;
    Ok(())
}

struct Reader<'a, 'b, 'c> {
    description: Input<'a>,
    payload: &'b mut Input<'c>,
    size: usize,
    limits: Limits,
}

/// Each series of a set, from number 0 on.
type Set = Vec<Vec<u64>>;

pub fn read(payload: &mut Input, size: usize) -> Result<Vec<u8>> {
    let length = payload.varint_at_most(size.min(1 << 20), OVER_A_LIMIT)?;
    let description = read_list_with_no_history(payload, length)?;
    let limits = Limits {
        stream_bytes: 2 * size,
        rows: 4 * size,
        slots: size.min(1 << 21),
        entry_bytes: size,
    };
    let mut reader = Reader {
        description: Input::payload(&description),
        payload,
        size,
        limits,
    };
    let rows = reader.description.varint_at_most(size, OVER_A_LIMIT)?;
    let set = reader.set(rows)?;
    let (mut row_bytes, mut room) = (vec![Vec::new(); rows], size);
    for _ in 0..reader
        .description
        .varint_at_most(4096, "over 4096 columns")?
    {
        spend(&mut reader.limits.rows, rows)?;
        for (row, cell) in row_bytes.iter_mut().zip(reader.column(&set, &mut room)?) {
            row.extend(cell);
        }
    }
    let (places, text) = (reader.stream()?, reader.stream()?);
    reader.description.finish()?;

    let (places, text) = (&mut Input::payload(&places), &mut Input::payload(&text));
    let (mut output, mut rest) = (Vec::new(), &row_bytes[..]);
    while !places.is_empty() {
        let before = places.varint_at_most(rest.len(), "gap past the rows")?;
        output.extend(rest[..before].concat());
        output.extend(text.take(places.varint()?)?);
        rest = &rest[before..];
    }
    text.finish()?;
    output.extend(rest.concat());
    require(output.len() == size, "records come to another size")?;
    Ok(output)
}

impl Reader<'_, '_, '_> {
    fn stream(&mut self) -> Result<Vec<u8>> {
        let head = self
            .payload
            .varint_at_most(4 * self.size + 1, OVER_A_LIMIT)?;
        spend(&mut self.limits.stream_bytes, head / 2)?;
        if head % 2 == 0 {
            return read_list_with_no_history(self.payload, head / 2);
        }
        let size = self.payload.varint()?;
        dna::read(
            self.payload.take(size)?,
            &mut dna::State::new(2, 0, &[]),
            head / 2,
        )
    }

    fn set(&mut self, rows: usize) -> Result<Set> {
        let mut set = vec![vec![0; rows]];
        for _ in 0..self.description.varint_at_most(8192, "over 8192 series")? {
            spend(&mut self.limits.rows, rows)?;
            set.push(self.series(&set, rows)?);
        }
        Ok(set)
    }

    fn named<'s>(&mut self, set: &'s Set) -> Result<&'s [u64]> {
        Ok(&set[self
            .description
            .varint_at_most(set.len() - 1, "no such series")?])
    }

    fn series(&mut self, set: &Set, rows: usize) -> Result<Vec<u64>> {
        let (beside, first, second) = (self.named(set)?, self.named(set)?, self.named(set)?);
        let m = self.description.varint_at_most(17, "memory too large")?;
        let mut memory = vec![0u64; if m == 0 { 0 } else { 1 << (m - 1) }];
        spend(&mut self.limits.slots, memory.len())?;
        let mut bins = Vec::new();
        for group in 0..3 {
            let mut end = 0u64;
            for _ in 0..self
                .description
                .varint_at_most(256 - bins.len(), "over 256 bins")?
            {
                let base = end.wrapping_add_signed(unfold(self.description.varint()?));
                let bits = self.description.varint_at_most(56, "bin of over 56 bits")? as u32;
                bins.push((group, base, bits));
                end = base.wrapping_add(1 << bits);
            }
        }
        require(!bins.is_empty(), "series with no bin")?;
        let tokens = if bins.len() == 1 {
            vec![0; rows]
        } else {
            self.stream()?
        };
        require(tokens.len() == rows, "token count differs")?;
        let size = self.payload.varint()?;
        let mut extra = Bits::new(self.payload.take(size)?);

        let (mut values, mut greatest) = (Vec::new(), 0u64);
        for row in 0..rows {
            let key = first[row].wrapping_add(second[row].wrapping_mul(40503));
            let slot = key
                .checked_rem(memory.len() as u64)
                .map(|slot| slot as usize);
            let prediction = match slot.map(|slot| memory[slot]) {
                None => beside[row],
                Some(0) => greatest.wrapping_add(1),
                Some(kept) => beside[row].wrapping_add(kept - 1),
            };
            let bin = bins.get(usize::from(tokens[row]));
            let &(group, base, bits) = bin.ok_or(damaged("token names no bin"))?;
            let origin = [0, prediction, greatest][group];
            let value = origin.wrapping_add(base).wrapping_add(extra.read(bits)?);
            greatest = greatest.max(value);
            if let Some(slot) = slot {
                memory[slot] = value.wrapping_sub(beside[row]).wrapping_add(1);
            }
            values.push(value);
        }
        extra.finish()?;
        Ok(values)
    }

    /// A column's cells, which take their bytes from `room`.
    fn column(&mut self, set: &Set, room: &mut usize) -> Result<Vec<Vec<u8>>> {
        let n = self.description.varint_at_most(self.size, OVER_A_LIMIT)?;
        if n == 0 {
            return self.spelt(set, room);
        }
        spend(&mut self.limits.slots, n)?;
        let (indices, own) = (self.named(set)?, self.set(n)?);
        let mut entry_bytes = self.limits.entry_bytes;
        let entries = self.spelt(&own, &mut entry_bytes)?;
        self.limits.entry_bytes = entry_bytes;
        let cell = |&index: &u64| {
            require(index < n as u64, "index names no entry")?;
            spend(room, entries[index as usize].len())?;
            Ok(entries[index as usize].clone())
        };
        indices.iter().map(cell).collect()
    }

    fn spelt(&mut self, set: &Set, room: &mut usize) -> Result<Vec<Vec<u8>>> {
        let mut forms = Vec::new();
        for _ in 0..self.description.varint_at_most(256, "over 256 forms")? {
            let kind = self.description.varint_at_most(21, "unknown form kind")? as u8;
            let length = self.description.varint_at_most(127, "form too long")?;
            let head = self
                .description
                .varint_at_most(length, "head longer than its form")?;
            let (head, tail) = self.description.take(length as u64)?.split_at(head);
            require(
                kind >= COUNTED || usize::from(kind) + places(tail) <= 20,
                "over 20 digits",
            )?;
            forms.push((kind, head, tail));
        }
        let (form_series, numbers, text) = (self.named(set)?, self.named(set)?, self.stream()?);
        let (text, mut cells) = (&mut Input::payload(&text), Vec::new());
        for (&form, &number) in form_series.iter().zip(numbers) {
            require(form < forms.len() as u64, "no such form")?;
            let (kind, head, tail) = forms[form as usize];
            let cell = match kind {
                COUNTED => [head, text.take(number)?, tail].concat(),
                ENDED => {
                    let end = text.rest().iter().position(|&byte| byte == 0);
                    let end = end.ok_or(damaged("text with no end"))?;
                    [head, &text.take(end as u64 + 1)?[..end], tail].concat()
                }
                _ => [head, &with_digits(kind, tail, number)].concat(),
            };
            spend(room, cell.len())?;
            cells.push(cell);
        }
        text.finish()?;
        Ok(cells)
    }
}

fn places(tail: &[u8]) -> usize {
    tail.iter().filter(|&&byte| byte == b'0').count()
}

pub fn with_digits(kind: u8, tail: &[u8], number: u64) -> Vec<u8> {
    let (mut places, dropped) = (places(tail), usize::from(kind));
    let digits = format!("{number:0width$}", width = places + dropped);
    let (mut digits, mut output) = (&digits.as_bytes()[..digits.len() - dropped], Vec::new());
    for &byte in tail {
        if byte == b'0' {
            places -= 1;
            let (here, later) = digits.split_at(digits.len() - places);
            output.extend(here);
            digits = later;
        } else {
            output.push(byte);
        }
    }
    output
}
