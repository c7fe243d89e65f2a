//! Choosing what each series is predicted from.
//!
//! Every candidate is priced on the same sample of rows: the row before, another series in the
//! same row, and the latest row with the same key. The best gains are taken first, unless they
//! would make a series depend on itself.

use super::style::sample_rows;
use super::table::Series;
use crate::arch::{Cpu, specialize};
use crate::entropy::log2_fixed;
use crate::transform::records::format::*;

/// Prices are in these parts of a bit.
const BIT: u64 = 256;
/// Pairs of keys are tried among at most so many series.
const MOST_PAIRED: usize = 48;
/// For each value of the table, pairs may price about so many rows.
const PAIR_WORK: usize = 200;
/// Any pricing takes as long as so many rows more.
const PRICING_ROWS: usize = 256;

/// When a value is counted from its prediction.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Trust {
    #[default]
    Never,
    IfExact,
    Always,
}

#[derive(Clone, Copy, Default)]
pub(super) struct BestPrediction {
    pub(super) predictor: Predictor,
    pub(super) trust: Trust,
}

/// One series on the sample's rows.
struct Target {
    values: Vec<u64>,
    /// The greatest value before each.
    greatest: Vec<u64>,
    /// What each costs with no prediction, or `None` for a list's next entry.
    prices: Vec<Option<u32>>,
    /// The slots that a memory needs to tell its values apart.
    slots: usize,
    /// The best that needs no other series, and its price.
    alone: (u64, BestPrediction),
    offers: Vec<(u64, BestPrediction)>,
}

struct Search<'a> {
    series: &'a Series,
    rows: Vec<usize>,
    targets: Vec<Target>,
    /// Series further apart than this are not tried on each other.
    reach: usize,
    latest: Vec<u32>,
    predictions: Vec<u64>,
}

/// All series but number 0, each after those that its choice names.
pub(super) fn choose(cpu: Cpu, series: &Series, is_thorough: bool) -> Vec<(usize, BestPrediction)> {
    // For each value of the table, a fast level prices half a prediction.
    let (sample, work) = if is_thorough { (2048, 64) } else { (256, 1) };
    let rows: Vec<_> = sample_rows(series.rows, sample.min(series.rows / 4 + 8)).collect();
    let targets = (0..series.count()).map(|number| Target::new(series, number, &rows));
    let mut search = Search {
        series,
        targets: targets.collect(),
        reach: (work * series.rows / (8 * rows.len())).clamp(1, 64),
        rows,
        latest: Vec::new(),
        predictions: Vec::new(),
    };
    specialize!(cpu, || search.price_all(is_thorough));
    settle(&search.targets)
}

impl Search<'_> {
    fn near(&self, number: usize) -> std::ops::Range<usize> {
        number.saturating_sub(self.reach).max(1)..self.targets.len().min(number + self.reach + 1)
    }

    #[inline(always)]
    fn price_all(&mut self, is_thorough: bool) {
        let count = self.targets.len();
        let mut keys = vec![[0, 0]];
        keys.extend((1..count).map(|key| [key, 0]));
        // Each pair is priced for each series, which a table of few rows has no time for.
        let work = count * count * (self.rows.len() + PRICING_ROWS);
        if is_thorough && count <= MOST_PAIRED && work / PAIR_WORK <= self.series.rows {
            let few = |&key: &usize| self.targets[key].slots < 1 << MAX_SLOT_BITS;
            let pairs = |key| (1..key).filter(few).map(move |other| [key, other]);
            keys.extend((1..count).filter(few).flat_map(pairs));
        }
        let mut besides = vec![0; count];
        for keys in keys {
            let slots = match keys.map(|key| self.targets[key].slots) {
                [first, 1] => first,
                [first, second] => first.saturating_mul(second).saturating_mul(2),
            };
            let slots = slots.min(self.series.rows.next_power_of_two().min(1 << MAX_SLOT_BITS));
            let earlier = self.earlier_rows(keys, slots);
            let numbers = if keys[0] == 0 {
                1..count
            } else {
                self.near(keys[0])
            };
            for number in numbers.filter(|number| !keys.contains(number)) {
                let mut predictor = Predictor {
                    beside: 0,
                    keys,
                    slots,
                };
                self.price(number, predictor, &earlier);
                if keys[0] == 0 {
                    besides[number] = self.best_beside(number);
                }
                predictor.beside = besides[number];
                if predictor.beside != 0 && (is_thorough || keys[0] == 0) {
                    self.price(number, predictor, &earlier);
                }
            }
        }
    }

    #[inline(always)]
    fn best_beside(&mut self, number: usize) -> usize {
        let mut best = (u64::MAX, 0);
        for beside in self.near(number).filter(|&beside| beside != number) {
            let predictor = Predictor {
                beside,
                ..Predictor::default()
            };
            best = best.min((self.price(number, predictor, &[]), beside));
        }
        if best.0 < u64::MAX { best.1 } else { 0 }
    }

    /// For each row of the sample, one more than the latest row with its slot, or 0.
    #[inline(always)]
    fn earlier_rows(&mut self, keys: [usize; 2], slots: usize) -> Vec<u32> {
        if slots == 1 {
            return self.rows.iter().map(|&row| row as u32).collect();
        }
        self.latest.clear();
        self.latest.resize(slots, 0);
        let [first, second] = keys.map(|key| self.series.values(key));
        let (mut earlier, mut done) = (Vec::with_capacity(self.rows.len()), 0);
        for &row in &self.rows {
            let keys = first[done..row].iter().zip(&second[done..row]);
            for (next, (&first, &second)) in (done as u32 + 1..).zip(keys) {
                self.latest[slot_of([first, second], slots)] = next;
            }
            earlier.push(self.latest[slot_of([first[row], second[row]], slots)]);
            done = row;
        }
        earlier
    }

    /// Prices a predictor, and notes it if it gains.
    #[inline(always)]
    fn price(&mut self, number: usize, predictor: Predictor, earlier: &[u32]) -> u64 {
        let target = &self.targets[number];
        // Nothing is to be gained on next to nothing.
        if target.alone.0 < self.rows.len() as u64 * BIT / 16 {
            return u64::MAX;
        }
        let beside = &self.targets[predictor.beside].values;
        self.predictions.clone_from(beside);
        let all = [number, predictor.beside].map(|number| self.series.values(number));
        let rows = self.predictions.iter_mut().zip(&target.greatest);
        for ((prediction, &greatest), &earlier) in rows.zip(earlier) {
            let slot = match (earlier as usize).checked_sub(1) {
                Some(row) if predictor.beside == 0 => note(all[0][row], 0),
                Some(row) => note(all[0][row], all[1][row]),
                None => 0,
            };
            *prediction = recall(slot, *prediction, greatest);
        }
        let is_alone = predictor.beside == 0 && predictor.keys[0] == 0;
        let (price, trust) = target.price(&self.predictions, is_alone);
        let (target, choice) = (
            &mut self.targets[number],
            BestPrediction { predictor, trust },
        );
        if is_alone {
            // Tokens are coded by the one before, which gains about as much as a slight lead.
            if price + price / 16 < target.alone.0 {
                target.alone = (price, choice);
            }
        } else if price + price / 32 + 32 * BIT < target.alone.0 {
            target.offers.push((target.alone.0 - price, choice));
        }
        price
    }
}

impl Target {
    fn new(series: &Series, number: usize, rows: &[usize]) -> Self {
        let all = series.values(number);
        let values: Vec<_> = rows.iter().map(|&row| all[row]).collect();
        let top = series.top(number);
        // Only in a growing series does a value often follow the greatest before it.
        let (mut latest, mut done) = if series.grows(number) {
            (0, 0)
        } else {
            (top, all.len())
        };
        let greatest = rows.iter().map(|&row| {
            let part = all
                .get(done..row)
                .filter(|_| latest < top)
                .unwrap_or_default();
            latest = part.iter().fold(latest, |latest, &value| value.max(latest));
            done = done.max(row);
            latest
        });
        let greatest: Vec<_> = greatest.collect();
        let mut prices: Vec<_> = if top < all.len() as u64 / 2 {
            let mut counts = vec![0u32; top as usize + 1];
            let step = (all.len() / (8 * counts.len() + 1024)).max(1);
            all.iter()
                .step_by(step)
                .for_each(|&value| counts[value as usize] += 1);
            let total = log2_fixed(all.len().div_ceil(step) as u32);
            let price = |&value: &u64| Some(total - log2_fixed(counts[value as usize].max(1)));
            values.iter().map(price).collect()
        } else {
            let mut spread = Spread::around(median(values.iter().step_by(8).copied()));
            values.iter().for_each(|&value| spread.add(value));
            let each = spread.price() / values.len() as u64;
            vec![Some(each as u32); values.len()]
        };
        for (at, price) in prices.iter_mut().enumerate() {
            price.take_if(|_| series.grows(number) && values[at] == greatest[at] + 1);
        }
        let new = prices.iter().filter(|price| price.is_none()).count();
        let sum: u64 = prices.iter().flatten().map(|&price| u64::from(price)).sum();
        Self {
            alone: (
                sum + entropy([new, values.len() - new]),
                BestPrediction::default(),
            ),
            values,
            greatest,
            prices,
            slots: (top.min(u16::MAX.into()) as usize + 1).next_power_of_two(),
            offers: Vec::new(),
        }
    }

    #[inline(always)]
    fn price(&self, predictions: &[u64], is_alone: bool) -> (u64, Trust) {
        let (mut hits, mut new, mut sum, mut widths) = (0, 0, 0, 0);
        let rows = self.values.iter().zip(predictions);
        for ((&value, &prediction), price) in rows.clone().zip(&self.prices) {
            let is_hit = value == prediction;
            hits += usize::from(is_hit);
            new += usize::from(!is_hit & price.is_none());
            sum += u64::from(price.unwrap_or(0) * u32::from(!is_hit));
            widths += 64
                - (value.wrapping_sub(prediction) as i64)
                    .unsigned_abs()
                    .leading_zeros();
        }
        let count = self.values.len();
        let exact = sum + entropy([hits, new, count - hits - new]);
        // Wide differences pay only if they recur, as the steps of a clock do.
        if !is_alone && u64::from(widths) * BIT > self.alone.0 + self.alone.0 / 2 {
            return (exact, Trust::IfExact);
        }
        let offsets = rows.map(|(value, &prediction)| value.wrapping_sub(prediction));
        let mut spread = Spread::around(median(offsets.clone().step_by(count / 7 + 1)));
        for (offset, price) in offsets.zip(&self.prices) {
            if offset == 0 || price.is_some() {
                spread.add(offset);
            }
        }
        match spread.price() + entropy([new, count - new]) {
            always if always < exact => (always, Trust::Always),
            _ => (exact, Trust::IfExact),
        }
    }
}

/// Numbers by their sign and size, as seen from a pivot.
struct Spread {
    pivot: u64,
    /// The count, and the bits that are set in any and in all.
    classes: [(u32, u64, u64); 128],
}

impl Spread {
    #[inline(always)]
    fn around(pivot: u64) -> Self {
        let classes = [(0, 0, u64::MAX); 128];
        Self { pivot, classes }
    }

    #[inline(always)]
    fn add(&mut self, number: u64) {
        let offset = number.wrapping_sub(self.pivot) as i64;
        let distance = offset.unsigned_abs();
        let class = 2 * (64 - distance.leading_zeros()) as usize + usize::from(offset < 0);
        let (count, any, all) = &mut self.classes[class % 128];
        (*count, *any, *all) = (*count + 1, *any | distance, *all & distance);
    }

    #[inline(always)]
    fn price(&self) -> u64 {
        let total: u32 = self.classes.iter().map(|class| class.0).sum();
        let used = (0..).zip(&self.classes).filter(|(_, class)| class.0 > 0);
        let prices = used.map(|(class, &(count, any, all))| {
            let bits = u64::from(64 - (any ^ all).leading_zeros());
            let token = u64::from(log2_fixed(total) - log2_fixed(count));
            // A class's first number is not free, though it differs from no other.
            u64::from(count) * (token + bits * BIT) + (class / 2u64).saturating_sub(bits) * BIT
        });
        prices.sum()
    }
}

#[inline(always)]
fn entropy<const N: usize>(counts: [usize; N]) -> u64 {
    let weight = |count: usize| count as u64 * u64::from(log2_fixed(count.max(1) as u32));
    weight(counts.iter().sum()) - counts.into_iter().map(weight).sum::<u64>()
}

/// Of the first few numbers, taken as signed.
pub(super) fn median(numbers: impl Iterator<Item = u64>) -> u64 {
    let (mut few, mut count) = ([0; 63], 0);
    for (place, number) in few.iter_mut().zip(numbers) {
        (*place, count) = (number as i64, count + 1);
    }
    *few[..count].select_nth_unstable(count / 2).1 as u64
}

fn settle(targets: &[Target]) -> Vec<(usize, BestPrediction)> {
    let mut choices: Vec<_> = targets.iter().map(|target| target.alone.1).collect();
    let offers = targets.iter().enumerate().flat_map(|(number, target)| {
        (target.offers.iter()).map(move |&(gain, choice)| (gain, number, choice))
    });
    let mut offers: Vec<_> = offers.collect();
    offers.sort_by_key(|&(gain, ..)| std::cmp::Reverse(gain));
    let mut is_settled = vec![false; targets.len()];
    for (_, number, choice) in offers {
        if !is_settled[number] {
            let mut seen = vec![false; targets.len()];
            walk(&choices, sources(choice).to_vec(), &mut seen, |_| {});
            if !seen[number] {
                (choices[number], is_settled[number]) = (choice, true);
            }
        }
    }
    let (mut order, mut seen) = (Vec::new(), vec![false; targets.len()]);
    let all = (1..targets.len()).rev().collect();
    walk(&choices, all, &mut seen, |number| {
        order.push((number, choices[number]))
    });
    order
}

fn sources(BestPrediction { predictor, .. }: BestPrediction) -> [usize; 3] {
    [predictor.beside, predictor.keys[0], predictor.keys[1]]
}

/// Visits the `pending` series and all that they depend on, each after its own sources.
fn walk(
    choices: &[BestPrediction],
    mut pending: Vec<usize>,
    seen: &mut [bool],
    mut visit: impl FnMut(usize),
) {
    seen[0] = true;
    while let Some(&number) = pending.last() {
        match sources(choices[number])
            .into_iter()
            .find(|&source| !seen[source])
        {
            Some(source) => pending.push(source),
            None => {
                if !std::mem::replace(&mut seen[number], true) {
                    visit(number);
                }
                pending.pop();
            }
        }
    }
}
