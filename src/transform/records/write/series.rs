//! A table's series of numbers: keeping them, and writing them as bins, tokens and extra bits.

use std::hint::select_unpredictable;

use super::bins::Binner;
use super::predict::{self, BestPrediction, Trust, median};
use super::streams::{Content, StreamWriter};
use super::style::sample_rows;
use super::table::{CodedTable, Series};
use crate::arch::specialize;
use crate::base::{memory, varint};
use crate::entropy::BitWriter;
use crate::transform::records::format::*;

/// Below this, the cases of a series fit 16 bits.
const FEW: u64 = 32_000;

#[derive(Default)]
pub(super) struct SeriesWriter {
    binner: Binner,
    /// For each row its prediction, and later its value less its origin.
    offsets: Vec<u64>,
    classes: Vec<u16>,
    tokens: Vec<u8>,
    memory: Vec<u64>,
    extra: Vec<u8>,
}

impl SeriesWriter {
    /// Writes each series after those that it is predicted from. Returns their new numbers.
    pub(super) fn write_all(
        &mut self,
        series: &Series,
        streams: &mut StreamWriter,
        out: &mut CodedTable,
    ) -> Option<Vec<usize>> {
        let choices = predict::choose(streams.cpu, series, streams.is_thorough());
        let mut numbers = vec![0; series.count()];
        varint::write(&mut out.description, choices.len() as u64);
        for (place, &(number, choice)) in choices.iter().enumerate() {
            numbers[number] = place + 1;
            let predictor = choice.predictor;
            streams.budget.spend_cells(series.rows).ok()?;
            streams.budget.spend_slots(predictor.slots).ok()?;
            for source in [predictor.beside, predictor.keys[0], predictor.keys[1]] {
                varint::write(&mut out.description, numbers[source] as u64);
            }
            out.description
                .push((2 * predictor.slots).max(1).ilog2() as u8);
            let bins = specialize!(streams.cpu, || self.code(series, number, choice));
            describe(&bins, &mut out.description);
            if bins.len() > 1 {
                streams.write(
                    &self.tokens[..series.rows],
                    Content::Tokens,
                    &mut out.payload,
                )?;
            }
            varint::write(&mut out.payload, self.extra.len() as u64);
            memory::append(&mut out.payload, &self.extra);
        }
        Some(numbers)
    }

    /// Makes the tokens and the extra bits.
    #[inline(always)]
    fn code(&mut self, series: &Series, number: usize, choice: BestPrediction) -> Vec<Bin> {
        let (values, rows, top) = (series.values(number), series.rows, series.top(number));
        let offsets = memory::at_least(&mut self.offsets, rows);
        if choice.trust != Trust::Never {
            predictions(series, values, choice.predictor, &mut self.memory, offsets);
        }
        let (spots, grows) = (sample_rows(rows, 15), series.grows(number));
        let pivots = match choice.trust {
            Trust::Always => [
                0,
                median(spots.map(|at| values[at].wrapping_sub(offsets[at]))),
                0,
            ],
            _ if grows => [0; 3],
            _ => [median(spots.map(|at| values[at])), 0, 0],
        };
        memory::at_least(&mut self.classes, rows);
        memory::at_least(&mut self.tokens, rows);
        self.binner.start();
        self.extra.clear();
        let is_bounded = choice.trust != Trust::Always || choice.predictor.beside == 0;
        if is_bounded && top < FEW.min(rows as u64 / 2) {
            self.code_few(values, top, grows, choice.trust, pivots)
        } else {
            self.code_many(values, grows, choice.trust, pivots)
        }
    }

    #[inline(always)]
    fn code_many(
        &mut self,
        values: &[u64],
        grows: bool,
        trust: Trust,
        pivots: [u64; 3],
    ) -> Vec<Bin> {
        let (offsets, classes) = (&mut self.offsets[..], &mut self.classes[..values.len()]);
        let (exact, always, mut greatest) = (trust != Trust::Never, trust == Trust::Always, 0);
        for ((&value, offset), class) in values.iter().zip(&mut *offsets).zip(&mut *classes) {
            let is_hit = exact & (value == *offset);
            let is_new = grows & (value == greatest + 1) & !is_hit;
            let origin = usize::from((is_hit | always) & !is_new) + 2 * usize::from(is_new);
            *offset = value.wrapping_sub(Origin::value(origin as u8, *offset, greatest));
            *class = (self.binner).count(origin, offset.wrapping_sub(pivots[origin]), 1);
            greatest = greatest.max(value);
        }
        let bins = self.binner.finish(values.len(), pivots);
        let (mut extra, tokens) = (BitWriter::new(&mut self.extra), &self.binner.tokens[..]);
        for ((token, &class), offset) in self.tokens.iter_mut().zip(&*classes).zip(offsets) {
            *token = tokens[usize::from(class)];
            let bin = &bins[usize::from(*token)];
            extra.put(offset.wrapping_sub(bin.base), bin.bits.into());
        }
        extra.finish();
        bins
    }

    /// The same for values up to a small `top`. They are counted by case, and each case is binned
    /// once: 0 is a new entry, 1 a hit, and the others are values, or differences plus `top + 1`.
    #[inline(always)]
    fn code_few(
        &mut self,
        values: &[u64],
        top: u64,
        grows: bool,
        trust: Trust,
        pivots: [u64; 3],
    ) -> Vec<Bin> {
        let (exact, always, mut greatest) = (trust != Trust::Never, trust == Trust::Always, 0);
        let mut counts = vec![0u32; 2 * top as usize + 4];
        let rows = &mut self.classes[..values.len()];
        for ((&value, &prediction), row) in values.iter().zip(&self.offsets).zip(&mut *rows) {
            let is_hit = exact & (value == prediction);
            let is_new = grows & (value == greatest + 1);
            let shift = if always {
                (top + 1).wrapping_sub(prediction)
            } else {
                0
            };
            let case = select_unpredictable(is_new, 0, 2 + value.wrapping_add(shift));
            *row = select_unpredictable(is_hit, 1, case) as u16;
            counts[usize::from(*row)] += 1;
            greatest = greatest.max(value);
        }
        let meaning = |case: usize| match case as u64 {
            0 => (Origin::Greatest as usize, 1),
            1 => (Origin::Prediction as usize, 0),
            case if always => (Origin::Prediction as usize, case.wrapping_sub(top + 3)),
            case => (Origin::Zero as usize, case - 2),
        };
        let cases = counts.iter().enumerate().filter(|&(_, &count)| count > 0);
        let classes = cases.map(|(case, &count)| {
            let (origin, offset) = meaning(case);
            (
                case,
                self.binner
                    .count(origin, offset.wrapping_sub(pivots[origin]), count),
            )
        });
        let classes: Vec<_> = classes.collect();
        let bins = self.binner.finish(values.len(), pivots);
        let mut codes = vec![(0, 0, 0); counts.len()];
        for (case, class) in classes {
            let token = self.binner.tokens[usize::from(class)];
            let bin = bins[usize::from(token)];
            codes[case] = (
                token,
                bin.bits,
                meaning(case).1.wrapping_sub(bin.base) as u16,
            );
        }
        for (token, &case) in self.tokens.iter_mut().zip(&*rows) {
            *token = codes[usize::from(case)].0;
        }
        if bins.iter().any(|bin| bin.bits > 0) {
            let mut extra = BitWriter::new(&mut self.extra);
            for three in rows.chunks(3) {
                let codes = three.iter().map(|&case| codes[usize::from(case)]);
                let (all, len) = codes.fold((0, 0), |(all, len), (_, bits, value)| {
                    (all | u64::from(value) << len, len + u32::from(bits))
                });
                extra.put(all, len);
            }
            extra.finish();
        }
        bins
    }
}

#[inline(always)]
fn predictions(
    series: &Series,
    values: &[u64],
    predictor: Predictor,
    memory: &mut Vec<u64>,
    out: &mut [u64],
) {
    let beside = series.values(predictor.beside);
    if predictor.slots == 0 {
        return out.copy_from_slice(beside);
    }
    memory.clear();
    let (memory, mut greatest) = (memory::at_least(memory, predictor.slots), 0);
    let [first, second] = predictor.keys.map(|key| series.values(key));
    let rows = values.iter().zip(beside).zip(first.iter().zip(second));
    for (((&value, &beside), (&first, &second)), out) in rows.zip(out) {
        let slot = &mut memory[slot_of([first, second], memory.len())];
        *out = recall(*slot, beside, greatest);
        (*slot, greatest) = (note(value, beside), greatest.max(value));
    }
}

fn describe(bins: &[Bin], out: &mut Vec<u8>) {
    for origin in Origin::ALL {
        let (bins, mut end) = (bins.iter().filter(|bin| bin.origin == origin), 0);
        varint::write(out, bins.clone().count() as u64);
        for bin in bins {
            let gap = bin.base.wrapping_sub(end) as i64;
            varint::write(out, (gap << 1 ^ gap >> 63) as u64);
            out.push(bin.bits);
            end = bin.base.wrapping_add(1 << bin.bits);
        }
    }
}
