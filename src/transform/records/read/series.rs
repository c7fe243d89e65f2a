//! Decoding series of numbers, a tile of rows at a time.

use std::ops::Range;

use super::source::SideReader;
use crate::Error;
use crate::base::memory;
use crate::base::varint::Cursor;
use crate::entropy::BitReader;
use crate::transform::records::format::*;

/// The most rows of a tile. Its numbers and cells should stay in the cache until they are joined.
pub(super) const TILE: usize = 256;
const TILE_VALUES: usize = 16 << 10;
const SMALLEST_TILE: usize = 16;

/// The series of a table, with their values in the current tile.
pub(super) struct SeriesReader<'a> {
    series: Vec<OpenSeries<'a>>,
    /// `tile` for each series, from series 0 on.
    values: Vec<u64>,
    pub(super) tile: usize,
}

struct OpenSeries<'a> {
    predictor: Predictor,
    bins: Vec<Bin>,
    has_extra: bool,
    /// Empty if there is only one bin.
    tokens: Range<usize>,
    extra: BitReader<'a>,
    memory: Vec<u64>,
    greatest: u64,
}

impl<'a> SeriesReader<'a> {
    pub(super) fn new(source: &mut SideReader<'a, '_>, rows: usize) -> Result<Self, Error> {
        let count = source.description.size("number of series", MAX_SERIES)?;
        let series = (0..count).map(|earlier| OpenSeries::new(source, earlier, rows));
        let series = series.collect::<Result<Vec<_>, _>>()?;
        let tile = (TILE_VALUES / (count + 1)).clamp(SMALLEST_TILE, TILE);
        let tile = tile.min(rows.max(1));
        Ok(Self {
            series,
            values: memory::zeroed((count + 1) * tile),
            tile,
        })
    }

    /// Reads the number of one of these series.
    pub(super) fn named_by(&self, description: &mut Cursor) -> Result<usize, Error> {
        description.size("series number", self.series.len())
    }

    /// Decodes the next `rows`, at most a tile.
    #[inline(always)]
    pub(super) fn advance(&mut self, streams: &[u8], rows: usize) -> Result<(), Error> {
        for (index, series) in self.series.iter_mut().enumerate() {
            let (earlier, own) = self.values.split_at_mut((index + 1) * self.tile);
            series.advance(streams, earlier, self.tile, &mut own[..rows])?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn values(&self, series: usize, rows: usize) -> &[u64] {
        &self.values[series * self.tile..][..rows]
    }

    pub(super) fn finish(self) -> Result<(), Error> {
        (self.series.into_iter()).try_for_each(|series| series.extra.finish())
    }
}

impl<'a> OpenSeries<'a> {
    fn new(source: &mut SideReader<'a, '_>, earlier: usize, rows: usize) -> Result<Self, Error> {
        source.budget.spend_cells(rows)?;
        let description = &mut source.description;
        let mut series = || description.size("series number", earlier);
        let (beside, keys) = (series()?, [series()?, series()?]);
        let slots = 1 << description.size("size of a memory", MAX_SLOT_BITS as usize + 1)? >> 1;
        source.budget.spend_slots(slots)?;
        let bins = read_bins(description)?;
        let tokens = if bins.len() > 1 {
            source.stream()?
        } else {
            0..0
        };
        if bins.len() > 1 && tokens.len() != rows {
            return Err(Error::corrupt("number of tokens", tokens.len()));
        }
        let extra_len = source.payload.size("size of extra bits", usize::MAX)?;
        Ok(Self {
            predictor: Predictor {
                beside,
                keys,
                slots,
            },
            has_extra: bins.iter().any(|bin| bin.bits > 0),
            bins,
            tokens,
            extra: BitReader::new(source.payload.bytes(extra_len)?),
            memory: memory::zeroed(slots),
            greatest: 0,
        })
    }

    #[inline(always)]
    fn advance(
        &mut self,
        streams: &[u8],
        earlier: &[u64],
        tile: usize,
        values: &mut [u64],
    ) -> Result<(), Error> {
        let rows = values.len();
        let mut tokens = &[0; TILE][..rows];
        if self.bins.len() > 1 {
            tokens = &streams[self.tokens.start..][..rows];
            self.tokens.start += rows;
        }
        let highest = tokens.iter().fold(0, |highest, &token| token.max(highest));
        if usize::from(highest) >= self.bins.len() {
            return Err(Error::corrupt("token of a series", highest));
        }
        let bins = &self.bins[..];
        let bins = tokens.iter().map(|&token| &bins[usize::from(token)]);
        let mut extra = self.extra;
        if self.has_extra {
            for (value, bin) in values.iter_mut().zip(bins.clone()) {
                *value = bin.base.wrapping_add(extra.take(bin.bits.into()));
            }
        } else {
            for (value, bin) in values.iter_mut().zip(bins.clone()) {
                *value = bin.base;
            }
        }
        self.extra = extra;
        let series = |number: usize| &earlier[number * tile..][..rows];
        let Predictor { beside, keys, .. } = self.predictor;
        let (beside, keys) = (series(beside), keys.map(series));
        let (memory, greatest) = (&mut self.memory[..], &mut self.greatest);
        match self.bins[self.bins.len() - 1].origin {
            Origin::Zero => {}
            Origin::Prediction => {
                add_origins::<false>(values, bins, beside, keys, memory, greatest)
            }
            Origin::Greatest => add_origins::<true>(values, bins, beside, keys, memory, greatest),
        }
        Ok(())
    }
}

/// Unless a series `GROWS`, no value need wait for the greatest of those before it.
#[inline(always)]
fn add_origins<'a, const GROWS: bool>(
    values: &mut [u64],
    bins: impl Iterator<Item = &'a Bin>,
    beside: &[u64],
    [first, second]: [&[u64]; 2],
    memory: &mut [u64],
    greatest_so_far: &mut u64,
) {
    let mut greatest = *greatest_so_far;
    let mut add = |value: &mut u64, bin: &Bin, slot: Option<u64>, beside: u64| {
        let prediction = slot.map_or(beside, |slot| recall(slot, beside, greatest));
        let origin = Origin::value(
            bin.origin as u8,
            prediction,
            if GROWS { greatest } else { 0 },
        );
        *value = value.wrapping_add(origin);
        greatest = greatest.max(*value);
        note(*value, beside)
    };
    let rows = values.iter_mut().zip(bins).zip(beside);
    match memory {
        [] => {
            for ((value, bin), &beside) in rows {
                add(value, bin, None, beside);
            }
        }
        [only] => {
            let mut slot = *only;
            for ((value, bin), &beside) in rows {
                slot = add(value, bin, Some(slot), beside);
            }
            *only = slot;
        }
        memory => {
            for (((value, bin), &beside), (&first, &second)) in rows.zip(first.iter().zip(second)) {
                let slot = &mut memory[slot_of([first, second], memory.len())];
                *slot = add(value, bin, Some(*slot), beside);
            }
        }
    }
    *greatest_so_far = greatest;
}

fn read_bins(description: &mut Cursor) -> Result<Vec<Bin>, Error> {
    let mut bins = Vec::new();
    for origin in Origin::ALL {
        let mut end = 0u64;
        for _ in 0..description.size("number of bins", MAX_BINS - bins.len())? {
            let gap = description.varint()?;
            let base = end.wrapping_add(gap >> 1 ^ (gap & 1).wrapping_neg());
            let bits = description.size("bits of a bin", MAX_BIN_BITS as usize)? as u8;
            bins.push(Bin { base, bits, origin });
            end = base.wrapping_add(1 << bits);
        }
    }
    if bins.is_empty() {
        return Err(Error::corrupt("number of bins", 0));
    }
    Ok(bins)
}
