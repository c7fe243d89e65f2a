//! Taking cells apart into a form, a number and some text.

use super::distinct::mix;
use super::style::{LONGEST_NUMBER, Numbers, Numeral, Style, narrowed};
use crate::arch::{Cpu, prefetch};
use crate::base::compare::positions_of;
use crate::base::{memory, varint};
use crate::transform::records::format::*;
use crate::transform::records::grid::Cells;
use crate::transform::records::layout::padded;

/// Numbers stay below this, so that any series of them fits the format's bins.
const NUMBER_LIMIT: u64 = 1 << 61;
const CACHED: usize = 256;
const AHEAD: usize = 8;

/// A cell with `PLACE` for each digit, and what follows from that.
#[derive(Clone, Copy)]
struct Pattern {
    bytes: [u8; LONGEST_NUMBER],
    /// Twice its length, plus one if its first digit is a zero.
    tag: usize,
    /// Its form, and what its digits are multiplied by.
    form: Option<(u8, u64)>,
}

pub(super) struct NumberStyle<'a> {
    style: &'a Style<'a>,
    /// The kind of its forms of text.
    text_kind: u8,
    /// The bits of a number that the next cell has, if it has no digits.
    kept: u64,
    /// Each as the description has it.
    pub(super) forms: Vec<Vec<u8>>,
    /// Those of text: bare, and with the style's head and tail.
    text_forms: [Option<u8>; 2],
    pub(super) text_cells: usize,
}

impl<'a> NumberStyle<'a> {
    pub(super) fn new(style: &'a Style, text_kind: u8, zeroes_absent: bool) -> Self {
        Self {
            kept: u64::from(zeroes_absent).wrapping_sub(1),
            style,
            text_kind,
            forms: Vec::new(),
            text_forms: [None; 2],
            text_cells: 0,
        }
    }

    /// Fills in each cell's form and number, and appends its text.
    #[inline(always)]
    pub(super) fn take_apart(
        &mut self,
        cpu: Cpu,
        cells: Cells,
        (forms, numbers): (&mut [u64], &mut [u64]),
        out: &mut Vec<u8>,
    ) {
        let (text, head, tail) = (cells.text, self.style.head, self.style.tail);
        let unknown = Pattern {
            bytes: [0; LONGEST_NUMBER],
            tag: usize::MAX,
            form: None,
        };
        let cache = &mut [unknown; CACHED];
        let mut latest = 0;
        let rows = cells.spans().zip(forms.iter_mut().zip(numbers));
        for (row, ((start, len), (form, number))) in rows.enumerate() {
            if let Some(&later) = cells.starts.get(row + AHEAD) {
                prefetch(text, later as usize);
            }
            let cell = &text[start..start + len];
            let fits = len >= head.len() + tail.len()
                && same(&cell[..head.len()], head)
                && same(&cell[len - tail.len()..], tail);
            let inner = match fits {
                true => start + head.len()..start + len - tail.len(),
                false => start..start + len,
            };
            if let Some(style) = self.style.numbers
                && fits
                && let Some((bytes, len)) = match style.are_wide {
                    true => narrowed(&text[inner.clone()]),
                    false if inner.len() > LONGEST_NUMBER => None,
                    false => Some((padded(text, inner.start), inner.len())),
                }
                && let Some((known, value)) = self.number(cpu, bytes, len, style, cache)
            {
                // A cell with no digits has any number, and the latest is likely to be cheap.
                latest = value.unwrap_or(latest);
                *form = known.into();
            } else {
                *form = self.text_form(fits).into();
                self.text_cells += 1;
                memory::reserve(out, inner.len() + 32);
                let end = out.len() + inner.len();
                match text[inner.start..].first_chunk::<32>() {
                    Some(blind) if inner.len() <= 32 => out.extend_from_slice(blind),
                    _ => out.extend_from_slice(&text[inner.clone()]),
                }
                out.truncate(end);
                match self.text_kind {
                    ENDED_TEXT => out.push(TEXT_END),
                    _ => latest = inner.len() as u64,
                }
            }
            *number = latest;
            latest &= self.kept;
        }
    }

    /// The form of the first `len` of `bytes`, and their number if they have digits.
    #[inline(always)]
    fn number(
        &mut self,
        cpu: Cpu,
        bytes: [u8; LONGEST_NUMBER],
        len: usize,
        style: Numbers,
        cache: &mut [Pattern; CACHED],
    ) -> Option<(u8, Option<u64>)> {
        let mut masked = bytes;
        for (at, byte) in (0..).zip(&mut masked) {
            let kept = if byte.is_ascii_digit() { PLACE } else { *byte };
            *byte = if at < len as i8 { kept } else { 0 };
        }
        let mut places = positions_of(cpu, &masked, PLACE);
        let is_padded = positions_of(cpu, &bytes, b'0') & places & places.wrapping_neg() != 0;
        let tag = 2 * len + usize::from(is_padded);
        let start = u64::from_le_bytes(padded(&masked, 0));
        let hash = mix(start, u64::from(places) << 7 | tag as u64);
        let pattern = &mut cache[(hash >> 56) as usize % CACHED];
        if pattern.tag != tag || pattern.bytes != masked {
            *pattern = Pattern {
                bytes: masked,
                tag,
                form: self.number_form(&masked[..len], is_padded, style),
            };
        }
        let ((form, factor), has_digits) = (pattern.form?, places != 0);
        let mut value = 0;
        while places != 0 {
            value = 10 * value + u64::from(bytes[places.trailing_zeros() as usize % 32] - b'0');
            places &= places - 1;
        }
        (value < NUMBER_LIMIT).then_some((form, has_digits.then(|| value * factor)))
    }

    #[cold]
    fn number_form(&mut self, masked: &[u8], is_padded: bool, style: Numbers) -> Option<(u8, u64)> {
        let (mut template, mut hidden) = (masked.to_vec(), 0);
        if let Some(numeral) = Numeral::of(masked) {
            if numeral.digits > 19 {
                return None;
            }
            let missing = numeral
                .fraction
                .map_or(0, |had| style.scale.saturating_sub(had));
            hidden = if numeral.digits + missing <= 18 {
                missing
            } else {
                0
            };
            // The first place takes all digits that are over, with no zeros between them.
            if !is_padded && !style.are_wide {
                let surplus = numeral.first_run.saturating_sub(style.width);
                template.drain(numeral.first..numeral.first + surplus);
            }
        }
        if style.are_wide {
            template = template.into_iter().flat_map(|byte| [byte, 0]).collect();
        }
        let form = describe(hidden as u8, self.style.head, &template);
        let index = self.forms.iter().position(|known| *known == form);
        // Two are kept for text.
        let index = index.or_else(|| (self.forms.len() < MAX_FORMS - 2).then(|| self.add(form)))?;
        Some((index as u8, 10u64.pow(hidden as u32)))
    }

    #[inline(always)]
    fn text_form(&mut self, fits: bool) -> u8 {
        self.text_forms[usize::from(fits)].unwrap_or_else(|| {
            let index = self.add(match fits {
                true => describe(self.text_kind, self.style.head, self.style.tail),
                false => describe(self.text_kind, b"", b""),
            });
            *self.text_forms[usize::from(fits)].insert(index as u8)
        })
    }

    fn add(&mut self, form: Vec<u8>) -> usize {
        self.forms.push(form);
        self.forms.len() - 1
    }
}

fn describe(kind: u8, head: &[u8], tail: &[u8]) -> Vec<u8> {
    let mut form = vec![kind];
    varint::write(&mut form, (head.len() + tail.len()) as u64);
    varint::write(&mut form, head.len() as u64);
    [&form, head, tail].concat()
}

/// For strings of one length. Most are a byte or two, too short for a call to pay.
#[inline(always)]
fn same(a: &[u8], b: &[u8]) -> bool {
    match b.len() {
        0 => true,
        len @ 1..=2 => a[0] == b[0] && a[len - 1] == b[len - 1],
        _ => a == b,
    }
}
