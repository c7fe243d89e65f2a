//! A chunk's new offsets on their way into arrays: made relative or scaled, and sorted by class.

use super::layout::{FieldCounts, best_classes, best_scale};
use super::{CLASSED, RELATIVE, SCALED};
use crate::base::memory::at_least;
use crate::entropy::{BitWriter, Effort};
use crate::format::codes::*;
use crate::window::BytePhrase;

#[derive(Default)]
pub(super) struct OffsetWriter {
    codes: Vec<u8>,
    remainders: Vec<u8>,
    sorted: Vec<u64>,
    class_ends: Vec<usize>,
}

/// The phrases that bring a new offset, each with the base for a relative code.
#[inline(always)]
fn with_bases(phrases: &[BytePhrase], tokens: &[u8]) -> impl Iterator<Item = (u64, u64)> {
    let mut base = 0;
    phrases
        .iter()
        .zip(tokens)
        .filter_map(move |(phrase, &token)| {
            let before = base;
            base = next_base(base, phrase.length, phrase.offset);
            (Token(token).source() == NEW_OFFSET).then_some((phrase.offset, before))
        })
}

/// Makes `values` relative where they can be, if at least one in 32 can.
#[inline(always)]
fn make_relative(values: &mut [u64], phrases: &[BytePhrase], tokens: &[u8]) -> bool {
    let changes =
        || with_bases(phrases, tokens).map(|(offset, base)| change_from_base(offset, base));
    let pays = 32 * changes().flatten().count() > values.len();
    if pays {
        for (value, change) in values.iter_mut().zip(changes()) {
            *value = change.unwrap_or(*value);
        }
    }
    pays
}

/// Fills `codes`, and writes the extra bits.
#[inline(always)]
fn code_all(values: &[u64], codes: &mut [u8], extra: &mut BitWriter) {
    const GROUP: usize = 32;
    for (values, codes) in values.chunks(GROUP).zip(codes.chunks_mut(GROUP)) {
        if let (Some(values), Some(codes)) = (
            values.first_chunk::<GROUP>(),
            codes.first_chunk_mut::<GROUP>(),
        ) && values.iter().fold(0, |all, &value| all | value) < SMALL_OFFSETS
        {
            let (mut extras, mut widths) = ([0; GROUP], [0; GROUP]);
            for i in 0..GROUP {
                let code;
                (code, extras[i], widths[i]) = code_small_offset(values[i] as u32);
                codes[i] = code as u8;
            }
            extra.put_pairs(&extras, &widths);
        } else {
            for (code, &value) in codes.iter_mut().zip(values) {
                let coded = code_offset(value);
                *code = coded.code;
                extra.put(coded.extra, coded.bits);
            }
        }
    }
}

impl OffsetWriter {
    /// Codes `values`, the new offsets less one, and appends the fields that follow the mode byte
    /// to `header`. Returns the mode bits.
    #[inline(always)]
    pub(super) fn code(
        &mut self,
        values: &mut [u64],
        (phrases, tokens): (&[BytePhrase], &[u8]),
        (effort, has_bases): (Effort, bool),
        header: &mut Vec<u8>,
        extra: &mut BitWriter,
    ) -> u8 {
        let mut mode = 0;
        let (mut scale, mut classes) = (1, ClassMap::SINGLE);
        if has_bases && make_relative(values, phrases, tokens) {
            mode |= RELATIVE;
        } else if !matches!(effort, Effort::Fast) {
            scale = best_scale(values, matches!(effort, Effort::Max));
        }
        self.class_ends.clear();
        if !matches!(effort, Effort::Fast) && values.len() >= 512 {
            classes = self.sort_by_class(values, tokens, scale);
        }
        if classes == ClassMap::SINGLE {
            self.class_ends.push(values.len());
        } else {
            mode |= CLASSED;
            header.extend(classes.0.to_le_bytes());
        }
        self.remainders.clear();
        if scale > 1 {
            mode |= SCALED;
            header.push((scale - 1) as u8);
            for value in values.iter_mut() {
                self.remainders.push((*value % u64::from(scale)) as u8);
                *value /= u64::from(scale);
            }
        }
        code_all(values, at_least(&mut self.codes, values.len()), extra);
        mode
    }

    /// Chooses the classes, and orders the values by them.
    #[inline(always)]
    fn sort_by_class(&mut self, values: &mut [u64], tokens: &[u8], scale: u32) -> ClassMap {
        let fields = at_least(&mut self.codes, values.len() + 1);
        let mut found = 0;
        for &token in tokens {
            fields[found] = Token(token).match_field() as u8;
            found += usize::from(Token(token).source() == NEW_OFFSET);
        }
        let mut counts: FieldCounts = bytemuck::Zeroable::zeroed();
        for (&field, value) in fields.iter().zip(&*values) {
            counts[usize::from(field)][usize::from(code_offset(value >> scale.ilog2()).code)] += 1;
        }
        let classes = best_classes(&counts);
        if classes == ClassMap::SINGLE {
            return classes;
        }
        let mut next = [0; OFFSET_CLASSES + 1];
        for (field, counts) in (0..).zip(&counts) {
            let total = counts.iter().sum::<u32>() as usize;
            next[classes.class(field) + 1..]
                .iter_mut()
                .for_each(|start| *start += total);
        }
        self.class_ends.extend(&next[1..]);
        let sorted = at_least(&mut self.sorted, values.len());
        for (&field, &value) in fields.iter().zip(&*values) {
            let next = &mut next[classes.class(u32::from(field))];
            sorted[*next] = value;
            *next += 1;
        }
        values.copy_from_slice(sorted);
        classes
    }

    /// The arrays of what was last coded, in stream order.
    pub(super) fn arrays(&self, mode: u8) -> impl Iterator<Item = &[u8]> {
        let starts = [0].iter().chain(&self.class_ends);
        let codes = starts
            .zip(&self.class_ends)
            .map(|(&start, &end)| &self.codes[start..end]);
        codes.chain((mode & SCALED != 0).then_some(&self.remainders[..]))
    }
}
