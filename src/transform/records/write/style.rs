//! What a sample of a column's cells has in common: a head, a tail, and how numbers are written.

use crate::transform::records::format::MAX_FORM_LEN;
use crate::transform::records::grid::Cells;

/// The longest cell, after its head, that is read as a number.
pub(super) const LONGEST_NUMBER: usize = 32;
const LONGEST_AFFIX: usize = MAX_FORM_LEN / 2;
const SAMPLE: usize = 64;

#[derive(Default)]
pub(super) struct Style<'a> {
    pub(super) head: &'a [u8],
    pub(super) tail: &'a [u8],
    /// If most cells are numbers.
    pub(super) numbers: Option<Numbers>,
    pub(super) are_bases: bool,
    pub(super) have_one_length: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Numbers {
    /// What the first run of digits is padded to with zeros.
    pub(super) width: usize,
    /// Shorter fractions are scaled to so many digits.
    pub(super) scale: usize,
    /// The scale that nearly all fractions fit in.
    pub(super) full_scale: usize,
    /// Whether they are in UTF-16, with a zero after each character.
    pub(super) are_wide: bool,
    /// About how many bits a number takes.
    pub(super) bits: usize,
}

/// The digits in a cell.
pub(super) struct Numeral {
    pub(super) first: usize,
    pub(super) first_run: usize,
    pub(super) digits: usize,
    /// The digits after the point, if it is an integer or a decimal fraction.
    pub(super) fraction: Option<usize>,
}

impl Numeral {
    pub(super) fn of(cell: &[u8]) -> Option<Self> {
        let run = |from: usize| {
            cell[from..]
                .iter()
                .take_while(|b| b.is_ascii_digit())
                .count()
        };
        let first = cell.iter().position(u8::is_ascii_digit)?;
        let (first_run, digits) = (
            run(first),
            cell.iter().filter(|b| b.is_ascii_digit()).count(),
        );
        let fraction = match cell.get(first + first_run) {
            Some(b'.' | b',') => run(first + first_run + 1),
            _ => 0,
        };
        Some(Self {
            first,
            first_run,
            digits,
            fraction: (first_run + fraction == digits).then_some(fraction),
        })
    }
}

/// The characters of a short cell in UTF-16, if none is past Latin-1, and their count.
#[inline(always)]
pub(super) fn narrowed(cell: &[u8]) -> Option<([u8; LONGEST_NUMBER], usize)> {
    let (pairs, []) = cell.as_chunks() else {
        return None;
    };
    let mut narrow = [0; LONGEST_NUMBER];
    for (place, &[low, high]) in narrow.get_mut(..pairs.len())?.iter_mut().zip(pairs) {
        *place = (high == 0).then_some(low)?;
    }
    Some((narrow, pairs.len()))
}

/// A key that orders numbers by value, after the cells that are none.
pub(super) fn magnitude(cell: &[u8]) -> i128 {
    if cell.last() == Some(&0)
        && let Some((narrow, len)) = narrowed(cell)
        && !narrow[..len].contains(&0)
    {
        return magnitude(&narrow[..len]);
    }
    let Some(numeral) = Numeral::of(cell).filter(|numeral| numeral.digits <= 19) else {
        return i128::MIN;
    };
    let digits = cell.iter().filter(|byte| byte.is_ascii_digit());
    let value = digits.fold(0, |value, digit| 10 * value + u64::from(digit - b'0'));
    let value =
        i128::from(value) * i128::from(10u64.pow(19 - numeral.fraction.unwrap_or(0) as u32));
    match cell[..numeral.first] {
        [.., b'-'] if numeral.fraction.is_some() => -value,
        _ => value,
    }
}

/// So many rows or all, spread unevenly, lest they fall in step with a period of the table.
pub(super) fn sample_rows(rows: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let count = count.min(rows);
    (0..count).map(move |index| {
        let start = (index as u64 * rows as u64 / count as u64) as usize;
        start + ((index as u32).wrapping_mul(0x9E37_79B1) >> 8) as usize % (rows / count)
    })
}

impl<'a> Style<'a> {
    pub(super) fn of(cells: Cells<'a>) -> Self {
        let sample = sample_rows(cells.len(), SAMPLE).map(|row| cells.get(row));
        let mut sample: Vec<_> = sample.filter(|cell| !cell.is_empty()).collect();
        let Some(&typical) = sample.get(sample.len() / 2) else {
            return Self::default();
        };
        let shared = |sample: &[&[u8]], byte: &dyn Fn(&[u8], usize) -> Option<u8>| {
            let agree = |at| {
                sample
                    .iter()
                    .all(|cell| byte(cell, at) == byte(typical, at))
            };
            (0..typical.len().min(LONGEST_AFFIX))
                .take_while(|&at| agree(at))
                .count()
        };
        let head = &typical[..shared(&sample, &|cell, at| cell.get(at).copied())];
        // The digits at its end may be the start of a number.
        let are_wide =
            typical.iter().skip(1).step_by(2).all(|&byte| byte == 0) && typical.len() > 1;
        let characters = head.chunks_exact(1 + usize::from(are_wide));
        let kept = characters
            .into_iter()
            .rposition(|c| !c[0].is_ascii_digit() && !b".-".contains(&c[0]));
        let number_head = &head[..kept.map_or(0, |last| last + 1) << usize::from(are_wide)];
        if let Some(numbers) = Numbers::of(&sample, number_head.len(), are_wide) {
            return Self {
                head: number_head,
                numbers: Some(numbers),
                ..Self::default()
            };
        }
        sample
            .iter_mut()
            .for_each(|cell| *cell = &cell[head.len()..]);
        let tail_len = shared(&sample, &|cell, at| cell.iter().rev().nth(at).copied());
        let bytes: usize = sample.iter().map(|cell| cell.len()).sum();
        let starts = || sample.iter().flat_map(|cell| cell.iter().take(32));
        let others = starts()
            .filter(|byte| !b"ACGTUN".contains(&byte.to_ascii_uppercase()))
            .count();
        let alike = sample
            .iter()
            .filter(|cell| head.len() + cell.len() == typical.len());
        Self {
            head,
            tail: &typical[typical.len() - tail_len..],
            numbers: None,
            are_bases: bytes >= 16 * sample.len() && 32 * others < starts().count(),
            have_one_length: 16 * alike.count() >= 15 * sample.len(),
        }
    }
}

impl Numbers {
    fn of(sample: &[&[u8]], head_len: usize, are_wide: bool) -> Option<Self> {
        let (mut shapes, mut fractions) = (Vec::new(), Vec::new());
        let (mut unfit, mut digits, mut width) = (0, 0, 1);
        for cell in sample.iter().map(|cell| &cell[head_len..]) {
            let narrow = are_wide.then(|| narrowed(cell)).flatten();
            let cell = narrow
                .as_ref()
                .map_or(cell, |(narrow, len)| &narrow[..*len]);
            let numeral = Numeral::of(cell);
            let is_long = numeral.as_ref().is_some_and(|numeral| numeral.digits > 19);
            unfit += usize::from(is_long || cell.len() > LONGEST_NUMBER);
            let others = cell.iter().filter(|byte| !byte.is_ascii_digit());
            shapes.push(others.fold(0, |hash, &byte| super::distinct::mix(hash, byte.into())));
            if let Some(numeral) = numeral {
                digits += numeral.digits;
                fractions.push(numeral.fraction.unwrap_or(0));
                if cell[numeral.first] == b'0' {
                    width = width.max(numeral.first_run);
                }
            }
        }
        shapes.sort_unstable();
        shapes.dedup();
        fractions.sort_unstable();
        let full_scale = *fractions.get(fractions.len() * 9 / 10)?;
        // Scaling lets numbers be compared, but the zeros that it adds are not free.
        let is_usual = fractions[fractions.len() / 3] == full_scale;
        (8 * unfit <= sample.len() && shapes.len() <= 2 + sample.len() / 8).then(|| Self {
            are_wide,
            width,
            scale: if is_usual { full_scale } else { 0 },
            full_scale,
            bits: 10 * digits / (3 * fractions.len()),
        })
    }
}
