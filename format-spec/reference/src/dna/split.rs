//! dna.md, "The reference".

use super::{ENDINGS, LETTERS, Sides};

fn base_of(byte: u8) -> Option<u8> {
    let letter = match byte.to_ascii_uppercase() {
        b'U' => b'T',
        letter => letter,
    };
    (0..4).find(|&base| LETTERS[usize::from(base)] == letter)
}

fn is_text(line: &[u8]) -> bool {
    let start = &line[..line.len().min(32)];
    let fits = |&&byte: &&u8| base_of(byte).is_some() || b"Nn-".contains(&byte);
    let bases = line.iter().take_while(|&&byte| base_of(byte).is_some());
    bases.count() < 8
        && (line.starts_with(b">") || 3 * start.iter().filter(fits).count() < 2 * start.len())
}

fn put(side: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        side.push(number as u8 | 0x80);
        number >>= 7;
    }
    side.push(number as u8);
}

/// The lengths of all runs of letters but the last. `kind` says which of the two kinds of run a
/// letter must be in, if it matters.
fn runs(letters: &[u8], kind: impl Fn(u8) -> Option<bool>) -> Vec<u8> {
    let (mut side, mut start, mut is_second) = (Vec::new(), 0, false);
    for (at, &letter) in letters.iter().enumerate() {
        if kind(letter) == Some(!is_second) {
            put(&mut side, at - start);
            (start, is_second) = (at, !is_second);
        }
    }
    side
}

/// The bases and the side strings of a reference.
pub fn split(mut bytes: &[u8]) -> (Vec<u8>, Sides) {
    let (mut text, mut symbols) = (Vec::new(), Vec::new());
    let mut records = vec![[0; 3]];
    while !bytes.is_empty() {
        let width = bytes
            .iter()
            .take_while(|byte| !b"\r\n".contains(byte))
            .count();
        let fits = |&ending: &usize| bytes[width..].starts_with(ENDINGS[ending]);
        let ending = [1, 2, 3].into_iter().find(fits).unwrap_or(0);
        let line;
        (line, bytes) = bytes.split_at(width + ENDINGS[ending].len());
        let shape = (!is_text(&line[..width])).then_some(4 * width + ending);
        let [_, lines, last_shape] = records[records.len() - 1];
        if lines > 0 && shape != Some(last_shape) {
            records.push([0; 3]);
        }
        let record = records.last_mut().expect("it starts with one");
        if let Some(shape) = shape {
            *record = [record[0], record[1] + 1, shape];
            symbols.extend(&line[..width]);
        } else {
            record[0] += line.len();
            text.extend(line);
        }
    }
    let mut layout = Vec::new();
    records
        .concat()
        .into_iter()
        .for_each(|number| put(&mut layout, number));

    let (mut letters, mut rare, mut passed) = (Vec::new(), Vec::new(), 0);
    for run in symbols.chunk_by(|a: &u8, b| a == b) {
        if base_of(run[0]).is_some() {
            letters.extend(run);
        } else {
            put(&mut rare, letters.len() - passed);
            put(&mut rare, run.len());
            rare.push(run[0]);
            passed = letters.len();
        }
    }
    let case = runs(&letters, |letter| Some(letter.is_ascii_lowercase()));
    let uracil = runs(&letters, |letter| {
        (base_of(letter) == Some(2)).then_some(b"Uu".contains(&letter))
    });
    let bases = letters.into_iter().filter_map(base_of).collect();
    (bases, [layout, text, rare, case, uracil])
}
