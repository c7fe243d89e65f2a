//! numbers-and-code.md.

use crate::array;
use crate::chunk::read_list_with_no_history;
use crate::error::{Result, damaged, require};
use crate::input::{Input, unfold};

pub const GROUP: usize = 32_768;

fn sized_lists(payload: &mut Input, mut most: usize) -> Result<[Vec<u8>; 3]> {
    let mut list = || {
        let length = payload.varint_at_most(most, "sized lists too long")?;
        most -= length;
        read_list_with_no_history(payload, length)
    };
    Ok([list()?, list()?, list()?])
}

pub fn floats(payload: &mut Input, size: usize) -> Result<Vec<u8>> {
    let (width, rotation) = (usize::from(payload.byte()?), payload.byte()?);
    require(matches!(width, 2 | 4 | 8), "unknown float width")?;
    require(rotation <= 7, "rotation over 7")?;
    let phase = payload.varint_at_most(size.min(width - 1), "float phase too large")?;
    let mut output = payload.take(phase as u64)?.to_vec();
    let tail = payload.take(((size - phase) % width) as u64)?;
    let mut left = (size - phase) / width;
    while left > 0 {
        let count = left.min(GROUP);
        let arrays = (0..width).map(|_| array::read_exactly(payload, count));
        let arrays = arrays.collect::<Result<Vec<_>>>()?;
        for index in 0..count {
            let bytes = arrays.iter().rev().map(|array| u128::from(array[index]));
            let number = bytes.fold(0, |number, byte| 256 * number + byte);
            let rotated = (number << (8 * width) | number) >> rotation;
            output.extend(&rotated.to_le_bytes()[..width]);
        }
        left -= count;
    }
    output.extend(tail);
    Ok(output)
}

/// A branch's field, as its lowest bit and its size.
pub fn branch_field(word: u32) -> Option<(u32, u32)> {
    match word >> 24 {
        0x14..=0x17 => Some((0, 26)),
        0x34 | 0x35 | 0x54 | 0xB4 | 0xB5 => Some((5, 19)),
        0x36 | 0x37 | 0xB6 | 0xB7 => Some((5, 14)),
        _ => None,
    }
}

fn get(word: u32, (lowest, size): (u32, u32)) -> u32 {
    (word >> lowest) % (1 << size)
}

fn set(word: u32, field @ (lowest, size): (u32, u32), value: u32) -> u32 {
    word - (get(word, field) << lowest) + ((value % (1 << size)) << lowest)
}

/// The instructions among `words`, and the numbers of those that are labels.
pub fn instructions_and_labels(words: &[u32], mark: u32) -> (Vec<u32>, Vec<usize>) {
    let (mut instructions, mut labels) = (Vec::new(), Vec::new());
    for (index, &word) in words.iter().enumerate().filter(|&(_, &word)| word != mark) {
        if let Some(&w) = words[..index].last()
            && (w == mark || w >> 26 == 5 || w & 0xFFBF_FC1F == 0xD61F_0000 || w >> 21 == 0x6A1)
        {
            labels.push(instructions.len());
        }
        instructions.push(word);
    }
    (instructions, labels)
}

pub fn arm64(payload: &mut Input, size: usize) -> Result<Vec<u8>> {
    let phase = payload.varint_at_most(size.min(3), "code phase too large")?;
    let page = payload.varint_at_most(1023, "page over 1023")?;
    let mark = payload.varint_at_most(65_535, "mark over 65535")? as u32;
    let mut output = payload.take(phase as u64)?.to_vec();
    let tail = payload.take(((size - phase) % 4) as u64)?;
    let [words, steps, long_steps] = sized_lists(payload, 2 * size)?;
    let (words, rest) = words.as_chunks();
    require(rest.is_empty(), "part of a word")?;
    let words: Vec<_> = words.iter().copied().map(u32::from_be_bytes).collect();
    let (instructions, labels) = instructions_and_labels(&words, mark);
    require(
        instructions.len() == (size - phase) / 4,
        "instruction count differs",
    )?;
    let (steps, long_steps) = (
        &mut Input::payload(&steps),
        &mut Input::payload(&long_steps),
    );
    for (i, mut word) in instructions.into_iter().enumerate() {
        if matches!(word >> 24, 0x14..=0x17 | 0x94..=0x97) {
            word = set(word, (0, 26), get(word, (0, 26)).wrapping_sub(i as u32));
        }
        if word & 0x9F00_0000 == 0x9000_0000 {
            let number = get(word, (29, 2)) + 4 * get(word, (5, 19));
            let number = number.wrapping_sub(((page + i) / 1024) as u32);
            word = set(set(word, (29, 2), number), (5, 19), number / 4);
        }
        if let Some(field) = branch_field(word)
            && let step @ ..=254 = steps.byte()?
        {
            let z = match step {
                254 => u16::from_be_bytes([long_steps.byte()?, long_steps.byte()?]),
                _ => step.into(),
            };
            let label = labels.partition_point(|&label| label <= i) as i64 + unfold(z.into());
            let target = usize::try_from(label - 1)
                .ok()
                .and_then(|at| labels.get(at));
            let target = target.ok_or(damaged("branch to no label"))?;
            word = set(word, field, target.wrapping_sub(i) as u32);
        }
        output.extend(word.to_le_bytes());
    }
    steps.finish()?;
    long_steps.finish()?;
    output.extend(tail);
    Ok(output)
}

/// How many operands follow a byte of code, and the index of their list.
pub fn operands(byte: u8) -> (usize, usize) {
    match byte {
        0x20..=0x22 => (1, 1),
        0x0C | 0x0D => (1, 2),
        0x02..=0x04 | 0x0E | 0x10 | 0x23 | 0x24 | 0x3F..=0x42 | 0xFC => (1, 0),
        0x11 | 0x28..=0x3E => (2, 0),
        _ => (0, 0),
    }
}

pub fn webassembly(payload: &mut Input, size: usize) -> Result<Vec<u8>> {
    let mut lists = sized_lists(payload, size)?.map(Vec::into_iter);
    let (mut output, mut pending, mut from) = (Vec::new(), 0, 0);
    while output.len() < size {
        let list = &mut lists[if pending > 0 { from } else { 0 }];
        let byte = list.next().ok_or(damaged("code list runs out"))?;
        output.push(byte);
        if pending == 0 {
            (pending, from) = operands(byte);
        } else if byte < 0x80 {
            pending -= 1;
        }
    }
    Ok(output)
}
